"""The `saa` process, with the start-up savings that only a process of our own may make."""

import gc
import sys


def run() -> None:
    # Importing JAX and pandas makes many objects and no garbage.
    gc.set_threshold(100_000)
    # xarray imports Dask if it is installed, which takes longer than a fit.
    if not any(argument.startswith("--cluster") for argument in sys.argv):
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
    from saa_model.cli import main

    try:
        main()
    finally:
        gc.freeze()  # spares the interpreter a last collection


if __name__ == "__main__":
    run()
