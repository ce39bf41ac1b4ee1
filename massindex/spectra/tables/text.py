"""Split typed, pasted or saved text into cells."""

import itertools
import re
import unicodedata
from dataclasses import dataclass, field

from massindex import limits
from massindex.spectra.tables.dialects import cells_of, dialect_of, is_numeric
from massindex.spectra.tables.grid import Grid, TextLine, check_size

_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|//|!|%|```|;\s*[A-Za-z][^;]*$)")
_TRAILING_COMMENT = re.compile(r"\s(?:#(?!N/A|[A-Z/0]+[!?])|//).*|(?<=\d)#.*")
_CONTENT = re.compile(r'[^\s,;|"]')
_SPACED = re.compile(r"(?<![\d.,])([1-9]\d?)[ \xa0\u202f](\d{3}[.,]\d)")  # 1 045.56
_BRACKETED = re.compile(  # a list from Python, R or MATLAB
    r"(?:[\w /.]{1,40}(?:[:=]|<-) *)?[\w.]{0,20}[\[({]{1,2}([-+\d.,;eE\s]+)[\])}]{1,2};?\s*"
)
# A row whose every quote opens or closes a cell, or is doubled inside one.
_QUOTED_ROW = re.compile(r'(?:[^"]*?(?:^|[,;\t| ])"(?:[^"]|"")*+"(?=[,;\t| ]|$))++[^"]*+')
_DITTO = re.compile(r'"\s*\n[^"]*[,;\t| ]"(?=[,;\t|]|\s*$)')  # a lone quote in each of two rows
_MOST_CELL_LINES = 50  # of a remark; a quote that stays open for longer is a stray one
_SAMPLE = 400  # lines from each end, to choose a dialect by
_TOP_LINES = 20  # among which a header may show the dialect
# To estimate a table's size before it is split.
_SPARE_LINES = 100  # at each end, that may be titles or notes
_SPACED_CELL = 8  # characters; spaces any denser than this are padding


@dataclass
class _SortedLines:
    """A text's lines, by what they hold."""

    texts: list[str] = field(default_factory=list)  # of the table's rows
    lines: list[int] = field(default_factory=list)  # where each of those stands
    sample: list[str] = field(default_factory=list)  # of the rows that could hold a peak
    comments: list[TextLine] = field(default_factory=list)
    last_comment: str = ""  # above the first number


def split_text(text: str, name: str, decimal: str | None) -> Grid:
    """`decimal` is the user's choice of mark; None lets the content decide."""
    marks = sum(map(text.count, "\t,;|")) + min(text.count(" "), len(text) // _SPACED_CELL)
    check_size(name, row_count(text), marks)
    found = _sort_lines(_with_cells_whole(_plain(text).split("\n")))
    top = [*found.texts[:_TOP_LINES], found.last_comment]
    separator, decimal = dialect_of(name, found.sample, top, decimal)
    texts = found.texts
    if separator == " " and _groups_with_spaces(found.sample):
        texts = [_SPACED.sub(r"\1\2", line) for line in texts]
    rows = [cells_of(line, separator, decimal) for line in texts]
    header = cells_of(found.last_comment, separator, decimal) if found.last_comment else None
    return Grid(name, rows, found.lines, decimal, header, tuple(found.comments))


def row_count(text: str) -> int:
    """Its lines, found without splitting it. Near the limit, less the titles and notes at its ends."""
    lines = text.count("\n") + 1
    if not limits.MAX_POINTS < lines <= limits.MAX_POINTS + 2 * _SPARE_LINES:
        return lines
    top = text.split("\n", _SPARE_LINES)[:-1]
    bottom = text.rsplit("\n", _SPARE_LINES)[1:]
    return lines - sum(not _is_row(line) for line in top + bottom)


def _is_row(line: str) -> bool:
    return is_numeric(line) and not _COMMENT.match(line)


def _plain(text: str) -> str:
    """Without a program's brackets or odd characters. Each line keeps its number."""
    if not text.isascii():  # full-width digits and the like
        text = unicodedata.normalize("NFKC", text)
    if bracketed := _BRACKETED.fullmatch(text.lstrip()):
        text = "\n" * text[: -len(text.lstrip())].count("\n") + bracketed[1]
    return text.replace("\x1a", "").replace("\0", "")


def _with_cells_whole(lines: list[str]) -> list[str]:
    """Join the lines of a quoted cell. Blank ones take their place, so that each keeps its number."""
    open_quotes = [at for at, line in enumerate(lines) if '"' in line and line.count('"') % 2]
    joined_to = -1
    for first, last in itertools.pairwise(open_quotes):
        if first <= joined_to or last - first > _MOST_CELL_LINES or _COMMENT.match(lines[first]):
            continue
        row = "\n".join(lines[first : last + 1])
        if _QUOTED_ROW.fullmatch(row) and not _DITTO.search(row):
            lines[first : last + 1] = [row.replace("\n", " "), *[""] * (last - first)]
            joined_to = last
    return lines


def _sort_lines(lines: list[str]) -> _SortedLines:
    found = _SortedLines()
    for line, text in enumerate(lines, 1):
        if not text[:1].isdigit() and _COMMENT.match(text) and not re.match(r"#[\t,;]", text):
            comment = text.lstrip("#/!%; \t").strip()
            found.comments.append(TextLine(line, comment))
            if not found.sample:
                found.last_comment = comment
        elif _CONTENT.search(text) and not text.lower().startswith("sep="):
            if ("#" in text or "/" in text) and is_numeric(text):
                text = _TRAILING_COMMENT.sub("", text)
            found.texts.append(text)
            found.lines.append(line)
            if (len(found.sample) < _SAMPLE or line > len(lines) - _SAMPLE) and is_numeric(text):
                found.sample.append(text)
    return found


def _groups_with_spaces(numeric: list[str]) -> bool:
    """Whether "1 045.56" is one number: it is when the small numbers are not on every line."""
    grouped = [found[1] for line in numeric if (found := _SPACED.match(line.strip()))]
    others = [line for line in numeric if not re.match(r"\s*\d{1,3}\s+\d", line)]
    return bool(grouped) and (bool(others) or len(set(grouped)) < len(grouped))
