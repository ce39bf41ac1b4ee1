"""The standard streams: their encoding, and messages and progress on standard error."""

import contextlib
import io
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import rich.progress

    from massindex.api.options import Progress

_PATIENCE = 0.4  # seconds of work before a bar is worth drawing
_LOG_EVERY = 2.0  # seconds, at the least, between lines where there is no terminal
_LOG_STEP = 10  # percent, at the least, between those lines


def prepare_streams() -> None:
    """A file or a pipe gets the bytes that --output would write, whatever the system's code page."""
    for stream in (sys.stdout, sys.stderr):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if stream.isatty():
            stream.reconfigure(errors="replace")
        else:
            stream.reconfigure(encoding="utf-8", errors="replace", newline="\n")


def printable(text: str) -> str:
    from massindex.api import reports  # which --help does not need

    return reports.printable(text)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}")


def warn_of_samples(warnings: Iterable[str]) -> None:
    """What many samples have in common is said once."""
    from massindex.api.peaks import with_isotope_notes_joined

    warn(with_isotope_notes_joined(list(dict.fromkeys(warnings))))


@contextlib.contextmanager
def progress_display() -> Iterator["Progress"]:
    """A bar on a terminal; in a log, a line for each tenth of slow work."""
    if not sys.stderr.isatty():
        yield _Lines()
        return
    bars = _Bars()
    try:
        yield bars
    finally:
        if bars.display:
            bars.display.stop()


class _Logged(NamedTuple):
    when: float
    percent: int


class _Lines:
    def __init__(self) -> None:
        self.last: dict[str, _Logged] = {}

    def __call__(self, label: str, done: int, total: int) -> None:
        now = time.monotonic()
        percent = 100 * done // max(total, 1)
        last = self.last.setdefault(label, _Logged(now, 0))
        if done >= total:
            del self.last[label]
        elif percent >= last.percent + _LOG_STEP and now - last.when > _LOG_EVERY:
            self.last[label] = _Logged(now, percent)
            say(f"{label}: {percent}%")


class _Bars:
    def __init__(self) -> None:
        self.started = time.monotonic()
        self.display: rich.progress.Progress | None = None
        self.tasks: dict[str, rich.progress.TaskID] = {}

    def __call__(self, label: str, done: int, total: int) -> None:
        if self.display is None:
            if time.monotonic() - self.started < _PATIENCE or done >= total:
                return
            self.display = _started_display()
        if label not in self.tasks:
            self.tasks[label] = self.display.add_task(printable(label))
        self.display.update(self.tasks[label], completed=done, total=total)
        if done >= total:
            self.display.remove_task(self.tasks.pop(label))


def _started_display() -> "rich.progress.Progress":
    from rich import console, progress

    display = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        *progress.Progress.get_default_columns()[1:],
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    display.start()
    return display
