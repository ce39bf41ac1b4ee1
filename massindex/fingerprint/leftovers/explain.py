"""Offer readings of a leftover peak, where they fit it better than they would fit its neighbours.

A peak's fit is the summed density of all the protein's species there. The same sum at the same
place in each of the clusters around it shows what chance would give.

An unforeseen change is too rare to stand out from the everyday ones. So a peak that is left then
gets a second test, on such changes alone, against every cluster of the measured range.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from massindex.chemistry.digestion import Peptide
from massindex.chemistry.recipe import Chemistry
from massindex.compute.arrays import F64, I64
from massindex.fingerprint.leftovers.species import Protein, Species
from massindex.fingerprint.results import Explained, Reading
from massindex.fingerprint.scale import PPM
from massindex.spectra.numbers import CLUSTER_SPACING

HIGHEST_CHANCE = 0.04
_NEARBY = 60, 60  # clusters, below and above

_UNFORESEEN = "modification", "substitution"
_FALSE_UNFORESEEN = 0.1  # expected in a sample, shared between its unexplained peaks
_STRICTEST = 0.01  # the chance that any one of them may have, however many they are

_REACH = 3.5  # deviations, beyond which a species does not fit at all
_LEAST_SHARE = 0.01
_MOST_READINGS = 5


class Unmatched(NamedTuple):
    """The peaks that are left, and what the protein's own have shown."""

    measured: F64  # (L,) Da, as they are in the list
    neutral: F64  # (L,) Da, calibrated on the matches
    spreads: F64  # (L,) the deviation of such a mass, relative to it
    matched: Sequence[Peptide]  # each with its peak's calibrated neutral mass
    chemistry: Chemistry  # with the state of cysteine settled


class _Table(NamedTuple):
    """All species together, ascending in mass."""

    masses: F64
    rates: F64
    blurs: F64
    groups: I64  # places in the list of `Species`
    rows: I64  # and places in that one's arrays


class _Fit(NamedTuple):
    """Of one peak, with the species that are within its reach."""

    chance: float
    groups: I64
    rows: I64
    errors_ppm: F64
    shares: F64


def explain_leftovers(sequence: str, unmatched: Unmatched) -> list[Explained]:
    if not len(unmatched.measured) or not unmatched.matched:
        return []
    groups = list(Protein(sequence, unmatched.chemistry, unmatched.matched).species())
    every = _table_of(groups)
    peaks = zip(unmatched.neutral.tolist(), unmatched.spreads.tolist(), strict=True)
    fits = [_fit(every, mass, spread, _NEARBY) for mass, spread in peaks]
    chances = [fit.chance if fit.chance <= HIGHEST_CHANCE else None for fit in fits]

    is_unforeseen = np.array([group.kind in _UNFORESEEN for group in groups])[every.groups]
    unforeseen = _Table._make(column[is_unforeseen] for column in every)
    left = [peak for peak, chance in enumerate(chances) if chance is None]
    allowed = min(max(_FALSE_UNFORESEEN / max(len(left), 1), _STRICTEST), HIGHEST_CHANCE)
    seen = [*unmatched.neutral.tolist(), *(each.mass for each in unmatched.matched)]
    for peak in left:
        mass = unmatched.neutral.item(peak)
        below = max(round((mass - min(seen)) / CLUSTER_SPACING), _NEARBY[0])
        above = max(round((max(seen) - mass) / CLUSTER_SPACING), _NEARBY[1])
        chance = _fit(unforeseen, mass, unmatched.spreads.item(peak), (below, above)).chance
        chances[peak] = chance if chance <= allowed else None

    return [
        _explained(peak, chance, _readings(sequence, groups, fit))
        for peak, chance, fit in zip(unmatched.measured.tolist(), chances, fits, strict=True)
        if chance is not None
    ]


def _explained(peak: float, chance: float, readings: tuple[Reading, ...]) -> Explained:
    best, *others = readings
    return Explained(**vars(best), peak=peak, chance=round(chance, 4), alternatives=tuple(others))


def _fit(table: _Table, mass: float, spread: float, clusters: tuple[int, int]) -> _Fit:
    """Against so many `clusters` below and above."""
    below, above = clusters
    edges = mass + CLUSTER_SPACING * np.array([-below - 0.49, above + 0.49])
    near = _Table._make(column[slice(*np.searchsorted(table.masses, edges))] for column in table)
    steps = np.rint((near.masses - mass) / CLUSTER_SPACING).astype(np.int64)
    errors = mass + steps * CLUSTER_SPACING - near.masses
    deviations = np.hypot(spread * mass, near.blurs)
    densities = near.rates * _bell(errors / deviations) / deviations
    sums = np.bincount(steps + below, densities, below + above + 1)
    own = np.flatnonzero((steps == 0) & (densities > 0))
    return _Fit(
        chance=float(np.mean(sums >= sums[below])),
        groups=near.groups[own],
        rows=near.rows[own],
        errors_ppm=PPM * errors[own] / mass,
        shares=densities[own] / densities[own].sum(),
    )


def _readings(sequence: str, groups: list[Species], fit: _Fit) -> tuple[Reading, ...]:
    columns = (each.tolist() for each in (fit.groups, fit.rows, fit.errors_ppm, fit.shares))
    return _best(
        [
            _reading(sequence, groups[group], row, error, share)
            for group, row, error, share in zip(*columns, strict=True)
        ]
    )


def _table_of(groups: list[Species]) -> _Table:
    sizes = [len(group.masses) for group in groups]
    table = _Table(
        np.concatenate([group.masses for group in groups]),
        np.concatenate([group.rates for group in groups]),
        np.repeat([group.blur for group in groups], sizes),
        np.repeat(np.arange(len(groups)), sizes),
        np.concatenate([np.arange(size) for size in sizes]),
    )
    order = np.argsort(table.masses, kind="stable")
    return _Table._make(column[order] for column in table)


def _bell(misses: F64) -> F64:
    """Student's t with 5 degrees of freedom, as for matches, but for a constant."""
    return np.where(np.abs(misses) < _REACH, (1 + misses**2 / 5) ** -3, 0)


def _reading(sequence: str, group: Species, row: int, error_ppm: float, share: float) -> Reading:
    start, end = group.starts.item(row), group.ends.item(row)
    change = group.name
    if group.sites is not None:
        site = group.sites.item(row)
        change = f"{sequence[site]}{site + 1}>{'I/L' if change == 'L' else change}"
    return Reading(
        kind=group.kind,
        change=change,
        sequence=sequence[start:end],
        start=start + 1,
        end=end,
        error_ppm=round(error_ppm, 1),
        share=share,
    )


def _best(readings: list[Reading]) -> tuple[Reading, ...]:
    """One reading may be reached from two parents, and then has both shares."""
    merged: dict[tuple[str, int, int], Reading] = {}
    for reading in sorted(readings, key=lambda each: each.share):
        key = reading.change, reading.start, reading.end
        before = merged[key].share if key in merged else 0.0
        merged[key] = replace(reading, share=round(before + reading.share, 4))
    first, *others = sorted(merged.values(), key=lambda each: -each.share)
    return first, *[each for each in others if each.share >= _LEAST_SHARE][: _MOST_READINGS - 1]
