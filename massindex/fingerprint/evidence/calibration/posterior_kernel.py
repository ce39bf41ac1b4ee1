"""Weigh the calibrations of one peak list, by importance sampling.

A coarse grid shows where the likely curves lie. Guesses are drawn there, and each is weighted by
its importance and by how well it explains the list.
"""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F32, F64, I64, Bools
from massindex.compute.compiled import kernel, lean_kernel
from massindex.fingerprint.evidence.calibration.cluster_kernel import (
    blurred_shapes,
    cluster_log_likelihoods,
)
from massindex.fingerprint.evidence.calibration.density_kernel import log_range, smooth_density
from massindex.fingerprint.evidence.calibration.error_kernel import (
    Guesses,
    LogPeaks,
    WidthPrior,
    curve_at,
    mean_guess,
    terms_of,
)
from massindex.fingerprint.evidence.calibration.model_kernel import principal_axes
from massindex.fingerprint.evidence.calibration.prior_kernel import draw_guesses, grid_of
from massindex.fingerprint.evidence.calibration.source_kernel import unseen_odds, weigh_sources
from massindex.fingerprint.evidence.contaminants.sources import ContaminantTable

JUNK_SHARES = (0.1, 0.4, 0.9)  # of the peaks, that are not peptides; the likeliest is used
LIKELIER_THAN_NOT = 0.5  # the chance from which a peak is taken for a contaminant's
_TEMPER = 0.7  # spreads the guesses wider than the posterior, for proteins of unusual composition
_COMPOSITION = (
    25e-6  # the deviation, between proteins, of their peptides' mean place in the clusters
)
_INDEPENDENT_PEAKS = 150  # the most that any list counts for
GRID_STEP = 0.05  # units; about the usual width of the errors
MOST_CELLS = 700  # so that the grid costs about as much as the guesses


class CalibratedPeaks(NamedTuple):
    peaks: LogPeaks  # with their principal terms
    widths: WidthPrior
    guesses: Guesses
    posterior: F64  # (S,) each guess's chance; sums to 1
    shapes: F32  # (K, S) how much likelier than the smooth density a chance peak is at each mass
    source_chances: F64  # (K, sources) the chance that each peak is each contaminant's
    corrected: F64  # (K,) the log-masses, less their likeliest errors
    clean: Bools  # (K,) the peaks that are more likely no contaminant's
    contaminant_evidence: float  # ln of how much likelier the contaminants make the list


@kernel
def calibrate(
    listed: LogPeaks,
    widths: WidthPrior,
    shape_table: F32,
    contaminants: ContaminantTable,
    ladders: I64,
) -> CalibratedPeaks:
    """`shape_table` is the database's, from `clusters.shapes`. `ladders` (K,) is 0 but for polymers."""
    peaks, _, lengths = principal_axes(listed)
    low, high = log_range(peaks.log_masses)
    density = smooth_density(peaks.log_masses, low, high)
    unseen = unseen_odds(contaminants, low, high)

    grid = grid_of(lengths, GRID_STEP, MOST_CELLS)
    log_prior = grid.chances.copy()
    for cell in range(len(log_prior)):
        log_prior[cell] = np.log(log_prior[cell])
    shapes = _flat_for(ladders, blurred_shapes(peaks, grid.centres, shape_table, 0.0))
    junk, proposal = _likeliest_junk(shapes, log_prior)
    trust = _trust_in_clusters(peaks, lengths[0])
    for cell in range(len(proposal)):
        proposal[cell] *= trust
    background = _add_junk(shapes, junk, density)
    weigh_sources(peaks, grid.centres, background, contaminants.lines, unseen, proposal)
    for cell in range(len(proposal)):
        proposal[cell] = log_prior[cell] + _TEMPER * proposal[cell]
    normalise(proposal)

    guesses, importance = draw_guesses(grid, proposal, widths, lengths[0])
    shapes = _flat_for(ladders, blurred_shapes(peaks, guesses, shape_table, 0.0))
    posterior = cluster_log_likelihoods(shapes, junk)
    for s in range(len(posterior)):
        posterior[s] = trust * posterior[s] + np.log(importance[s])
    by_clusters = normalise(posterior.copy())
    background = _add_junk(shapes, junk, density)
    chances = weigh_sources(peaks, guesses, background, contaminants.lines, unseen, posterior)
    by_contaminants = max(normalise(posterior) - by_clusters, 0.0)
    corrected = _corrected(peaks, guesses, posterior)
    clean = _clean(chances, ladders)
    return CalibratedPeaks(
        peaks, widths, guesses, posterior, shapes, chances, corrected, clean, by_contaminants
    )


