"""Masses that so many spots share that they cannot be from each spot's own protein."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64, I64
from massindex.fingerprint.evidence.calibration.posterior_kernel import CalibratedPeaks

_SAME_MASS = 0.125  # units, between calibrated spots
# A mass recurs when it is in this share of the spots, and in at least this many.
_SHARE_OF_SPOTS = 0.2
_FEWEST_SPOTS = 6
# Long lists meet by chance inside every mass cluster, so the clusters nearby set a floor too.
_NEARBY = 15  # Da on either side
_TIMES_NEARBY = 4  # the peaks in the mean cluster there

_REPLICATES = 2 / 3  # when this share of the usual spot's peaks recurs, they are the sample


class RecurringMasses(NamedTuple):
    masses: F64  # (masses,) neutral, Da, ascending
    shares: F64  # (masses,) of the spots, that have each


class _PooledPeaks(NamedTuple):
    """The N peaks of all the spots that no contaminant explains."""

    log_masses: F64  # (N,) calibrated, ascending
    reaches: F64  # (N,) the difference of log-masses within which another peak is the same
    spots: I64  # (N,) whose each is


def recurring_masses(spots: Sequence[CalibratedPeaks]) -> RecurringMasses:
    """Take the peaks with the most neighbours first; each claims those around it."""
    pool = _pooled(spots)
    log_masses = pool.log_masses
    starts = np.searchsorted(log_masses, log_masses - pool.reaches)
    stops = np.searchsorted(log_masses, log_masses + pool.reaches, "right")
    neighbours = stops - starts
    crowded = np.argsort(-neighbours, kind="stable")[
        : np.count_nonzero(neighbours >= _FEWEST_SPOTS)
    ]
    needed = _spots_needed(np.exp(log_masses), len(spots))

    claimed = np.zeros(len(log_masses), np.bool_)
    centres = []
    shares = []
    for peak in crowded:
        if claimed[peak]:
            continue
        members = slice(starts[peak], stops[peak])
        in_spots = len(set(pool.spots[members].tolist()))
        if in_spots >= needed[peak]:
            centres.append(np.median(log_masses[members]))
            shares.append(in_spots / len(spots))
            overlap = 2 * pool.reaches[peak]  # a peak this near would share members with it
            low, high = log_masses[peak] - overlap, log_masses[peak] + overlap
            start, stop = np.searchsorted(log_masses, (low, high))
            claimed[start:stop] = True

    peaks_by_spot = np.maximum(np.bincount(pool.spots, minlength=len(spots)), 1)
    claimed_by_spot = np.bincount(pool.spots, claimed, len(spots))
    if np.median(claimed_by_spot / peaks_by_spot) > _REPLICATES:
        return RecurringMasses(np.zeros(0), np.zeros(0))
    order = np.argsort(centres)
    return RecurringMasses(np.exp(centres)[order], np.array(shares)[order])


def _pooled(spots: Sequence[CalibratedPeaks]) -> _PooledPeaks:
    clean = np.concatenate([spot.clean for spot in spots])
    log_masses = np.concatenate([spot.corrected for spot in spots])
    units = np.concatenate([spot.peaks.units for spot in spots])
    owners = np.repeat(np.arange(len(spots)), [len(spot.peaks.log_masses) for spot in spots])
    kept = np.flatnonzero(clean)[np.argsort(log_masses[clean], kind="stable")]
    return _PooledPeaks(log_masses[kept], _SAME_MASS * units[kept], owners[kept])


def _spots_needed(masses: F64, spots: int) -> F64:
    """(N,) in how many spots each of the pool's ascending masses, in Da, must be to recur."""
    nearby = np.searchsorted(masses, masses + _NEARBY) - np.searchsorted(masses, masses - _NEARBY)
    in_mean_cluster = nearby / (2 * _NEARBY)  # there is about one cluster in each dalton
    anywhere = max(_FEWEST_SPOTS, _SHARE_OF_SPOTS * spots)
    return np.maximum(anywhere, _TIMES_NEARBY * in_mean_cluster)
