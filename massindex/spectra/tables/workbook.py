"""The sheets of a spreadsheet, as grids."""

import io
import itertools
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from typing import Any

from massindex import limits
from massindex.errors import MassIndexError
from massindex.files.streams import Stream
from massindex.spectra.tables.dialects import decimal_mark
from massindex.spectra.tables.grid import Grid, TextLine, check_size
from massindex.spectra.tables.text import split_text

_XLSX_MAGIC = b"PK\x03\x04"
_XLS_MAGIC = b"\xd0\xcf\x11\xe0"
_SAMPLE = 2000  # cells of text, to choose a decimal mark by
_TAIL_BYTES = 100_000  # of a sheet, far more than what follows its last cell
_CELL = re.compile(rb"<(?:\w+:)?c\s[^>]*?r=[\"']([A-Z]+)([0-9]+)[^>]*[^/]>")


_Sheet = list[list[Any]]  # rows of numbers, text and dates


def is_workbook(stream: Stream) -> bool:
    return stream.peek(4) in (_XLSX_MAGIC, _XLS_MAGIC)


def read_workbook(data: bytes, name: str, decimal: str | None) -> Iterator[tuple[str, Grid]]:
    """Each visible sheet that has cells, with its name."""
    for sheet, values in _visible_sheets(data, name):
        if grid := _grid(values, f"{name}, sheet {sheet}", decimal):
            yield sheet, grid


def _visible_sheets(data: bytes, name: str) -> list[tuple[str, _Sheet]]:
    import python_calamine

    try:
        if data.startswith(_XLSX_MAGIC):
            _check_unpacked_size(data, name)
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [
            (about.name, book.get_sheet_by_name(about.name).to_python(skip_empty_area=False))
            for about in book.sheets_metadata
            if about.visible == python_calamine.SheetVisibleEnum.Visible
            and about.typ == python_calamine.SheetTypeEnum.WorkSheet
        ]
    except (MassIndexError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException:  # a panic in the Rust reader is no Exception
        raise MassIndexError(
            f"{name} is not a workbook that can be read; unpack it if it is an archive, or save it again"
        ) from None


def _grid(values: _Sheet, name: str, decimal: str | None) -> Grid | None:
    """None for a sheet without cells."""
    rows = []
    lines = []
    comments = []
    for line, row in enumerate(values, 1):
        while row and str(row[-1]).strip() == "":
            row.pop()
        if row and str(row[0]).startswith("# "):
            comments.append(TextLine(line, str(row[0]).removeprefix("# ").strip()))
        elif row:
            rows.append(row)
            lines.append(line)
    if not rows:
        return None
    if all(len(row) == 1 and isinstance(row[0], str) for row in rows):
        pasted = "\n".join(str(row[0]) if row else "" for row in values)  # into the first column
        return split_text(pasted, name, decimal)
    texts = (cell.strip() for row in rows for cell in row if isinstance(cell, str))
    mark = decimal or decimal_mark(list(itertools.islice(texts, _SAMPLE)))
    cells = [[_text(cell, mark) for cell in row] for row in rows]
    return Grid(name, cells, lines, mark, comments=tuple(comments))


def _text(cell: object, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", "," if decimal == "comma" else ".")
    return unicodedata.normalize("NFKC", " ".join(str(cell).split()))


def _check_unpacked_size(data: bytes, name: str) -> None:
    """The reader holds a sheet as a full rectangle, so one far-off cell could exhaust memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.MAX_PEAK_FILE_BYTES:
            raise MassIndexError(
                f"{name} holds more than {limits.MAX_PEAK_FILE_BYTES // 10**6} MB unpacked, the limit"
            )
        texts = [archive.read(member) for member in archive.infolist()]
        check_size(name, sum(map(_last_row, texts)), 0)  # at a hundredth of the cost of `_extent`
        cells = 0
        for member, text in zip(archive.infolist(), texts, strict=True):
            if b"<!ENTITY" in text:
                raise MassIndexError(
                    f"{name} uses XML entities, which are never expanded; save it again"
                )
            # ods abbreviates repeats, which the reader expands.
            if member.filename == "content.xml":
                raise MassIndexError(f"{name} is an OpenDocument file; save it as xlsx or CSV")
            rows, columns = _extent(text)
            cells += rows * columns
            check_size(name, rows, cells)


def _last_row(sheet_xml: bytes) -> int:
    """That of the last cell, counted from 1; or 0 if the sheet's end holds none."""
    cells = _CELL.findall(sheet_xml[-_TAIL_BYTES:])
    return int(cells[-1][1]) if cells else 0


def _extent(sheet_xml: bytes) -> tuple[int, int]:
    """The last row and the last column that have a cell, each counted from 1."""
    rows = columns = 0
    for letters, row in _CELL.findall(sheet_xml):
        column = 0
        for letter in letters:  # A is 1, Z is 26, and AA is 27
            column = 26 * column + letter - ord("A") + 1
        rows = max(rows, int(row))
        columns = max(columns, column)
    return rows, columns
