name: Wheels

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  sdist:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - uses: actions/upload-artifact@v6
        with:
          name: dist-source
          path: dist

  wheel:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --out dist
          manylinux: auto
      - uses: actions/upload-artifact@v6
        with:
          name: dist-${{ matrix.os }}
          path: dist

      - name: Use the wheel with only its required dependencies
        run: |
          python -m pip install dist/*.whl
          python .ci/check_install.py labels.txt
      - uses: actions/upload-artifact@v6
        with:
          name: labels-${{ matrix.os }}
          path: labels.txt

      # One abi3 wheel serves every later Python.
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - name: Test the wheel with every extra
        run: |
          python -m pip install --upgrade "pip>=25.1"
          python -m pip install "$(echo dist/*.whl)[all]" --group test
          python -m pytest

  libmetis:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, macos-15-intel, windows-2025]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - run: |
          rust/metis/install build/kaffpa-metis
          tar -czf "kaffpa-metis-$RUNNER_OS-$RUNNER_ARCH.tar.gz" -C build kaffpa-metis
      - uses: actions/upload-artifact@v6
        with:
          name: libmetis-${{ matrix.os }}
          path: kaffpa-metis-*.tar.gz

  same-labels:
    needs: wheel
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/download-artifact@v7
        with:
          pattern: labels-*
      - name: Every wheel gives the same labels
        run: diff --from-file labels-ubuntu-24.04/labels.txt labels-*/labels.txt

  from-git:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: |
          python -m pip install "git+file://$PWD@$GITHUB_SHA"
          python .ci/check_install.py labels.txt

  checks:
    if: github.ref_type == 'tag'
    uses: ./.github/workflows/checks.yml

  publish:
    if: github.ref_type == 'tag'
    needs: [sdist, same-labels, from-git, checks]
    runs-on: ubuntu-24.04
    environment: pypi
    permissions:
      id-token: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          pattern: dist-*
          merge-multiple: true
          path: dist
      - name: The tag names the version that was built
        run: test -f "dist/kaffpa_rs-${GITHUB_REF_NAME#v}.tar.gz"
      - uses: pypa/gh-action-pypi-publish@release/v1

  attach:
    needs: [publish, libmetis]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v7
        with:
          pattern: libmetis-*
          merge-multiple: true
      - run: |
          gh release view "$GITHUB_REF_NAME" >/dev/null 2>&1 || gh release create "$GITHUB_REF_NAME" --generate-notes
          gh release upload "$GITHUB_REF_NAME" ./kaffpa-metis-*.tar.gz --clobber
