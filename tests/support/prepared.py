"""The evidence score's own view of a peak list, and the error density that its twins share."""

import math

import numpy as np

from massindex import PeakList
from massindex.fingerprint.evidence.calibration.instruments import hypotheses
from massindex.fingerprint.evidence.preparation import Preparer
from massindex.fingerprint.evidence.ratio.model import DigestEvidence
from massindex.fingerprint.evidence.tries import plan_tries
from massindex.fingerprint.options import SearchOptions
from massindex.fingerprint.search import Searcher

CARBON_13 = 1.003355


def planned(index, masses, instrument="", **options):
    searcher = Searcher(index, SearchOptions(**options))
    spot = searcher.measurement(None, PeakList(masses, instrument=instrument))
    return plan_tries([spot], hypotheses(spot), Preparer(searcher.options).prepare)


def prepared_digest(index, masses, **options):
    """Under the likeliest model."""
    return planned(index, masses, **options)[0].digests[0]


def evidence_for(index, masses, **options):
    digest = prepared_digest(index, masses, **options)
    return DigestEvidence.of(digest.measurement, digest.calibrated, digest.odds)


def student(misses, width):
    """With 5 degrees of freedom."""
    return 8 / (3 * math.pi * math.sqrt(5)) * (1 + (misses / width) ** 2 / 5) ** -3 / width


def error_densities(peaks, guesses, log_masses, with_slips=False):
    """(peaks, masses, guesses) for each unit, cut off at the tolerance."""
    coefficients, widths = (np.asarray(each, float) for each in guesses)
    curves = (peaks.terms @ coefficients)[:, None]
    errors = peaks.log_masses[:, None] - log_masses

    def density(errors):
        return student((errors / peaks.units[:, None])[..., None] - curves, widths)

    slips = peaks.slips[:, None, None] * with_slips
    mixed = (1 - slips) * density(errors) + slips * density(errors - CARBON_13 / np.exp(log_masses))
    return (abs(errors) <= peaks.tolerances[:, None])[..., None] * mixed
