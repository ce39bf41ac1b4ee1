"""Fit tables and prose to a terminal's width. For a file or a pipe, nothing here has any effect."""

import contextlib
import functools
import textwrap
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass

GAP = "  "  # between columns
_WIDTH: ContextVar[int | None] = ContextVar("width", default=None)
_NARROWEST_TERMINAL = 40  # characters; no table is readable in fewer
_READABLE = 20  # characters of a text column, which are kept at the cost of a spare column
_NARROWEST_COLUMN = 8


@dataclass(eq=False)
class Column:
    lines: list[str]  # its title, then its cells
    is_numeric: bool
    width: int
    is_clipped: bool = False  # text that is too wide is cut short, and not continued below

    @property
    def title(self) -> str:
        return self.lines[0]

    def padded(self) -> list[str]:
        pad = str.rjust if self.is_numeric else str.ljust
        return [pad(line, self.width) for line in self.lines]

    def least(self, floor: int) -> int:
        """The width that it can shrink to. Neither a number nor a word is broken."""
        if self.is_numeric:
            return self.width
        return min(self.width, max(floor, len(self.title), self._longest_word))

    @functools.cached_property
    def _longest_word(self) -> int:
        """That is kept whole. A very long one, such as a peptide or a path, has to be broken."""
        lengths = [] if self.is_clipped else [len(w) for line in self.lines for w in line.split()]
        return max((length for length in lengths if length <= _READABLE), default=0)


@contextlib.contextmanager
def fitted_to(width: int | None) -> Iterator[None]:
    """Tables that are made in this block are at most `width` characters wide."""
    token = _WIDTH.set(width and max(width, _NARROWEST_TERMINAL))
    try:
        yield
    finally:
        _WIDTH.reset(token)


def terminal_width() -> int | None:
    return _WIDTH.get()


def fit(columns: list[Column], room: int, spare: Sequence[str]) -> list[Column]:
    """Drop the `spare` columns in turn while text would be cramped, then narrow the widest text.

    Where even that is not enough, the clipped columns go, and then others from the right.
    """
    for title in spare:
        if _total([each.least(_READABLE) for each in columns]) > room:
            columns = [each for each in columns if each.title != title]
    while _total([each.least(_NARROWEST_COLUMN) for each in columns]) > room and len(columns) > 1:
        last = ([each for each in columns if each.is_clipped] or columns)[-1]
        columns = [each for each in columns if each is not last]
    for _ in range(_total([each.width for each in columns]) - room):
        yielding = [each for each in columns if each.width > each.least(_NARROWEST_COLUMN)]
        if not yielding:
            break
        max(yielding, key=lambda each: each.width).width -= 1
    return columns


def folded(columns: list[Column]) -> list[Column]:
    """With a row continued on further lines wherever a cell is wider than its column."""
    result = [Column([], each.is_numeric, each.width) for each in columns]
    for row in zip(*(each.lines for each in columns), strict=True):
        cells = [
            [cell] if len(cell) <= column.width else textwrap.wrap(cell, column.width)
            for cell, column in zip(row, columns, strict=True)
        ]
        height = max(map(len, cells))
        for pieces, column in zip(cells, result, strict=True):
            column.lines += pieces + [""] * (height - len(pieces))
    return result


def _total(widths: list[int]) -> int:
    return sum(widths) + len(GAP) * (len(widths) - 1)


def wrapped(text: str) -> str:
    """With each line that is too long for the terminal broken between words."""
    width = terminal_width()
    if width is None:
        return text
    return "\n".join(_broken(line, width) for line in text.split("\n"))


def _broken(line: str, width: int) -> str:
    if len(line) <= width:
        return line
    return textwrap.fill(line, width, subsequent_indent=GAP, break_on_hyphens=False)
