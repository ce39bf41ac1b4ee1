"""Lay samples out as a plate, where their names are wells."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_WELL = r"(?P<row>[A-P])0?(?P<column>[1-9]|1\d|2[0-4])"
_AT_END = re.compile(rf"(?:.*[\W_])?{_WELL}", re.IGNORECASE)
# flexAnalysis names a sheet SAMPLE_0_WELL_1, and the sample is often named for its own well.
_AT_START = re.compile(rf"(?:.*/)?{_WELL}(?:[^\w/]|_)[^/]*")
_INSIDE = re.compile(rf".*[\W_]{_WELL}(?:[^\w/]|_)[^/]*")
_LEAST_WELLS = 0.8  # the share of the samples whose names must be wells, for a map of the plate


class _Well(NamedTuple):
    row: int  # both from 0
    column: int


_LAST_OF_96 = _Well(7, 11)
_LAST_OF_384 = _Well(15, 23)


def _well(name: str, pattern: re.Pattern[str]) -> _Well | None:
    found = pattern.fullmatch(name)
    if not found:
        return None
    return _Well(ord(found["row"].upper()) - ord("A"), int(found["column"]) - 1)


def _places(names: Sequence[str]) -> dict[_Well, int]:
    """By the first pattern that gives nearly every name a well, and no well twice."""
    for pattern in (_AT_END, _AT_START, _INSIDE):
        wells = [_well(name, pattern) for name in names]
        places = {well: place for place, well in enumerate(wells) if well is not None}
        named = len(wells) - wells.count(None)
        if named < _LEAST_WELLS * len(wells):
            continue
        if len(places) == named:
            return places
        if pattern is _AT_END:  # they are several plates' wells, as in "P1 A1" and "P2 A1"
            break
    return {}


def plate_map(names: Sequence[str]) -> list[list[int | None]]:
    """Rows of a plate, each well holding its sample's place; none unless the names are wells."""
    places = _places(names)
    if not places:
        return []
    last = _LAST_OF_96
    if any(well.row > last.row or well.column > last.column for well in places):
        last = _LAST_OF_384
    return [
        [places.get(_Well(row, column)) for column in range(last.column + 1)]
        for row in range(last.row + 1)
    ]
