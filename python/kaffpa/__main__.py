"""`python -m kaffpa` is the `kaffpa-rs` command."""

from kaffpa.cli import main

if __name__ == "__main__":
    main(prog_name="kaffpa-rs")
