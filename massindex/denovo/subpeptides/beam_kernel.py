"""Extend the best prefixes of each integer mass, by every letter.

A prefix's score is a sum over the sub-peptides that it implies. One that meets a peak gains the
grid's surprise, as often as the peak is listed; one that meets none scores `MISSING`.
"""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64, I32, I64, Records
from massindex.compute.compiled import inline_kernel, kernel, lean_kernel
from massindex.compute.stand_in_kernel import copy_into
from massindex.denovo.subpeptides.grid_kernel import (
    ABSENT,
    MISSING,
    ROUNDING,
    Counts,
    MassGrid,
    bin_of,
    weighs_as_parent,
)

# The prefix that another extends, and by which letter.
LINK = np.dtype([("row", np.int32), ("place", np.int32), ("code", np.int32)])


class Prefixes(NamedTuple):
    """Row m holds the best of integer mass m, in no order. The last row holds whole peptides."""

    scores: F64  # (rows, beam) -inf where there is none
    masses: F64  # (rows, beam) Da, exact
    links: Records  # (rows, beam) of LINK
    worsts: I64  # (rows,) the place of each row's lowest score
    # (ring, beam, peaks + 1) the copies of each peak that a prefix leaves, at its row modulo `ring`.
    # Only rows within a residue's mass of the current one are needed.
    unused: Counts


class Scratch(NamedTuple):
    sums: F64  # (most residues,) Da: 0, then the mass of each prefix of the current one, ascending
    taken: I32  # (2 * most residues + 2,) the peaks that its latest letter used a copy of


class _Prefix(NamedTuple):
    row: int
    place: int
    size: int  # residues
    first_code: int


class _Gain(NamedTuple):
    score: float
    taken: int  # entries in `Scratch.taken`


@inline_kernel
def _explain(grid: MassGrid, mass: float, unused: Counts, scratch: Scratch, gain: _Gain) -> _Gain:
    """Add one sub-peptide to `gain`."""
    at = bin_of(grid, mass)
    peak = grid.peaks[at]
    if peak == ABSENT:
        return _Gain(gain.score + MISSING, gain.taken)
    if unused[peak] == 0:
        return gain
    unused[peak] -= 1
    scratch.taken[gain.taken] = peak
    return _Gain(gain.score + float(grid.surprise[at]), gain.taken + 1)


@lean_kernel
def _gain(grid: MassGrid, scratch: Scratch, size: int, mass: float, unused: Counts) -> _Gain:
    """What a prefix of `size` residues gains by growing to `mass`.

    That makes a sub-peptide from each earlier bond. The rest of a ring is one too, as is the rest
    of a chain after the whole prefix.
    """
    gain = _Gain(0.0, 0)
    for i in range(size + 1):
        gain = _explain(grid, mass - scratch.sums[i], unused, scratch, gain)
        if grid.cyclic or i == 0:
            gain = _explain(grid, grid.parent - mass + scratch.sums[i], unused, scratch, gain)
    return gain


@inline_kernel
def _trace(prefixes: Prefixes, row: int, place: int, sums: F64) -> _Prefix:
    """Follow a prefix's links back to the start, and fill `sums`."""
    at_row, at_place = row, place
    size = 0
    code = 0
    while at_row:
        sums[size] = prefixes.masses[at_row, at_place]
        size += 1
        link = prefixes.links[at_row, at_place]
        code = link["code"]
        at_row, at_place = link["row"], link["place"]
    sums[size] = 0
    for i in range((size + 1) // 2):
        sums[i], sums[size - i] = sums[size - i], sums[i]
    return _Prefix(row, place, size, code)


@lean_kernel
def _extend(
    grid: MassGrid,
    letters: F64,
    prefixes: Prefixes,
    scratch: Scratch,
    prefix: _Prefix,
    unused: Counts,
) -> None:
    """Offer the prefix, with each letter added, to the row of its new mass."""
    last_row = len(prefixes.scores) - 1
    # A ring is read from a heaviest residue, so its rotations are not searched.
    for code in range(prefix.first_code + 1 if grid.cyclic and prefix.size else len(letters)):
        mass = scratch.sums[prefix.size] + letters[code]
        score = prefixes.scores[prefix.row, prefix.place]
        if mass < grid.parent - letters[0] + grid.slack + ROUNDING:  # another residue fits
            gain = _gain(grid, scratch, prefix.size, mass, unused)
            for i in range(gain.taken):
                unused[scratch.taken[i]] += 1
            score += gain.score
            row = min(int(mass + 0.5), last_row - 1)
        elif weighs_as_parent(grid, mass):
            row = last_row
        else:
            continue
        worst = prefixes.worsts[row]
        if score > prefixes.scores[row, worst]:
            prefixes.scores[row, worst] = score
            prefixes.masses[row, worst] = mass
            link = prefixes.links[row, worst]
            link["row"] = prefix.row
            link["place"] = prefix.place
            link["code"] = code
            prefixes.worsts[row] = prefixes.scores[row].argmin()


@kernel
def extend_rows(
    grid: MassGrid, letters: F64, prefixes: Prefixes, scratch: Scratch, start: int, stop: int
) -> None:
    """Extend the prefixes of rows `start` to `stop`. `letters` is (letters,) in Da, ascending."""
    ring = len(prefixes.unused)
    for row in range(start, stop):
        for place in range(prefixes.scores.shape[1]):
            if prefixes.scores[row, place] == -np.inf:
                continue
            prefix = _trace(prefixes, row, place, scratch.sums)
            unused = prefixes.unused[row % ring, place]
            if row:  # it leaves what its parent did, less what its own last letter takes
                link = prefixes.links[row, place]
                copy_into(unused, prefixes.unused[link["row"] % ring, link["place"]])
                _gain(grid, scratch, prefix.size - 1, scratch.sums[prefix.size], unused)
            _extend(grid, letters, prefixes, scratch, prefix, unused)
