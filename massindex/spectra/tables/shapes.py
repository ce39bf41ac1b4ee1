"""Tables that are not a row for each peak: turned on their side, or a row, column or block a spot."""

import re
from bisect import bisect_left
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64
from massindex.spectra.numbers import is_number, number
from massindex.spectra.tables import headers
from massindex.spectra.tables.grid import BLANKS, Grid, TextLine, check_size, filled
from massindex.spectra.tables.likeness import (
    LIGHTEST_PEPTIDE,
    could_be_masses,
    follow_clusters,
    on_clusters,
)

Parts = list[tuple[str, Grid]]  # each spot's name and cells; empty when the shape does not fit

MOST_TITLE_ROWS = 50  # above a plate
FEWEST_MASSES = 3  # in the longest list; a row of two could be a mass and an intensity
NUMBERING_STEP = 10  # on average, between the numbers of spots; masses lie further apart
_CELLS_PER_TYPO = 4  # cells that are no numbers are typos while they are no commoner than this
_LONG_TABLE = 5000  # rows; if it also starts narrow, it has a row for each peak
_WIDE_ROW = 6  # masses; such rows are spots even off the clusters and out of order
_TOO_WIDE_FOR_A_PEAK = 8  # masses in a row
_SAME_PEAK = 5  # Da; a peak's bounds, or its calculated mass, stay this near it in every row
_LABELLED = re.compile(r"([^:=]{1,80})[:=]\s*(\d[\d.,\s]*)")


class _LabelledRow(NamedTuple):
    label: str
    cells: list[str]


def _values(cells: list[str], decimal: str) -> F64:
    return np.array([number(cell, decimal) for cell in filled(cells)], float)


def _without_typos(cells: list[str], decimal: str) -> F64:
    """A mistyped mass must not hide a table's shape; it is refused when its spot is read."""
    values = _values(cells, decimal)
    typos = np.isnan(values)
    return values[~typos] if _CELLS_PER_TYPO * typos.sum() <= len(values) else values


def _has_mass(row: list[str], decimal: str) -> bool:
    """Whole numbers do not count: they may be names."""
    return any((value := number(cell, decimal)) >= LIGHTEST_PEPTIDE and value % 1 for cell in row)


def _unjoined(row: list[str]) -> list[str]:
    """Part a label from the number that shares its cell, as in "Masses: 927.49"."""
    found = _LABELLED.fullmatch(row[0]) if row else None
    return [found[1], *found[2].split(), *row[1:]] if found else row


def _labelled(row: list[str], decimal: str) -> _LabelledRow:
    """The label is the words before a row's first number, or else its first cell."""
    row = _unjoined(row)
    words = next((place for place, cell in enumerate(row) if is_number(cell, decimal)), 1)
    while words > 1 and row[words - 1].lower() in BLANKS:
        words -= 1
    return _LabelledRow(" ".join(row[:words]).strip(" :="), row[words:])


def upright(grid: Grid) -> Grid:
    """Turn a table whose headers run down its first column. Any other comes back as it is."""
    fewest = FEWEST_MASSES if len(grid.rows) > 1 else 2
    for top, row in enumerate(grid.rows[:MOST_TITLE_ROWS]):
        label, cells = _labelled(row, grid.decimal)
        masses = _values(cells, grid.decimal)
        are_masses = len(masses) >= fewest and np.all(masses >= LIGHTEST_PEPTIDE)
        if are_masses and headers.names_a_mass([label]):
            return _turned_at_masses(grid, top)
        if _has_mass(row[:1], grid.decimal):
            break
    return grid


def _turned_at_masses(grid: Grid, top: int) -> Grid:
    """Row `top` is headed as masses. Those below have headers too, or else its list wraps."""
    rows = [_labelled(row, grid.decimal) for row in grid.rows]
    first, *below = rows[top:]
    above = [row for row in rows[:top] if len(row.cells) == len(first.cells)]
    if all(row.label for row in below):
        return turned(grid, [[row.label, *row.cells] for row in (*above, first, *below)], top)
    later = [cell for row in below for cell in row.cells if cell]
    wraps = not any(row.label for row in below) and all(
        could_be_masses(_values(cells, grid.decimal)) for cells in (first.cells, later)
    )
    if not wraps:
        return grid
    whole = _LabelledRow(first.label, [*filter(None, first.cells), *later])
    return turned(grid, [[row.label, *row.cells] for row in (*above, whole)], top)


