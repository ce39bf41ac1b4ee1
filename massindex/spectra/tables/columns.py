"""Which columns of a table hold the masses, the intensities and the spots."""

import re
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64, Bools
from massindex.errors import MassIndexError, quoted
from massindex.spectra.tables import headers
from massindex.spectra.tables.likeness import (
    are_whole,
    follow_clusters,
    in_peptide_range,
    on_clusters,
)

TELLING_RUN = 5  # values fall in order by chance once in 60 times
SHORTEST_SPOT = 3  # rows, on average, for runs of one label to be spots
_FIRST_ROW_NUMBER = 60  # a column that counts rows starts below this
_MOST_TESTED_ROWS = 10_000  # the clusters of a longer table are not tested
_USUAL_PERCENTILES = (10, 90)  # of a column, between which a few stray values do not count


class Columns(NamedTuple):
    """Places counted from 0."""

    mass: int
    intensity: int | None = None
    spots: tuple[int, ...] = ()  # those that may name a spot, the likeliest first
    charge: int | None = None
    chosen: bool = False  # by the user


class AllMasses(NamedTuple):
    """Every cell is a mass."""

    doubtful: bool = False


def by_header(header: list[str], where: str) -> Columns | None:
    masses = headers.mass_columns(header)
    if len(masses) > 1:
        places = " and ".join(str(place + 1) for place in masses[:2])
        raise MassIndexError(
            f"{where}: columns {places} both hold masses; choose one with --columns"
        )
    if not masses:
        return None
    others = headers.other_columns(header)
    return Columns(masses[0], others.intensity, others.spots, others.charge)


def by_request(request: str, header: list[str], width: int, name: str) -> Columns | AllMasses:
    if request.strip().lower() == "all":
        return AllMasses()
    places = [_requested(part.strip(), header, width, name) for part in request.split(",")]
    mass, intensity, spot = [*places, None, None][:3]
    if mass is None or len(places) > 3:
        raise MassIndexError("--columns takes MASS, MASS,INTENSITY or MASS,INTENSITY,SPOT; or all")
    return Columns(mass, intensity, () if spot is None else (spot,), chosen=True)


def _requested(wanted: str, header: list[str], width: int, name: str) -> int | None:
    """The place of a column that is given by its number or its header; None for ""."""
    if not wanted:
        return None
    if re.fullmatch("[0-9]{1,6}", wanted) and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    for place, title in enumerate(header):
        if title.lower() == wanted.lower():
            return place
    known = quoted(", ".join(header), 200) if header else f"1 to {width}"
    raise MassIndexError(f"{name} has no column {quoted(wanted)}; it has {known}")


class _Content:
    """A table's numbers. `values` (rows, columns) is nan where a cell is no number."""

    def __init__(self, values: F64, filled: Bools) -> None:
        self.values = values
        self.filled = filled
        self.present = [place for place in range(values.shape[1]) if filled[:, place].any()]
        self.numbers = {i: values[:, i][~np.isnan(values[:, i])] for i in self.present}
        # The columns in which at least half of the filled cells are numbers.
        self.numeric = [i for i in self.present if 2 * len(self.numbers[i]) >= filled[:, i].sum()]

    def labels_before(self, mass: int) -> tuple[int, ...]:
        """Columns of text before the masses name the spots; one after them is a remark."""
        return tuple(place for place in self.present if place < mass and place not in self.numeric)


def by_content(values: F64, filled: Bools, name: str) -> Columns | AllMasses:
    """Tell from the numbers alone. `values` (rows, columns) is nan where a cell is no number."""
    content = _Content(values, filled)
    if len(content.numeric) > 1:
        first, second, *later = content.numeric
        if _numbers_spots(content.numbers[first], content.numbers[second]):
            return Columns(mass=second, intensity=next(iter(later), None), spots=(first,))
    elif len(values) > 1:
        mass = (content.numeric or content.present or [0])[0]
        return Columns(mass, spots=content.labels_before(mass))
    if len(values) == 1:
        return AllMasses()
    return _only_masses(content, name) or _row_per_peak(content)


