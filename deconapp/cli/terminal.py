"""What commands print beside their results: warnings and progress, on stderr."""

import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from deconapp.model.progress import Monitor, Progress

Listener = Callable[["Progress"], None]


def printable(text: str) -> str:
    """Text from a file, without the control codes that a terminal would obey."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


def show(text: str) -> None:
    """Prints a result. What the terminal's encoding lacks is escaped, and does not fail the command."""
    encoding = sys.stdout.encoding or "utf-8"
    print(printable(text).encode(encoding, "backslashreplace").decode(encoding))


def say(text: str) -> None:
    print(printable(text), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")


def _values(progress: "Progress") -> str:
    return "  ".join(f"{name} {value:.6g}" for name, value in progress.values.items())


def _log(progress: "Progress") -> None:
    total = f"/{progress.total}" if progress.total else ""
    say(f"{progress.stage} {progress.iteration}{total}  {_values(progress)}".rstrip())


@contextmanager
def _bar() -> Iterator[Listener]:
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
        bars.TextColumn("{task.fields[values]}", markup=False),
    )
    with bars.Progress(*columns, console=Console(stderr=True)) as display:
        tasks: dict[str, bars.TaskID] = {}

        def draw(progress: "Progress") -> None:
            if progress.stage not in tasks:
                tasks[progress.stage] = display.add_task(
                    printable(progress.stage), total=progress.total, values=""
                )
            display.update(
                tasks[progress.stage],
                completed=progress.iteration,
                total=progress.total,
                values=_values(progress),
            )

        yield draw


@contextmanager
def terminable() -> Iterator[None]:
    """Makes a request to terminate unwind like Ctrl+C, so that temporary files are removed."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler) if in_main_thread else None
    try:
        yield
    finally:
        if previous is not None:
            signal.signal(signal.SIGTERM, previous)


@contextmanager
def watched(log: bool = False, also: Listener | None = None) -> Iterator["Monitor"]:
    """A monitor, for a `terminable` job, that draws a bar on a terminal, or with `log` prints each step."""
    from deconapp.model.progress import Monitor

    with (
        terminable(),
        _bar() if sys.stderr.isatty() and not log else nullcontext(_log if log else None) as draw,
    ):

        def listen(progress: "Progress") -> None:
            for listener in filter(None, (draw, also)):
                listener(progress)

        yield Monitor(listen)
