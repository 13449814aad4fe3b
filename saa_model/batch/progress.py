"""Progress bars that appear only on a terminal and can be nested."""

import multiprocessing
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar

import rich
from rich import progress
from rich.errors import LiveError

_display: ContextVar[progress.Progress | None] = ContextVar("display", default=None)


@contextmanager
def progress_bar(label: str, total: int, done: int = 0) -> Iterator[Callable[[], None]]:
    """Yields the function that advances the bar by one. A bar inside another is drawn below it."""
    with ExitStack() as stack:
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