def _numbers_spots(first: F64, second: F64) -> bool:
    """Whether one column repeats each whole number for a run of rows, beside whole masses."""
    runs = 1 + np.count_nonzero(np.diff(first))
    in_runs = runs == len(np.unique(first)) and 1 < runs <= len(first) / SHORTEST_SPOT
    whole = are_whole(first) and (second % 1 == 0).any()
    return bool(in_runs and whole) and in_peptide_range(second)


def _only_masses(content: _Content, name: str) -> AllMasses | None:
    """Whether it is one list, written several to a line."""
    values = content.values
    every = values[~np.isnan(values)]
    row_lengths = set(content.filled.sum(1).tolist())
    ragged = len(row_lengths) > 1
    if not in_peptide_range(every) or content.numeric != content.present:
        has_stray_cell = (  # which is refused when the masses are read
            ragged
            and max(row_lengths) > 3
            and in_peptide_range(np.quantile(every, [0.5], method="lower"))
            and not content.filled[:, 1:].all()
        )
        return AllMasses() if has_stray_cell else None

    steps = np.diff(every)
    in_order = len(every) >= TELLING_RUN and bool((steps > 0).all() or (steps < 0).all())
    clustered = [follow_clusters(content.numbers[place]) for place in content.numeric]
    if in_order or all(clustered):
        return AllMasses()
    only_first_clustered = clustered[0] and not follow_clusters(
        values[:, content.numeric[1:]].ravel()
    )
    equally_whole = len({are_whole(content.numbers[place]) for place in content.numeric}) == 1
    many_alike = equally_whole and not only_first_clustered and max(row_lengths) > 2
    if many_alike and (ragged or follow_clusters(every)):
        return AllMasses()
    if on_clusters(every) or (ragged and on_clusters(values[:, 1:][content.filled[:, 1:]])):
        return AllMasses(doubtful=True)
    if not many_alike:
        return None
    if len(content.numeric) > len(values):
        return AllMasses()
    raise MassIndexError(
        f"{name}: any of its {len(content.numeric)} columns could hold masses; "
        "say --columns all, or which is which, as in --columns 1,2"
    )


def _row_per_peak(content: _Content) -> Columns:
    first = content.numbers[content.numeric[0]]
    counts_up = are_whole(first) and (np.diff(first) >= 0).all() and first[0] < _FIRST_ROW_NUMBER
    candidates = content.numeric[1:] if counts_up else content.numeric
    mass = _mass_column(content, candidates)
    numbers_spots = counts_up and len(np.unique(first)) < len(first) / 2
    return Columns(
        mass,
        intensity=_intensity_column(content, candidates, mass),
        spots=(content.numeric[0],) if numbers_spots else content.labels_before(mass),
    )


def _mass_column(content: _Content, candidates: list[int]) -> int:
    """The first, unless only a later one keeps to the clusters, or is of a peptide's size."""
    first, *later = candidates
    leads = content.numbers[first]
    if later and len(content.values) <= _MOST_TESTED_ROWS and not follow_clusters(leads):
        for place in later:
            if follow_clusters(content.numbers[place]):
                return place
    implausible = are_whole(leads) or not in_peptide_range(np.percentile(leads, _USUAL_PERCENTILES))
    if implausible and not in_peptide_range(leads):
        for place in later:
            if in_peptide_range(content.numbers[place]) and not are_whole(content.numbers[place]):
                return place
    return first


def _intensity_column(content: _Content, candidates: list[int], mass: int) -> int | None:
    """Flight time and a peak's bounds rise with mass, which intensity does not."""
    others = [i for i in candidates if i > mass] + [i for i in candidates if i < mass]
    if len(others) > 1:
        by_mass = content.values[np.argsort(content.values[:, mass])]
        others = [i for i in others if not (np.diff(by_mass[:, i]) > 0).all()] or others
    return next(iter(others), None)
