"""A grid over the curves that a model allows, and the guesses that are drawn from its cells.

Most lists have drifted: their coefficients are standard normal, whatever their width. Guesses at
those are drawn from the cells, by a proposal that the peaks decide. The others are calibrated:
their curve is about as large as their width, and the guesses at them are always the same.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64, I64
from massindex.compute.compiled import inline_kernel, kernel
from massindex.fingerprint.evidence.calibration.error_kernel import (
    TERMS,
    Guesses,
    WidthPrior,
    new_guesses,
)

GUESSES = 512
CALIBRATED_GUESSES = 128  # of those, where a list may be calibrated
# A calibrated list's widths reach beyond the model's range by these factors: lock masses and
# internal standards narrow the errors too.
CALIBRATED_LOW = 0.2
CALIBRATED_HIGH = 1.25

_REACH = 2.7  # deviations each way that the cells share evenly; the outermost take the rest
_COARSER = 1.1  # the factor by which a step grows until the cells are few enough

_QUANTILE_STEPS = 2048
_NORMAL_QUANTILES = np.array(
    [NormalDist().inv_cdf((at + 0.5) / (_QUANTILE_STEPS + 1)) for at in range(_QUANTILE_STEPS + 1)]
)

# (TERMS + 1, GUESSES) the fractions of the multiples of irrational numbers. They never fall into
# step with each other, and so fill the unit cube more evenly than random points.
_EVEN_POINTS = np.sqrt([2, 3, 7, 11])[:, None] * np.arange(1, GUESSES + 1) % 1


class Grid(NamedTuple):
    """C cells. The last term's place changes fastest."""

    centres: Guesses  # as wide as a cell, so that each can speak for all of its own
    chances: F64  # (C,) each cell's prior; sums to 1
    places: I64  # (C, TERMS) along each term
    edges: F64  # (TERMS, most places + 1) the prior's share below each place


@kernel
def grid_of(lengths: F64, finest_step: float, most_cells: int) -> Grid:
    """For terms of these `lengths`. A step to the next cell moves the peaks by so many units."""
    counts = np.empty(TERMS, np.int64)
    step = finest_step / _COARSER
    cells = most_cells + 1
    while cells > most_cells:
        step *= _COARSER
        cells = 1
        for term in range(TERMS):
            counts[term] = max(round(2 * _REACH * lengths[term] / step), 1)
            cells *= counts[term]

    edges = np.ones((TERMS, max(counts[0], counts[1], counts[2]) + 1))
    for term in range(TERMS):
        edges[term, 0] = 0
        for place in range(1, counts[term]):
            deviations = _REACH * (2 * place / counts[term] - 1)
            edges[term, place] = 0.5 * (1 + math.erf(deviations / np.sqrt(2)))

    grid = Grid(new_guesses(cells), np.ones(cells), np.empty((cells, TERMS), np.int64), edges)
    for cell in range(cells):
        grid.centres.widths[cell] = step
        rest = cell
        for term in range(TERMS - 1, -1, -1):
            rest, place = divmod(rest, counts[term])
            grid.places[cell, term] = place
            grid.chances[cell] *= edges[term, place + 1] - edges[term, place]
            grid.centres.coefficients[term, cell] = _within(grid, cell, term, 0.5)
    return grid


@kernel
def draw_guesses(
    grid: Grid, proposal: F64, widths: WidthPrior, longest: float
) -> tuple[Guesses, F64]:
    """The drifted guesses, then the calibrated; and (S,) weights that make them stand for the prior.

    `proposal` (C,) is each cell's chance of being drawn. `longest` is the longest term's length.
    """
    guesses = new_guesses(GUESSES)
    weights = np.empty(GUESSES)
    drifted = GUESSES - (CALIBRATED_GUESSES if widths.calibrated else 0)
    cell = 0
    reached = proposal[0]
    for s in range(drifted):
        while reached < (s + 0.5) / drifted and cell + 1 < len(proposal):
            cell += 1
            reached += proposal[cell]
        for term in range(TERMS):
            guesses.coefficients[term, s] = _within(grid, cell, term, _EVEN_POINTS[term, s])
        guesses.widths[s] = log_uniform(widths.low, widths.high, _EVEN_POINTS[TERMS, s])
        weights[s] = (1 - widths.calibrated) * grid.chances[cell] / (drifted * proposal[cell])
    for s in range(drifted, GUESSES):
        quantile = (s - drifted + 0.5) / CALIBRATED_GUESSES
        width = log_uniform(CALIBRATED_LOW * widths.low, CALIBRATED_HIGH * widths.high, quantile)
        for term in range(TERMS):
            guesses.coefficients[term, s] = _normal_at(_EVEN_POINTS[term, s]) * width / longest
        guesses.widths[s] = width
        weights[s] = widths.calibrated / CALIBRATED_GUESSES
    return guesses, weights


@inline_kernel
def log_uniform(low: float, high: float, quantile: float) -> float:
    return low * np.exp(quantile * np.log(high / low))


@inline_kernel
def _within(grid: Grid, cell: int, term: int, quantile: float) -> float:
    """The coefficient at that quantile of the prior within a cell."""
    below = grid.edges[term, grid.places[cell, term]]
    above = grid.edges[term, grid.places[cell, term] + 1]
    return _normal_at(below + quantile * (above - below))


@inline_kernel
def _normal_at(quantile: float) -> float:
    place = quantile * _QUANTILE_STEPS
    below = min(int(place), _QUANTILE_STEPS - 1)
    rise = _NORMAL_QUANTILES[below + 1] - _NORMAL_QUANTILES[below]
    return _NORMAL_QUANTILES[below] + (place - below) * rise
