"""Starts the `kaffpa-rs` command, also as `python -m kaffpa`."""

import gc
import os


def run() -> None:
    """Runs the command in a process of its own, which it may therefore tune for a quick start and end."""
    # Nothing here multiplies matrices, and numpy's BLAS would start a spinning thread for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and next to no garbage, so the collector would walk them in vain, and again at exit.
    gc.set_threshold(200_000)
    from kaffpa._cli import main

    try:
        main(prog_name="kaffpa-rs")
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
