"""Read the peaks of a table, once its columns are known."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64, I64, Bools
from massindex.errors import MassIndexError, counted, quoted
from massindex.spectra.numbers import is_number, number, with_middling
from massindex.spectra.peaklist import LC_MS
from massindex.spectra.scan import Scan
from massindex.spectra.tables import headers, labels
from massindex.spectra.tables.columns import Columns
from massindex.spectra.tables.grid import BLANKS, Grid
from massindex.spectra.tables.titles import MASS_LIKE

_SUMMARY = re.compile(r"(?i)(grand )?total|sum|mean|average")
_CHARGE = re.compile(r"'?(?:[zZ] ?= ?)?[-+\u2212]?([0-9]{1,3})(?:[.,]0*)? ?[-+\u2212]?")
_PROFILE_ROWS = 1000  # a longer table may be a profile, which may start at a mass of zero


class _SpotRows(NamedTuple):
    name: str
    rows: I64
    intensities: F64 | None  # of every row of the table


def all_masses(grid: Grid) -> Scan:
    """A table in which every cell is a mass."""
    masses = []
    for i, row in enumerate(grid.rows):
        for cell in filter(None, row):
            masses.append(number(cell, grid.decimal))
            if not 0 < masses[-1] < math.inf:
                raise grid.not_a_mass(i, cell)
    return Scan(np.array(masses), None)


def by_columns(grid: Grid, layout: Columns, header: list[str], tolerant: bool) -> Iterator[Scan]:
    """Under a header that names the masses, rows that have none are `tolerant`ly left out."""
    masses = grid.column(layout.mass)
    if len(masses) and _SUMMARY.fullmatch(grid.rows[-1][0].rstrip(":")):
        masses[-1] = np.nan
    usable = (masses > 0) & (masses < np.inf)
    usable |= (masses == 0) & (len(masses) > _PROFILE_ROWS)
    notes = []
    if skipped := np.flatnonzero(~usable).tolist():
        _check_skipped(grid, layout.mass, masses, skipped, tolerant)
        count = counted(len(skipped), "row")
        notes.append(f"left out {count} with no mass, from line {grid.lines[skipped[0]]}")

    heights = None if layout.intensity is None else _intensities(grid, layout.intensity, usable)
    charges = None
    mass_title = header[layout.mass] if layout.mass < len(header) else ""
    if layout.charge is not None and not headers.stated_ion(mass_title):
        charges = _charges(grid, layout.charge, usable.tolist())

    resolutions = _resolutions(grid, header, masses)

    spots, doubts = _spots(grid, layout, header, usable, heights)
    notes += doubts
    for spot in spots:
        scan = Scan(masses[spot.rows], None, name=spot.name, notes=notes)
        notes = []
        if spot.intensities is not None and np.isfinite(spot.intensities[spot.rows]).any():
            scan.intensities = with_middling(spot.intensities[spot.rows])
        if charges is not None and headers.names_a_retention_time(header):
            scan.instrument = LC_MS  # whose widths, if it gives any, are in time
        elif resolutions is not None:
            scan.set_resolutions(resolutions[spot.rows])
        if charges is not None:
            scan.set_charges(charges[spot.rows])
        yield scan


def _check_skipped(grid: Grid, place: int, masses: F64, skipped: list[int], tolerant: bool) -> None:
    """Only a footer, or a blank under a header, may be without a mass."""
    last_number = np.flatnonzero(~np.isnan(masses)).max(initial=-1)
    for row in skipped:
        cell = grid.cell(row, place)
        mistyped = MASS_LIKE.search(cell) and not is_number(cell, grid.decimal)
        is_footer = (
            row > last_number
            and not mistyped
            and not re.fullmatch("(?i)[-+]?inf.*", cell)
            and (tolerant or len(grid.rows[row]) > 1)
        )
        is_blank = cell.lower() in BLANKS or cell.startswith("#")
        if not (is_footer or (tolerant and is_blank)):
            raise grid.not_a_mass(row, cell or " ".join(grid.rows[row]))


def _intensities(grid: Grid, place: int, usable: Bools) -> F64:
    """nan where none is given. They may be percentages."""
    heights = grid.column(place)
    for row in np.flatnonzero(usable & ~np.isfinite(heights)).tolist():
        cell = grid.cell(row, place)
        heights[row] = number(cell.removesuffix("%"), grid.decimal)
        if not np.isfinite(heights[row]) and re.match(r"[-+.]?\d", cell):
            raise MassIndexError(
                f"{grid.where(row)}: the intensity {quoted(cell)} is not a number; correct it"
            )
    return heights


def _resolutions(grid: Grid, header: list[str], masses: F64) -> F64 | None:
    """From a column of them, or else of widths at half height."""
    resolution, width = headers.sharpness_columns(header)
    if resolution is not None:
        return grid.column(resolution)
    if width is None:
        return None
    widths = grid.column(width)
    with np.errstate(over="ignore"):  # an infinite resolution counts as not stated
        return masses / np.where(widths > 0, widths, np.nan)


def _charges(grid: Grid, place: int, usable: list[bool]) -> F64:
    """Signed, and 0 where none is given."""
    charges = np.zeros(len(grid.rows))
    for i, cell in enumerate(grid.cells(place)):
        if found := _CHARGE.fullmatch(cell):
            charges[i] = int(found[1]) * (-1 if re.search("[-\u2212]", cell) else 1)
        elif re.fullmatch(r"\++", cell):
            charges[i] = len(cell)
        elif usable[i] and re.search(r"\d", cell):
            raise MassIndexError(
                f"{grid.where(i)}: {quoted(cell)} is not a charge; correct it, "
                "or leave the column out with --columns"
            )
    return charges


def _spots(
    grid: Grid, layout: Columns, header: list[str], usable: Bools, heights: F64 | None
) -> tuple[list[_SpotRows], list[str]]:
    """By their columns of intensities, or else by the rows' labels; and notes on any doubt."""
    places, notes = labels.intensity_columns(grid, layout, header)
    notes += labels.notes_on_unread(grid, header, places)
    spots = []
    for place in places:
        own = grid.column(place)
        spots.append(_SpotRows(header[place], np.flatnonzero(usable & (own > 0)), own))
    if not spots:
        found = labels.spots_of(grid, layout, header, np.flatnonzero(usable).tolist())
        spots = [_SpotRows(name, np.array(rows, np.int64), heights) for name, rows in found.items()]
        if len(spots) == 1 and not layout.chosen:
            notes += labels.pooling_notes(grid, layout, header)
    return spots, notes
