"""Find the peak lists in a grid of cells, by trying each layout in turn."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from massindex.errors import quoted
from massindex.spectra.numbers import number
from massindex.spectra.scan import HoldsMsMs, Scan
from massindex.spectra.tables import columns, headers, matrices, shapes, titles
from massindex.spectra.tables.columns import AllMasses, Columns
from massindex.spectra.tables.grid import Grid, check_size
from massindex.spectra.tables.likeness import follow_clusters, in_peptide_range
from massindex.spectra.tables.peak_rows import all_masses, by_columns
from massindex.spectra.tables.whole_plates import whole_masses_per_spot

# Plates in which every cell below or beside a spot's name is a mass. The first that fits is taken.
_PLATES_OF_MASSES = (shapes.row_per_spot, shapes.column_per_spot, whole_masses_per_spot)

# How much of a table each test looks at.
_ROWS_FOR_CONTENT = 5000
_ROWS_FOR_HEADER = 50
_ROWS_FOR_NUMBERING = 20
_ROWS_FOR_FRAGMENTS = 12
_CELLS_FOR_PAIRS = 200
_FEWEST_PAIRS = 3


class _Header(NamedTuple):
    cells: list[str]
    names_masses: bool  # if not, it is only the row above the numbers


class _Widths(NamedTuple):
    """Of a table's rows, in cells."""

    widest: int
    usual: int


def read_grid(grid: Grid, request: str | None) -> Iterator[Scan]:
    """Yield a scan for each spot. `request` is the user's choice of columns."""
    grid = matrices.as_table(shapes.upright(grid))
    plates = (shape(grid) for shape in _PLATES_OF_MASSES)
    if not request and (parts := next(filter(None, plates), [])):
        for name, part in parts:
            yield replace(all_masses(part), name=name)
    elif parts := shapes.block_per_spot(grid):
        for name, part in parts:
            for scan in _tables(part, request) if part.rows else [Scan(np.zeros(0), None)]:
                yield replace(scan, name=f"{name} {scan.name}".strip())
    else:
        yield from _tables(grid, request)


def _tables(grid: Grid, request: str | None) -> Iterator[Scan]:
    """A header that comes again starts another table, named by the title above it."""
    start = titles.first_row_of_data(grid)
    header = _header_above(grid, start)
    if header.names_masses:
        repeats = [i for i in range(start, len(grid.rows)) if grid.rows[i] == header.cells]
        notes = []
    else:
        repeats = []
        notes = titles.notes_on_skipped(grid, start)
    if not repeats:
        notes += titles.notes_on_comments(grid, start)
    header_row = grid.rows.index(header.cells) if header.cells in grid.rows[:start] else 0
    title = titles.rows_above(grid, header_row)
    for stop in [*repeats, len(grid.rows)]:
        next_title = titles.rows_above(grid, stop) if stop < len(grid.rows) else []
        part = grid.between(start, stop - len(next_title))
        for scan in _table(part, header, request) if part.rows else ():
            scan.name = scan.name or (" ".join(title[0]) if repeats and title else "")
            scan.notes = notes + scan.notes
            notes = []
            yield scan
        start = stop + 1
        title = next_title


def _header_above(grid: Grid, start: int) -> _Header:
    """The last row that names the masses, which may be a comment; else the row above `start`."""
    above = [*filter(None, [grid.commented_header]), *grid.rows[:start]]
    if named := next(filter(headers.names_a_mass, reversed(above)), None):
        return _Header(named, names_masses=True)
    return _Header(grid.rows[start - 1] if start else [], names_masses=False)


def _table(grid: Grid, header: _Header, request: str | None) -> list[Scan]:
    """The spots of one table, whose rows are all data."""
    if len(grid.rows) == 1 and not request and _alternates(grid):
        grid = _in_pairs(grid)
    widths = _widths(grid)
    header = _aligned(header, grid, widths, request)
    stated = _stated_layout(grid, header, widths, request)
    layout = stated or _guessed_layout(grid, header, widths)
    if not stated and isinstance(layout, AllMasses) and _names_each_column(header, grid, widths):
        return _spot_per_column(grid, header)

    headed = stated is not None and len(header.cells) >= widths.usual
    if isinstance(layout, AllMasses):
        scans = [all_masses(grid)]
        if layout.doubtful:
            scans[0].notes.append(
                "took every number for a mass; if some are intensities, say --columns 1,2"
            )
    else:
        padded = header.cells + [""] * (widths.widest - len(header.cells))
        known = padded if headed or (header.names_masses and request) else []
        scans = list(by_columns(grid, layout, known, tolerant=header.names_masses))
    if title := _title_of_masses(header, layout, widths, headed):
        _heed_header(title, scans, chosen=bool(request))
    return scans


def _alternates(grid: Grid) -> bool:
    """Whether a single line runs mass, intensity, mass, intensity."""
    (row,) = grid.rows
    values = np.array([number(cell, grid.decimal) for cell in row[:_CELLS_FOR_PAIRS]])
    if len(row) % 2 or len(values) < 2 * _FEWEST_PAIRS or np.isnan(values).any():
        return False
    masses = values[::2]
    others = values[1::2]
    unlike = not (others % 1).any() or not in_peptide_range(others)
    return (
        in_peptide_range(masses)
        and bool((masses % 1).all())
        and unlike
        and not follow_clusters(others)
    )


