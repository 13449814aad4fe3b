"""The `saa` process, with the start-up savings that only a process of our own may make."""

import gc


def run() -> None:
    # Importing JAX and pandas makes many objects and no garbage.
    gc.set_threshold(100_000)
    from saa_model.cli import main

    try:
        main()
    finally:
        gc.freeze()  # spares the interpreter a last collection


if __name__ == "__main__":
    run()