def turned(grid: Grid, rows: list[list[str]], top: int) -> Grid:
    """These rows as columns. They stand in the file from row `top` on."""
    length = max(map(len, rows))
    check_size(grid.name, length, length * len(rows))
    columns = [list(row) for row in zip_longest(*rows, fillvalue="")]
    return Grid(grid.name, columns, [grid.lines[top]] * length, grid.decimal)


def row_per_spot(grid: Grid) -> Parts:
    """Each row is a name, and then nothing but masses."""
    with_masses = (i for i, row in enumerate(grid.rows) if _has_mass(_unjoined(row), grid.decimal))
    top = next(with_masses, None)
    if top is None or any(map(headers.names_an_intensity, grid.rows[:top])):
        return []
    spots = _named_rows(grid, top)
    if not spots or not _rows_are_spots(spots, grid.decimal):
        return []
    empty = empty_spots_above(grid, top, spots[0].label)
    spots = [_LabelledRow(name, []) for (name,) in grid.rows[top - empty : top]] + spots
    parts: dict[str, Grid] = {}
    for spot, line in zip(spots, grid.lines[top - empty :], strict=True):
        part = parts.setdefault(spot.label, Grid(grid.name, [], [], grid.decimal))
        part.rows.append(spot.cells)
        part.lines.append(line)
    return list(parts.items())


def _named_rows(grid: Grid, top: int) -> list[_LabelledRow]:
    """Every row from `top`, parted at its first mass; or none, if one of them has no name."""
    named: list[_LabelledRow] = []
    for row in map(_unjoined, grid.rows[top:]):
        lead = _first_mass(row, grid.decimal)
        name = " ".join(filter(None, row[:lead])).strip(" :=")
        if not name or np.isfinite(_values(row[1:lead], grid.decimal)).sum() > 1:
            return []
        if not named and len(row) - lead < FEWEST_MASSES and len(grid.rows) > _LONG_TABLE:
            return []
        named.append(_LabelledRow(name, filled(row[lead:])))
    return named


def _first_mass(row: list[str], decimal: str) -> int:
    """Its place, or the row's length. A whole number at the start is a name."""
    for place, cell in enumerate(row):
        value = number(cell, decimal)
        if value % 1 > 0 or (place and value >= LIGHTEST_PEPTIDE):
            return place
    return len(row)


def _rows_are_spots(rows: list[_LabelledRow], decimal: str) -> bool:
    """Otherwise each may be a peak, with its intensity or its bounds."""
    lists = [values for row in rows if len(values := _without_typos(row.cells, decimal))]
    widest = max(map(len, lists))
    if widest < FEWEST_MASSES or not could_be_masses(np.concatenate(lists)):
        return False
    shortest = min(map(len, lists))
    gaps = np.abs(np.diff([values[:shortest] for values in lists]))
    if widest < _TOO_WIDE_FOR_A_PEAK and len(lists) > 1 and (gaps < _SAME_PEAK).all(0).any():
        return False
    if follow_clusters(np.concatenate([values[1:] for values in lists])):
        return True
    names = [row.label for row in rows]
    if follow_clusters(np.array([values[0] for values in lists])) or len(set(names)) < len(names):
        return False
    ascending = all((np.diff(values) > 0).all() for values in lists)
    numbered = not np.isnan(_values(names, decimal)).all()
    return widest >= _WIDE_ROW or (ascending and not numbered)


def empty_spots_above(grid: Grid, top: int, first_name: str) -> int:
    """How many rows directly above `top` are only a name, of the same series as the first spot's."""
    series = headers.series(first_name)
    count = 0
    for row in reversed(grid.rows[:top]):
        if not series or len(row) != 1 or headers.series(row[0]) != series:
            break
        count += 1
    return count


def spot_columns(header: list[str], body: Grid) -> list[int]:
    """The places of all columns but empty ones, and a first one that counts the rows."""
    check_size(body.name, len(body.rows), len(body.rows) * len(header))
    first = 1 if (np.diff(body.column(0)) == 1).all() else 0
    return [i for i in range(first, len(header)) if header[i] or any(body.cells(i))]


