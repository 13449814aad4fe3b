"""Progress bars that appear only on a terminal and can be nested."""

import multiprocessing
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

import rich
from rich import progress
from rich.errors import LiveError

_display: ContextVar[progress.Progress | None] = ContextVar("display", default=None)
_relay: ContextVar[Path | None] = ContextVar("relay", default=None)


@contextmanager
def progress_bar(label: str, total: int, done: int = 0) -> Iterator[Callable[[], None]]:
    """Yields the function that advances the bar by one. A bar inside another is drawn below it."""
    with ExitStack() as stack:
        if path := _relay.get():
            stack.callback(_relay.reset, _relay.set(None))  # the bars inside are not relayed
            file = stack.enter_context(path.open("wb", buffering=0))
            file.write(f"{total} {label}\n{'.' * done}".encode())

            def add_a_dot() -> None:
                file.write(b".")

            yield add_a_dot
            return
        display = _display.get()
        if display is None:
            display = _new_display()
            stack.callback(_display.reset, _display.set(display))
            # Rich before version 14 refuses to draw inside a display of the user's own.
            with suppress(LiveError):
                if not display.disable:
                    stack.enter_context(display)
        bar = display.add_task(label, total=total, completed=done)
        stack.callback(display.remove_task, bar)
        yield lambda: display.advance(bar)


@contextmanager
def relayed(path: Path) -> Iterator[None]:
    """In a worker: write the progress of a bar in a file, for the parent to `follow`."""
    token = _relay.set(path)
    try:
        yield
    finally:
        _relay.reset(token)


def follow(path: Path, wait: Callable[[], bool]) -> None:
    """Show the bar that is relayed to `path`, if one is, until `wait()` returns True."""
    with ExitStack() as stack:
        advance, shown = None, 0
        while not wait():
            heading, _, dots = (path.read_bytes() if path.exists() else b"").partition(b"\n")
            if dots:
                total, _, label = heading.decode().partition(" ")
                advance = advance or stack.enter_context(progress_bar(label, int(total)))
                for _dot in dots[shown:]:
                    advance()
                shown = len(dots)


def _new_display() -> progress.Progress:
    console = rich.get_console()
    is_worker = multiprocessing.current_process().name != "MainProcess"
    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        disable=is_worker or not (console.is_terminal and console.file.isatty()),
    )
