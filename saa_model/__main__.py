"""The `saa` process, with the start-up savings that only a process of our own may make."""

import gc
import os


def run() -> None:
    # Importing JAX and pandas makes many objects and no garbage.
    gc.set_threshold(100_000)
    os.environ.setdefault("JAX_CPU_ENABLE_ASYNC_DISPATCH", "false")
    # The matrices are small, and its idle threads would spin on the cores that gradients share.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from saa_model.cli import main

    try:
        main()
    finally:
        gc.freeze()  # spares the interpreter a last collection


if __name__ == "__main__":
    run()