def column_per_spot(grid: Grid) -> Parts:
    """A row of names, which may be whole numbers, and under each name nothing but masses."""
    top_rows = grid.rows[:MOST_TITLE_ROWS]
    start = next((i for i, row in enumerate(top_rows) if _has_mass(row, grid.decimal)), 0)
    if not start:
        return []
    header = grid.rows[start - 1]
    body = grid.between(start)
    if len(body.rows) < 2 or len(header) < max(map(len, body.rows)):
        return []
    places = spot_columns(header, body)
    names = [header[i] for i in places]
    if not _could_name_spots(names, grid.decimal):
        return []
    lists = [values for i in places if len(values := _without_typos(body.cells(i), grid.decimal))]
    if not _columns_are_spots(names, lists):
        return []
    return [
        (header[i], replace(body, rows=[filled([cell]) for cell in body.cells(i)])) for i in places
    ]


def _could_name_spots(names: list[str], decimal: str) -> bool:
    if len(names) < 2 or not all(names):
        return False
    if headers.names_a_mass(names) or headers.names_an_intensity(names):
        return False
    numbers = _values(names, decimal)
    if (numbers >= LIGHTEST_PEPTIDE).any():  # they may be masses that happen to be whole
        return bool(np.ptp(numbers) < NUMBERING_STEP * len(numbers))
    return True


def _columns_are_spots(names: list[str], lists: list[F64]) -> bool:
    if len(lists) < 2 or not all(map(could_be_masses, lists)):
        return False
    others = np.concatenate(lists[1:])
    one_series = headers.of_one_series(names)
    if not (follow_clusters(others) or on_clusters(others)):
        return one_series and not follow_clusters(lists[0])
    # They may be the same peaks, as measured and as calculated.
    same_peaks = len(set(map(len, lists))) == 1 and (np.ptp(lists, axis=0) < 1).all()
    return one_series or not same_peaks


def block_per_spot(grid: Grid) -> Parts:
    """Lists one under another, below titles or comments of one series: "Spot 1", "Spot 2"."""
    wordy = [i for i in range(len(grid.rows)) if not grid.starts_with_number(i)]
    first = min(set(range(len(grid.rows))) - set(wordy), default=None)
    if first is None or any(_has_mass(grid.rows[i], grid.decimal) for i in wordy if i > first):
        return []
    by_series: dict[str, list[TextLine]] = {}
    for line, text in sorted([*grid.comments, *_titles_among(grid, wordy)]):
        by_series.setdefault(headers.series(text), []).append(TextLine(line, text.strip(" \t,;:")))
    for series in sorted(by_series, key=headers.names_a_spot, reverse=True):
        titles = by_series[series]
        distinct = len({title.text for title in titles}) > 1
        if series and distinct and titles[0].line < grid.lines[first] < titles[-1].line:
            return _blocks(grid, titles)
    return []


def _titles_among(grid: Grid, wordy: list[int]) -> list[TextLine]:
    if sum(headers.names_a_mass(grid.rows[i]) for i in wordy) > 1:
        return []  # the headers part the lists
    return [
        TextLine(grid.lines[i], " ".join(filter(None, grid.rows[i])))
        for i in wordy
        if not _has_mass(grid.rows[i], grid.decimal) and grid.rows[i][0][:1].isalpha()
    ]


def _blocks(grid: Grid, titles: list[TextLine]) -> Parts:
    """The rows under each title, below the last header so far."""
    above = range(bisect_left(grid.lines, titles[0].line))
    header = [i for i in above if headers.names_a_mass(grid.rows[i])][-1:]
    ends = [title.line for title in titles[1:]] + [grid.lines[-1] + 1]
    parts = []
    for title, end in zip(titles, ends, strict=True):
        own = range(bisect_left(grid.lines, title.line + 1), bisect_left(grid.lines, end))
        if own and headers.names_a_mass(grid.rows[own[0]]):
            header = [own[0]]
            own = own[1:]
        kept = [*header, *own] if own else []
        rows = [grid.rows[i] for i in kept]
        lines = [grid.lines[i] for i in kept]
        parts.append((title.text, replace(grid, rows=rows, lines=lines, comments=())))
    return parts
