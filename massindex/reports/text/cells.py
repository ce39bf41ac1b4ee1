"""Rows of values as an aligned table, TSV, CSV or JSON. Users' text stays text in each."""

import csv
import dataclasses
import io
import json
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from massindex.reports.text.terminal import GAP, Column, fit, folded, terminal_width

ROWS_AT_ONCE = 4096  # of a long table, which is written a part at a time
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"(?m)^ *[-=+@]")
_NUMERIC = re.compile(r"[-+]?[\d,.]+(e[-+]?\d+)?%?|")


class Sheet(NamedTuple):
    """One table of a workbook."""

    name: str
    header: Sequence[str]
    rows: Iterable[Sequence[object]]


def printable(text: str) -> str:
    """No control character can break a row or steer a terminal."""
    return _CONTROL.sub(" ", text)


def shortened(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


def aligned(
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    indent: str = "",
    *,
    spare: Sequence[str] = (),
    clipped: Sequence[str] = (),
) -> str:
    """Numbers to the right, words to the left. A column with nothing in it is left out.

    On a terminal that is too narrow, the `spare` columns go, first to last. Text in the `clipped`
    ones is cut short, and any other runs on in the lines below.
    """
    body = [[printable("" if cell is None else str(cell)) for cell in row] for row in rows]
    columns = [
        Column(
            [title, *cells],
            is_numeric=all(map(_NUMERIC.fullmatch, cells)),
            width=max(map(len, [title, *cells])),
            is_clipped=title in clipped,
        )
        for title, *cells in zip(header, *body, strict=True)
        if any(cells) or not body
    ]
    width = terminal_width()
    if width is None:
        return _laid_out(columns, indent)
    shown = fit(columns, width - len(indent), spare)
    for column in shown:
        if column.is_clipped:
            column.lines = [shortened(line, column.width) for line in column.lines]
    text = _laid_out(folded(shown), indent)
    if hidden := [each.title for each in columns if each not in shown]:
        text += f"{indent}A wider terminal also shows: {', '.join(hidden)}.\n"
    return text


def _laid_out(columns: list[Column], indent: str) -> str:
    padded = [column.padded() for column in columns]
    return "".join((indent + GAP.join(line)).rstrip() + "\n" for line in zip(*padded, strict=True))


def _cell(value: object) -> object:
    """One value as a spreadsheet should get it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, tuple | list):
        are_numbers = set(map(type, value)) == {float}  # a plate has 100,000 unmatched masses
        value = "; ".join(
            map("%.10g".__mod__, value) if are_numbers else map(str, map(_cell, value))
        )
    if isinstance(value, str):
        value = printable(value)
        # A spreadsheet would run text that starts like a formula; an apostrophe stops that.
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return value


def delimited(header: Sequence[str], rows: Iterable[Sequence[object]], format: str) -> str:
    """`format` is "csv" or "tsv"."""
    return _joined([header], format) + _joined((map(_cell, row) for row in rows), format)


def delimited_columns(columns: Iterable[Sequence[object]], format: str) -> str:
    """The same rows with no header, from columns, each of which is converted at once."""
    return _joined(zip(*map(_cells, columns), strict=True), format)


def _cells(column: Sequence[Any]) -> Iterable[object]:
    """As `_cell` of each, but quicker for a column of one type."""
    kinds = set(map(type, column))
    if kinds <= {int, type(None)}:
        return column
    if kinds == {float}:
        return map("%.10g".__mod__, column)
    if kinds == {tuple}:
        return _cells(["; ".join(_cells_of_text(names)) for names in column])
    return _cells_of_text(column) if kinds == {str} else map(_cell, column)


def _cells_of_text(texts: Sequence[str]) -> Iterable[Any]:
    """Nearly all text is harmless as it is, which one look at the whole column shows."""
    is_harmless = "".join(texts).isprintable() and not _FORMULA.search("\n".join(texts))
    return texts if is_harmless else map(_cell, texts)


def _joined(rows: Iterable[Iterable[object]], format: str) -> str:
    text = io.StringIO()
    delimiter = "," if format == "csv" else "\t"
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _fields(value: object) -> dict[str, object]:
    if not dataclasses.is_dataclass(value):
        raise TypeError(f"{type(value).__name__} has no JSON form")
    return {name: getattr(value, name) for name in vars(value) if not name.startswith("_")}


def as_json(document: object) -> str:
    """Compact, which is ten times faster to write than indented; `jq .` lays it out."""
    return json.dumps(document, default=_fields, allow_nan=False) + "\n"