@lean_kernel
def _trust_in_clusters(peaks: LogPeaks, longest: float) -> float:
    """The power to which the clusters' likelihood is raised, since the peaks are not independent.

    The peptides of one sample share a composition, which moves them all off their clusters' middles.
    So more peaks add ever less, and they say little about a model whose curves differ by less than that.
    """
    deviation = longest * peaks.units[len(peaks.units) // 2]
    sharp = 0  # peaks whose isotopes stand apart
    for slip in peaks.slips:
        sharp += slip == 0
    return deviation**2 / (deviation**2 + _COMPOSITION**2) / (1 + sharp / _INDEPENDENT_PEAKS)


@kernel
def _flat_for(ladders: I64, shapes: F32) -> F32:
    """A polymer's peaks say nothing of the calibration, wherever they fall in the clusters."""
    for i in range(len(ladders)):
        for s in range(shapes.shape[1] if ladders[i] else 0):
            shapes[i, s] = 1
    return shapes


@kernel
def _likeliest_junk(shapes: F32, log_prior: F64) -> tuple[float, F64]:
    """The share of junk that fits best over the whole grid, and each cell's log-likelihood then."""
    best_junk = 0.0
    best_cells = np.empty(0)
    best_fit = -np.inf
    for junk in JUNK_SHARES:
        by_cell = cluster_log_likelihoods(shapes, junk)
        weighted = by_cell.copy()
        for cell in range(len(weighted)):
            weighted[cell] += log_prior[cell]
        fit = normalise(weighted)
        if fit > best_fit:
            best_junk = junk
            best_cells = by_cell
            best_fit = fit
    return best_junk, best_cells


@kernel
def _add_junk(shapes: F32, junk: float, density: F64) -> F32:
    """Mix the junk into `shapes`. Returns (K, S) the rate of peaks there for each unit of log-mass."""
    background = np.empty(shapes.shape, np.float32)
    for i in range(len(shapes)):
        rate = np.float32(len(density) * density[i])
        for s in range(shapes.shape[1]):
            shapes[i, s] = np.float32(junk) + np.float32(1 - junk) * shapes[i, s]
            background[i, s] = rate * shapes[i, s]
    return background


@lean_kernel
def normalise(weights: F64) -> float:
    """Turn logarithms into chances that sum to 1. Returns ln of what they summed to."""
    highest = -np.inf
    for weight in weights:
        highest = max(highest, weight)
    total = 0.0
    for s in range(len(weights)):
        weights[s] = np.exp(weights[s] - highest)
        total += weights[s]
    for s in range(len(weights)):
        weights[s] /= total
    return highest + np.log(total)


@kernel
def _corrected(peaks: LogPeaks, guesses: Guesses, posterior: F64) -> F64:
    mean = mean_guess(guesses, posterior)
    corrected = peaks.log_masses.copy()
    for i in range(len(corrected)):
        corrected[i] -= peaks.units[i] * curve_at(terms_of(peaks, i), mean.coefficients, 0)
    return corrected


@kernel
def _clean(source_chances: F64, ladders: I64) -> Bools:
    clean = np.empty(len(source_chances), np.bool_)
    for i in range(len(clean)):
        total = 0.0
        for chance in source_chances[i]:
            total += chance
        clean[i] = total < LIKELIER_THAN_NOT and not ladders[i]
    return clean
