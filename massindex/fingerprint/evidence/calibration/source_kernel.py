"""How well each guess at the calibration puts peaks on the masses of contaminants.

Each source is present or absent as a whole. When present, its lines give peaks at their rates, on
top of the background. Under one guess, the odds that it is present are then

    odds = prior odds * chance that no line shows * product over the peaks of (1 + excess)

where a peak's excess is the source's rate of peaks there over the background's. The guess's
likelihood gains a factor 1 + odds from each source.
"""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F32, F64
from massindex.compute.compiled import kernel, lean_kernel
from massindex.fingerprint.evidence.calibration.error_kernel import (
    Guesses,
    LogPeaks,
    add_error_density,
    terms_of,
)
from massindex.fingerprint.evidence.contaminants.sources import ContaminantLines, ContaminantTable

# A source's odds above _CERTAIN move into a logarithm, once in so many peaks. No peak multiplies
# them by 1e13, even at the narrowest tolerance, so they stay below 1e200.
_CERTAIN = 1e90
_PEAKS_BETWEEN_CHECKS = 8
_LARGEST_PRODUCT = 1e100  # of several sources' factors; one more cannot overflow it

_CERTAIN_ODDS = 1e6  # of a source that is present beyond doubt
_MOST_EXPECTED = 300  # peaks that count against a source when unseen; keeps its odds above 0


class _Sighting(NamedTuple):
    """A peak within the tolerance of one or more of a source's lines."""

    peak: int
    source: int
    excess: F32  # (S,)


@kernel
def unseen_odds(contaminants: ContaminantTable, low: float, high: float) -> F64:
    """(sources,) the odds of being present, were no line seen between two log-masses.

    Peaks come as a Poisson process, so these are the prior odds times exp(-expected peaks).
    """
    lines = contaminants.lines
    expected = np.zeros(len(contaminants.prior_odds))
    for line in range(len(lines.log_masses)):
        if low <= lines.log_masses[line] < high:
            expected[lines.sources[line]] += lines.rates[line]
    odds = np.empty(len(expected))
    for source, prior in enumerate(contaminants.prior_odds):
        none_seen = np.exp(-min(expected[source], _MOST_EXPECTED))
        odds[source] = _CERTAIN_ODDS if prior == np.inf else prior * none_seen
    return odds


@kernel
def weigh_sources(
    peaks: LogPeaks,
    guesses: Guesses,
    background: F32,
    lines: ContaminantLines,
    unseen_odds: F64,
    log_weights: F64,
) -> F64:
    """Add to each guess's `log_weights` (S,) what the lines say for it.

    Returns (K, sources): the chance that each peak comes from each source.

    `background` (K, S) is the rate of other peaks for each unit of log-mass. `unseen_odds`
    (sources,) are the prior odds of being present, times the chance that no line would show.
    """
    sightings = _sightings(peaks, guesses, background, lines)
    odds = _odds_of_presence(sightings, unseen_odds, log_weights)
    _add_log_factors(odds, log_weights)
    return _source_chances(sightings, odds, log_weights, len(peaks.log_masses))


@kernel
def _sightings(
    peaks: LogPeaks, guesses: Guesses, background: F32, lines: ContaminantLines
) -> list[_Sighting]:
    """By ascending peak."""
    sightings: list[_Sighting] = []
    first = 0
    for i, log_mass in enumerate(peaks.log_masses):
        tolerance = peaks.tolerances[i]
        while first < len(lines.log_masses) and lines.log_masses[first] < log_mass - tolerance:
            first += 1
        of_this_peak = len(sightings)
        for line in range(first, len(lines.log_masses)):
            if lines.log_masses[line] > log_mass + tolerance:
                break
            source = lines.sources[line]
            at = of_this_peak
            while at < len(sightings) and sightings[at].source != source:
                at += 1
            if at == len(sightings):
                sightings.append(_Sighting(i, source, np.zeros(len(guesses.widths), np.float32)))
            error = (log_mass - lines.log_masses[line]) / peaks.units[i]
            rate = lines.rates[line] / peaks.units[i]
            add_error_density(sightings[at].excess, guesses, terms_of(peaks, i), error, rate)
    for peak, _, excess in sightings:  # so far each holds the source's own rate
        for s in range(len(excess)):
            excess[s] /= background[peak, s]
    return sightings


@kernel
def _odds_of_presence(sightings: list[_Sighting], unseen_odds: F64, log_weights: F64) -> F64:
    """(sources, S). What the odds have beyond _CERTAIN goes straight into `log_weights`."""
    odds = np.empty((len(unseen_odds), len(log_weights)))
    for source in range(len(odds)):
        odds[source] = unseen_odds[source]
    peaks_seen = np.zeros(len(odds), np.int64)
    for _, source, excess in sightings:
        for s in range(len(excess)):
            odds[source, s] *= 1 + excess[s]
        peaks_seen[source] += 1
        if peaks_seen[source] % _PEAKS_BETWEEN_CHECKS == 0:
            for s in range(len(excess)):
                if odds[source, s] > _CERTAIN:
                    log_weights[s] += np.log(odds[source, s] / _CERTAIN)
                    odds[source, s] = _CERTAIN
    return odds


@lean_kernel
def _add_log_factors(odds: F64, log_weights: F64) -> None:
    """Add the sum over the sources of ln(1 + odds), with as few logarithms as will do."""
    for s in range(len(log_weights)):
        product = 1.0
        for source in range(len(odds)):
            product *= 1 + odds[source, s]
            if product > _LARGEST_PRODUCT:
                log_weights[s] += np.log(product)
                product = 1.0
        log_weights[s] += np.log(product)


@kernel
def _source_chances(sightings: list[_Sighting], odds: F64, log_weights: F64, peaks: int) -> F64:
    """(K, sources) the posterior mean of odds / (1 + odds) * excess / (1 + excess)."""
    highest = -np.inf
    for log_weight in log_weights:
        highest = max(highest, log_weight)
    weights = np.empty(len(log_weights))
    total = 0.0
    for s in range(len(weights)):
        weights[s] = np.exp(log_weights[s] - highest)
        total += weights[s]
    chances = np.zeros((peaks, len(odds)))
    for peak, source, excess in sightings:
        chance = 0.0
        for s in range(len(weights)):
            both = odds[source, s] * excess[s]
            chance += weights[s] * both / ((1 + odds[source, s]) * (1 + excess[s]))
        chances[peak, source] = chance / total
    return chances
