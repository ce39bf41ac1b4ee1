"""False discovery rates: from targets and decoys (Elias and Gygi, 2007), or from E-values."""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64, I64, Bools
from massindex.tandem.inference.ranking_kernel import rising_ratios


class _Tallies(NamedTuple):
    places: I64  # of each score among the distinct ones, best first
    decoys: F64  # at each distinct score
    targets: F64


def _tallies(scores: F64, decoy: Bools) -> _Tallies:
    _, places = np.unique(-scores, return_inverse=True)
    decoys = np.bincount(places, decoy).astype(np.float64)
    return _Tallies(places, decoys, np.bincount(places) - decoys)


def qvalues(scores: F64, decoy: Bools, extra_decoys: int = 1) -> F64:
    """The least (decoys + 1) / targets of any threshold that accepts each score (He et al., 2015).

    Ties stand together.
    """
    places, decoys, targets = _tallies(scores, decoy)
    rates = np.minimum((decoys.cumsum() + extra_decoys) / np.maximum(targets.cumsum(), 1e-9), 1)
    return np.minimum.accumulate(rates[::-1])[::-1][places]


def posterior_errors(scores: F64, decoy: Bools) -> F64:
    """The local FDR: decoys over targets near each score, made never to rise with the score.

    The best score gets one extra decoy, as the q-values do, so no error is ever said to be 0.
    """
    places, decoys, targets = _tallies(scores, decoy)
    decoys[:1] += 1
    return np.minimum(rising_ratios(decoys, targets), 1)[places]


def step_down_qvalues(chances: F64, tests: int) -> F64:
    """The least rate at which the rule of Gavrilov, Benjamini and Sarkar (2009) accepts each chance.

    `chances` are the best of `tests` p-values, ascending. The i-th passes at a rate r if it and all
    before it have p <= i r / (tests + 1 - i (1 - r)), or r >= p (tests + 1 - i) / (i (1 - p)).
    """
    ranks = np.arange(1, len(chances) + 1)
    false = chances * (np.maximum(tests, ranks) + 1 - ranks)
    room = ranks * (1 - chances)
    rates = np.divide(false, room, out=np.ones(len(ranks)), where=false < room)
    return np.maximum.accumulate(rates)


def errors_implied_by(ascending_qvalues: F64) -> F64:
    """The local FDR. The best i hold i q false ones, and each result's error is what it adds to that."""
    ranks = np.arange(1, len(ascending_qvalues) + 1)
    added = np.diff(ranks * ascending_qvalues, prepend=0)
    return np.minimum(rising_ratios(added, np.ones(len(added))), 1)
