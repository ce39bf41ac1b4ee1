"""Where, among all the curves of a model, a list's peaks fall into the mass clusters.

Clusters lie a dalton apart, so a broad model has several such places, its modes.
"""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F32, F64
from massindex.compute.compiled import kernel
from massindex.fingerprint.evidence.calibration.cluster_kernel import (
    blurred_shapes,
    cluster_log_likelihoods,
)
from massindex.fingerprint.evidence.calibration.error_kernel import TERMS
from massindex.fingerprint.evidence.calibration.model_kernel import (
    ErrorModel,
    log_peaks,
    principal_axes,
)
from massindex.fingerprint.evidence.calibration.posterior_kernel import normalise
from massindex.fingerprint.evidence.calibration.prior_kernel import Grid, grid_of

_STEP = 0.18  # units; half of it moves a peak by less than a cluster's deviation
_MOST_CELLS = 4000
# One protein's peptides may all lie to one side of their clusters, as albumin's acidic ones do.
_LEAST_BLUR = 70e-6
_JUNK = 0.3  # the share of the peaks that are taken to be no peptides

MODE_RADIUS = 0.6  # units, as the root mean square over the peaks
_MOST_MODES = 12
_FAINTEST_MODE = 1e-6  # of the model's posterior, in all the cells that are left


class Survey(NamedTuple):
    log_evidence: float  # how much likelier the peaks are as peptides than as a smooth spread
    rotation: F64  # as in `PrincipalAxes`
    lengths: F64
    modes: F64  # (modes, TERMS) their mean coefficients, along the principal axes
    shares: F64  # (modes,) of the posterior


@kernel
def survey(model: ErrorModel, masses: F64, peak_widths: F64, shape_table: F32) -> Survey:
    """The peaks are as for `log_peaks`, in any order. `shape_table` is from `clusters.shapes`."""
    peaks, rotation, lengths = principal_axes(log_peaks(model, masses, peak_widths))
    grid = grid_of(lengths, _STEP, _MOST_CELLS)
    shapes = blurred_shapes(peaks, grid.centres, shape_table, _LEAST_BLUR)
    posterior = cluster_log_likelihoods(shapes, _JUNK)
    for cell in range(len(posterior)):
        posterior[cell] += np.log(grid.chances[cell])
    log_evidence = normalise(posterior)
    modes, shares = find_modes(grid, posterior, lengths)
    return Survey(log_evidence, rotation, lengths, modes, shares)


@kernel
def find_modes(grid: Grid, posterior: F64, lengths: F64) -> tuple[F64, F64]:
    """The likeliest cell takes all within MODE_RADIUS of it; then the likeliest of the rest."""
    coefficients = grid.centres.coefficients
    left = posterior.copy()
    modes = np.zeros((_MOST_MODES, TERMS))
    shares = np.zeros(_MOST_MODES)
    count = 0
    untaken = 1.0
    while count < _MOST_MODES and untaken > _FAINTEST_MODE:
        best = 0
        for cell in range(len(left)):
            best = cell if left[cell] > left[best] else best
        for cell in range(len(left)):
            squares = 0.0
            for term in range(TERMS):
                apart = coefficients[term, cell] - coefficients[term, best]
                squares += (lengths[term] * apart) ** 2
            if squares <= MODE_RADIUS**2:
                shares[count] += left[cell]
                for term in range(TERMS):
                    modes[count, term] += left[cell] * coefficients[term, cell]
                left[cell] = 0
        for term in range(TERMS):
            modes[count, term] /= shares[count]
        untaken -= shares[count]
        count += 1
    return modes[:count].copy(), shares[:count].copy()
