"""Weigh error models by the mass clusters, and narrow each broad one to where the peaks fit them."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F32, F64, I64
from massindex.fingerprint.evidence.calibration import clusters
from massindex.fingerprint.evidence.calibration.instruments import Hypothesis
from massindex.fingerprint.evidence.calibration.model_kernel import KNOTS, ErrorModel
from massindex.fingerprint.evidence.calibration.survey_kernel import MODE_RADIUS, Survey, survey
from massindex.fingerprint.measurement import Measurement

_MOST_PEAKS = 60  # the strongest of a list; weaker ones are more often noise
_SHARP = 650, 3500  # Da. Below are matrix peaks, and above the clusters run together
_WINDOW = MODE_RADIUS / 2  # units: the deviation of the curves around a mode
_ALIKE = 0.4  # units; about one deviation of a narrow model
_ORDINARY_KNOTS = np.searchsorted(KNOTS, np.log([900, 1500, 2500]))


class SurveyedPeaks(NamedTuple):
    """The peaks of a sample that say most about its mass scale."""

    masses: F64  # neutral, Da
    widths: F64  # Da at half height; empty unless every list states them
    shape_table: F32

    @classmethod
    def of(cls, digests: Sequence[Measurement], odds: Sequence[F64]) -> "SurveyedPeaks":
        """`odds` (K,) for each digest rank its peaks, and 0 leaves one out."""
        chosen = [_telling(digest, own) for digest, own in zip(digests, odds, strict=True)]
        pairs = list(zip(digests, chosen, strict=True))
        masses = np.concatenate([digest.neutral[places] for digest, places in pairs])
        widths = np.zeros(0)
        if all(len(digest.peak_widths) for digest in digests):
            widths = np.concatenate([digest.peak_widths[places] for digest, places in pairs])
        return cls(masses, widths, clusters.shapes(digests[0].view.index))

    def under(self, model: ErrorModel) -> Survey:
        return survey(model, self.masses, self.widths, self.shape_table)


def _telling(digest: Measurement, odds: F64) -> I64:
    """Where no peak lies among the sharp clusters, any will do to place the curves."""
    masses = digest.neutral
    usable = np.flatnonzero((masses > _SHARP[0]) & (masses < _SHARP[1]) & (odds > 0))
    if not len(usable):
        usable = np.arange(len(masses))
    return usable[np.argsort(-odds[usable], kind="stable")[:_MOST_PEAKS]]


class Candidate(NamedTuple):
    """A model that is narrow enough to search under."""

    model: ErrorModel
    instrument: ErrorModel
    log_odds: float  # its chance, times the likelihood of the peaks' places in the clusters
    is_mode: bool  # of a broad model


def candidates(
    hypotheses: Sequence[Hypothesis], peaks: SurveyedPeaks, log_range: float
) -> list[Candidate]:
    """The narrow hypotheses in their order; then the broad ones' modes, likeliest first.

    A mode is left out if it is more than `log_range` behind the best, or repeats another.
    """
    surveys = [peaks.under(each.model) for each in hypotheses]
    log_odds = [
        math.log(each.chance) + found.log_evidence
        for each, found in zip(hypotheses, surveys, strict=True)
    ]
    least = max(log_odds) - log_range
    narrow = []
    modes: list[Candidate] = []
    for each, found, own in zip(hypotheses, surveys, log_odds, strict=True):
        if each.is_broad:
            modes += _modes(each, found, own, least)
        else:
            narrow.append(Candidate(each.model, each.instrument, own, is_mode=False))
    modes = [mode for mode in modes if not any(are_alike(mode, other) for other in narrow)]
    return narrow + sorted(modes, key=lambda each: -each.log_odds)


def _modes(broad: Hypothesis, found: Survey, log_odds: float, least: float) -> Iterator[Candidate]:
    """Each is the broad model times a Gaussian window around one mode."""
    terms = found.rotation.T @ broad.model.terms
    precisions = (found.lengths / _WINDOW) ** 2  # the window's, for each coefficient
    variances = 1 / (1 + precisions)
    narrowed = np.sqrt(variances)[:, None] * terms
    for mode, share in zip(found.modes, found.shares.tolist(), strict=True):
        if (own := log_odds + math.log(share)) >= least:
            expected = broad.model.expected + (mode * precisions * variances) @ terms
            model = broad.model._replace(expected=expected, terms=narrowed)
            yield Candidate(model, broad.instrument, own, is_mode=True)


def are_alike(one: Candidate, other: Candidate) -> bool:
    """Whether a search under one covers the other, among ordinary peptides."""
    if one.instrument is not other.instrument:
        return False
    apart = (one.model.expected - other.model.expected) / one.model.units
    return bool(np.abs(apart[_ORDINARY_KNOTS]).max() < _ALIKE)
