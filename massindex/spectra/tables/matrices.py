"""Feature matrices as R and pandas write them: masses on one edge, and spots on the other.

Their corner is empty, missing, or a word such as "X". Each is made a table headed "m/z".
"""

import re
from dataclasses import replace
from itertools import compress, islice

import numpy as np

from massindex.compute.arrays import F64
from massindex.spectra.numbers import is_number, number
from massindex.spectra.tables import headers
from massindex.spectra.tables.grid import Grid, filled
from massindex.spectra.tables.likeness import (
    could_be_masses,
    follow_clusters,
    mostly_peptides,
    on_clusters,
)
from massindex.spectra.tables.shapes import FEWEST_MASSES, MOST_TITLE_ROWS, turned

# R's names may not start with a digit, so it puts an X first. People put "mz".
_PREFIXED = re.compile(r"(?i)(?:x|m|m[/._]?z|mass)[ _.=]?(\d{3,5}[.,]\d+|\d{3,5})")
_MISTYPED = re.compile(r"\d[.,]\d|\d{3}")  # a header with such digits may be meant for a mass
_MOST_LABELS = 10  # columns beside the masses, such as a sample's name and its group
_TESTED_ROWS = 200
_TESTED_CELLS = 5000


def as_table(grid: Grid) -> Grid:
    """Any grid that is no such matrix comes back as it is."""
    for top, row in enumerate(grid.rows[: min(MOST_TITLE_ROWS, len(grid.rows) - 1)]):
        if len(row) > 1 and (table := _masses_along(grid, top) or _masses_down(grid, top)):
            return table
        if could_be_masses(_masses(row[:1], grid.decimal)):
            break
        if len(row) > 1 and headers.names_a_mass(row):
            break
    return grid


def _bare(cell: str) -> str:
    found = _PREFIXED.fullmatch(cell)
    return found[1] if found else cell


def _masses(cells: list[str], decimal: str) -> F64:
    """R keeps the point in a name, whatever mark its values have."""
    return np.array([number(_with_mark(cell, decimal), decimal) for cell in cells], float)


def _with_mark(cell: str, decimal: str) -> str:
    bare = _bare(cell)
    is_name = bare != cell or re.fullmatch(r"\d{3,5}\.\d+", cell)
    return re.sub("[.,]", "," if decimal == "comma" else ".", bare) if is_name else cell


def _inner_values(below: list[list[str]], decimal: str) -> F64:
    cells = islice((cell for row in below for cell in filled(row[1:])), _TESTED_CELLS)
    return np.array([number(cell, decimal) for cell in cells], float)


def _could_be_intensities(values: F64) -> bool:
    """Small fractions lie near a cluster too: that of the mass 0."""
    are_masses = follow_clusters(values) or (mostly_peptides(values) and on_clusters(values))
    return bool(len(values) and not np.isnan(values).all() and not are_masses)


def _masses_along(grid: Grid, top: int) -> Grid | None:
    """A row of masses stands above rows of intensities, each named for its spot."""
    row = grid.rows[top]
    is_mass = ~np.isnan(_masses(row, grid.decimal))
    labels = np.flatnonzero(~is_mass).tolist()
    cells = list(compress(row, is_mass))
    if len(cells) < FEWEST_MASSES or not could_be_masses(_masses(cells, grid.decimal)):
        return None
    if len(labels) > _MOST_LABELS or any(_MISTYPED.search(row[place]) for place in labels[1:]):
        return None
    named = (place for place in labels if headers.names_a_spot(row[place]))
    name_place = next(named, labels[0] if labels else 0)
    corner = row[name_place] if labels else ""
    rows = [_without_labels(each, labels, name_place) for each in _data_rows(grid, top)]
    below = rows[:_TESTED_ROWS]
    if not all(each[0] and len(each) <= len(cells) + 1 for each in below):
        return None
    if not _could_be_intensities(_inner_values(below, grid.decimal)):
        return None
    is_prefixed = _bare(cells[0]) != cells[0]
    is_header = is_prefixed or (labels and (not corner or headers.names_a_spot(corner)))
    if not is_header and (labels[1:] or _may_be_a_list(corner, len(cells), below, grid.decimal)):
        return None
    masses = [_with_mark(cell, grid.decimal) for cell in cells]
    return turned(grid, [["m/z", *masses], *rows], top)


def _without_labels(row: list[str], labels: list[int], name_place: int) -> list[str]:
    """Its name and its values. A header with no corner has no `labels`, and the name is first."""
    name = row[name_place] if name_place < len(row) else ""
    return [name, *(cell for place, cell in enumerate(row) if place not in (labels or [0]))]


def _data_rows(grid: Grid, top: int) -> list[list[str]]:
    """Those below row `top`, but for a row of units or the like directly below it."""
    first = grid.rows[top + 1]
    is_empty_spot = first[0] and not filled(first[1:])
    is_wordy = not is_empty_spot and not any(is_number(cell, grid.decimal) for cell in first)
    is_index_name = len(first) == 1 and headers.names_a_mass(first)  # pandas gives it a row
    return grid.rows[top + 2 if is_wordy or is_index_name else top + 1 :]


def _may_be_a_list(corner: str, count: int, below: list[list[str]], decimal: str) -> bool:
    """Whether a row of `count` masses is one spot's own, or the first line of a list that wraps."""
    if any(is_number(row[0], decimal) for row in below) or max(map(len, below)) != count + 1:
        return True
    if headers.names_a_mass([corner]) or headers.of_one_series([corner, below[0][0]]):
        return True
    has_gaps = any(filled(row[len(filled(row)) :]) for row in below)  # a value follows a blank
    values = _inner_values(below, decimal)
    return bool(corner) and not has_gaps and mostly_peptides(values[~np.isnan(values)])


def _masses_down(grid: Grid, top: int) -> Grid | None:
    """A row of names stands above rows that each start with a mass."""
    row = grid.rows[top]
    if _is_row_of_names(grid.rows[top + 1], grid.decimal):  # then that is the header
        return None
    rows = _data_rows(grid, top)
    below = rows[:_TESTED_ROWS]
    masses = _masses([each[0] for each in below], grid.decimal)
    known = masses[~np.isnan(masses)]
    if len(known) < max(FEWEST_MASSES, len(masses) / 2) or not could_be_masses(known):
        return None
    widest = max(map(len, below))
    has_corner = widest <= len(row)
    corner = row[0] if has_corner else ""
    names = row[has_corner:]
    if len(names) < 2 or widest > len(names) + 1 or not all(names) or headers.names_a_mass(names):
        return None
    if (_masses(row, grid.decimal) % 1 > 0).any():  # it is a row of peaks itself
        return None
    if not _could_be_intensities(_inner_values(below, grid.decimal)):
        return None
    is_headed = headers.names_a_mass([corner])
    if is_headed and _bare(below[0][0]) == below[0][0]:
        return None  # an ordinary table
    is_series = headers.of_one_series(names) and not headers.of_one_series([corner, *names])
    if not (is_headed or is_series or (has_corner and not corner)):
        return None
    header = [corner if is_headed else "m/z", *names]
    body = [[_with_mark(first, grid.decimal), *rest] for first, *rest in rows]
    lines = grid.lines[: top + 1] + grid.lines[len(grid.rows) - len(rows) :]
    return replace(grid, rows=[*grid.rows[:top], header, *body], lines=lines)


def _is_row_of_names(row: list[str], decimal: str) -> bool:
    """Units repeat, and names do not."""
    names = filled(row[1:])
    is_wordy = not any(is_number(cell, decimal) for cell in row)
    return is_wordy and 1 < len(names) == len(set(names))