def _in_pairs(grid: Grid) -> Grid:
    (row,) = grid.rows
    pairs = [row[i : i + 2] for i in range(0, len(row), 2)]
    return replace(grid, rows=pairs, lines=grid.lines * len(pairs))


def _widths(grid: Grid) -> _Widths:
    widths = np.fromiter(map(len, grid.rows), np.int64, len(grid.rows))
    check_size(grid.name, len(widths), int(widths.sum()))
    return _Widths(widest=int(widths.max()), usual=int(np.median(widths)))


def _aligned(header: _Header, grid: Grid, widths: _Widths, request: str | None) -> _Header:
    """With each of its cells above its column."""
    if not header.names_masses:
        return header
    cells = header.cells
    if len(cells) > widths.widest and len(grid.rows) > 1:
        cells = headers.rejoined(cells)
    if not request and widths.usual == len(cells) + 1 > 2 and _counts_rows(grid):
        cells = ["", *cells]  # R writes row names with no header above them
    return header._replace(cells=cells)


def _counts_rows(grid: Grid) -> bool:
    leads = [row[0] for row in grid.rows[:_ROWS_FOR_NUMBERING]]
    return all(map(str.isdigit, leads)) and int(leads[0][:9]) in (0, 1)


def _stated_layout(
    grid: Grid, header: _Header, widths: _Widths, request: str | None
) -> Columns | AllMasses | None:
    """As the user or the header says."""
    if request:
        return columns.by_request(request, header.cells, widths.widest, grid.name)
    if not header.names_masses or len(header.cells) == 1:
        return None
    layout = columns.by_header(header.cells, grid.name)
    if layout is None or np.isnan(grid.between(0, _ROWS_FOR_HEADER).column(layout.mass)).all():
        return None  # a title that happens to mention mass
    return layout


def _guessed_layout(grid: Grid, header: _Header, widths: _Widths) -> Columns | AllMasses:
    """As the numbers suggest."""
    _refuse_fragments(grid)
    check_size(grid.name, len(grid.rows), len(grid.rows) * widths.widest)
    top = grid.between(0, _ROWS_FOR_CONTENT)
    values = np.column_stack([top.column(place) for place in range(widths.widest)])
    filled = np.array(
        [[*map(bool, row), *[False] * (widths.widest - len(row))] for row in top.rows]
    )
    layout = columns.by_content(values, filled, grid.name)
    if isinstance(layout, Columns) and not header.names_masses:
        repeated = [i for i in layout.spots if 2 * len(set(grid.cells(i))) <= len(grid.rows)]
        return layout._replace(spots=tuple(repeated))
    return layout


def _refuse_fragments(grid: Grid) -> None:
    """pkl and dta put a precursor and its charge above each spectrum's ascending fragments."""
    first, *rest = grid.rows[:_ROWS_FOR_FRAGMENTS]
    if len(rest) < 2 or len(first) not in (2, 3) or not re.fullmatch(r"[0-9]\+?", first[-1]):
        return
    fragments = [number(row[0], grid.decimal) for row in rest if len(row) == 2]
    if len(fragments) < 2 or len(rest[0]) != 2:
        return
    ascending = fragments == sorted(fragments) and fragments[0] < number(first[0], grid.decimal)
    like_pkl = len(first) == 3
    like_dta = ascending and not all(re.fullmatch("[0-9]", row[-1]) for row in rest)
    if like_pkl or like_dta:
        raise HoldsMsMs(
            f"{grid.name} starts like an MS/MS spectrum, with a precursor and its charge; "
            "use `massindex tandem`, or say --columns 1,2 if it is a fingerprint"
        )


def _names_each_column(header: _Header, grid: Grid, widths: _Widths) -> bool:
    return len(header.cells) == widths.widest > 1 and len(grid.rows) > 2 and all(header.cells)


def _spot_per_column(grid: Grid, header: _Header) -> list[Scan]:
    scans = []
    for place, name in enumerate(header.cells):
        column = replace(grid, rows=[row[place : place + 1] for row in grid.rows])
        scans.append(replace(all_masses(column), name=name))
    return scans


def _title_of_masses(
    header: _Header, layout: Columns | AllMasses, widths: _Widths, headed: bool
) -> str:
    """The words that stand above the masses; "" if none are known to."""
    cells = header.cells
    if not header.names_masses:
        in_words = " ".join(cells)  # "Mol. wt.", cut at its space
        return in_words if headers.names_a_mass([in_words]) else ""
    if len(cells) == 1 or (headed and len(cells) <= widths.widest + 1):
        place = layout.mass if headed and isinstance(layout, Columns) else 0
        return cells[place] if place < len(cells) else ""
    return ""


def _heed_header(title: str, scans: list[Scan], chosen: bool) -> None:
    """Pass on what the masses' header says of them."""
    notes = []
    if headers.is_calculated(title) and not chosen:
        notes.append(f"took the calculated masses of {quoted(title)}; --columns chooses others")
    if (ion := headers.stated_ion(title)) in ("M", "M-H"):
        notes.append(f"the header {quoted(title)} means --ion {ion}, unless another is given")
        for scan in scans:
            scan.search_options["ion"] = ion
    elif not ion and headers.is_a_weight(title):
        notes.append(
            f"the header {quoted(title)} may mean neutral masses; "
            "they are taken for MH+ unless --ion M is given"
        )
    if scans:
        scans[0].notes += notes
