"""Which spot each row of a table belongs to."""

import re
from itertools import compress, groupby
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64
from massindex.errors import counted, quoted
from massindex.spectra.tables import headers
from massindex.spectra.tables.columns import SHORTEST_SPOT, Columns
from massindex.spectra.tables.grid import BLANKS, Grid, filled

_WELL = re.compile(r"(\d+_)?[A-Z]{1,2}[-:_ ]?\d{1,3}")
_RESIDUES = re.compile(r"\[?\d+\s*(-|\u2013|\.\.)\s*\d+\]?")
_FEWEST_UNIQUE = 6  # rows, for labels that mostly differ to be their peaks' and not spots'


class _LabelColumn(NamedTuple):
    place: int
    labels: list[str]  # of the rows that hold peaks


def _filled_down(grid: Grid, place: int) -> list[str]:
    """A merged cell names its spot once."""
    label = ""
    return [label := cell or label for cell in grid.cells(place)]


def _describes_peaks(title: str, labels: list[str], header: list[str]) -> bool:
    """A position may be a peptide's in its protein, and a fraction may be a share of the signal."""
    if headers.names_a_well(title) or all(map(_WELL.fullmatch, labels)):
        return False
    unique = 2 * len(set(labels)) > len(labels)
    if re.match(r"(?i)\W*pos", title):
        sequences = any(re.search(r"(?i)seq|peptide$", other) for other in header)
        return unique or sequences or any(map(_RESIDUES.fullmatch, labels))
    return unique and len(labels) >= _FEWEST_UNIQUE


def spots_of(
    grid: Grid, layout: Columns, header: list[str], rows: list[int]
) -> dict[str, list[int]]:
    """These rows by spot. A further label, as a plate's, joins the name where it parts a spot."""
    used: dict[int, list[str]] = {}
    count = 0
    for column in _label_columns(grid, layout, header, rows):
        parted = len(set(zip(*used.values(), column.labels, strict=True)))
        if parted > count:
            used[column.place] = column.labels
            count = parted
    if not used:
        return {"": rows}
    spots: dict[str, list[int]] = {}
    for row, *names in zip(rows, *(used[place] for place in sorted(used)), strict=True):
        spots.setdefault(" ".join(filter(None, names)), []).append(row)
    return spots


def _label_columns(
    grid: Grid, layout: Columns, header: list[str], rows: list[int]
) -> list[_LabelColumn]:
    """Those that may name spots, the likeliest first. A plate's row and column count as one."""

    def labels(place: int) -> list[str]:
        cells = _filled_down(grid, place)
        return [cells[i] for i in rows]

    found = [_LabelColumn(place, labels(place)) for place in layout.spots]
    if not header or layout.chosen:
        return found
    found = [
        each for each in found if not _describes_peaks(header[each.place], each.labels, header)
    ]
    if places := headers.row_and_column(header):
        row_place, column_place = places
        pairs = zip(labels(row_place), labels(column_place), strict=True)
        wells = [f"{row}{'' if row.isalpha() else '-'}{column}" for row, column in pairs]
        if not _describes_peaks("", wells, header):
            found.append(_LabelColumn(row_place, wells))
    return found


def pooling_notes(grid: Grid, layout: Columns, header: list[str]) -> list[str]:
    """Warn of a column of unknown meaning that cuts a single list into runs."""
    for place in range(min(layout.mass, len(header))):
        if place not in (layout.intensity, layout.charge):
            runs = [label for label, _ in groupby(_filled_down(grid, place))]
            if 2 <= len(runs) == len(set(runs)) <= len(grid.rows) / SHORTEST_SPOT:
                intensity = "" if layout.intensity is None else layout.intensity + 1
                return [
                    f"pooled the {len(runs):,} groups of the column {quoted(header[place])}; "
                    f"if they are spots, say --columns {layout.mass + 1},{intensity},{place + 1}"
                ]
    return []


def intensity_columns(
    grid: Grid, layout: Columns, header: list[str]
) -> tuple[list[int], list[str]]:
    """The columns of a feature matrix, each a spot's intensities; and notes on those in doubt."""
    if layout.spots or layout.chosen:
        return [], []
    numeric = _unexplained_numbers(grid, header)
    used = sum(not np.isnan(values).all() for values in numeric.values())
    if used < 2 or (layout.intensity is not None and layout.intensity not in numeric):
        return [], []
    in_series = _longest_series(header, list(numeric))
    sparse = [place for place, values in numeric.items() if not (values > 0).all()]
    if len(in_series) > 1:
        spots = sorted({*in_series, *sparse})
        left = ", ".join(header[place] for place in numeric if place not in spots)
        return spots, [f"took {quoted(left)} for no spot's intensities"] if left else []
    every_peak_seen = np.any([values > 0 for values in numeric.values()], axis=0).all()
    if len(sparse) == len(numeric) == len(header) - 1 and every_peak_seen:
        return sparse, ["took each column after the masses for a spot's intensities"]
    if layout.intensity is None:
        names = quoted(", ".join(header[place] for place in numeric))
        return [], [f"ignored the columns {names}; name one as the intensity with --columns"]
    return [], []


def notes_on_unread(grid: Grid, header: list[str], places: list[int]) -> list[str]:
    """One for each column of a matrix that has cells which are neither numbers nor blank."""
    notes = []
    for place in places:
        cells = compress(grid.cells(place), np.isnan(grid.column(place)))
        if unread := filled(list(cells)):
            notes.append(
                f"left out {counted(len(unread), 'cell')} of {quoted(header[place])} "
                f"with no number, such as {quoted(unread[0])}"
            )
    return notes


def _unexplained_numbers(grid: Grid, header: list[str]) -> dict[int, F64]:
    """By place, the columns of unknown meaning whose cells could all be intensities.

    One that is named as a spot stays one, though a few of its cells are something else.
    """
    numeric = {}
    for place in headers.unknown_columns(header):
        values = grid.column(place)
        blank = np.array([cell.lower() in BLANKS for cell in grid.cells(place)])
        faults = np.count_nonzero(~(values >= 0) & ~blank)
        is_a_spot = headers.is_a_spots_name(header[place]) and 2 * faults < len(values)
        if not faults or is_a_spot:
            numeric[place] = values
    return numeric


def _longest_series(header: list[str], places: list[int]) -> list[int]:
    by_series: dict[str, list[int]] = {}
    for place in places:
        if series := headers.series(header[place]):
            by_series.setdefault(series, []).append(place)
    return max(by_series.values(), key=len, default=[])
