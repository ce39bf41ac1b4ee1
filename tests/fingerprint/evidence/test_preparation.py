"""The kernels that prepare a peak list before any protein is tried, against slow twins."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from prepared import prepared_digest
from spots import spot

from massindex.fingerprint.evidence.calibration import (
    cluster_kernel,
    clusters,
    prior_kernel,
    survey_kernel,
)
from massindex.fingerprint.evidence.calibration.density_kernel import log_range, smooth_density
from massindex.fingerprint.evidence.calibration.instruments import LINEAR
from massindex.fingerprint.evidence.calibration.model_kernel import log_peaks, principal_axes
from massindex.fingerprint.evidence.calibration.source_kernel import unseen_odds, weigh_sources
from massindex.fingerprint.evidence.claims_kernel import peak_odds
from massindex.fingerprint.evidence.contaminants.sources import ContaminantSet, ContaminantSource

ALBUMIN = "P02769"
TRYPSIN_PEAKS = [842.5094, 1045.5637, 2211.1040]
SEEDS = st.integers(0, 999)
RANDOM = SEEDS.map(np.random.default_rng)
TOLERANCES = st.sampled_from([None, "50ppm", "0.4Da"])

OXYGEN = 15.994915  # Da
SATELLITES = (1.003355, 14.015650, 21.981944, 37.955882)  # carbon-13, CH2, Na - H, K - H


def normal(values, deviation):
    return np.exp(-0.5 * (values / deviation) ** 2) / (deviation * np.sqrt(2 * np.pi))


def normalised(log_weights):
    return np.exp(log_weights - np.logaddexp.reduce(log_weights, axis=None))


@given(RANDOM, st.integers(1, 200))
def test_the_smooth_density_is_a_smoothed_histogram(random, count):
    log_masses = np.sort(random.uniform(6.5, 8.2, count))
    low, high = log_range(log_masses)
    assert (low, high) == pytest.approx((log_masses.min() - 0.02, log_masses.max() + 0.02))

    counts, edges = np.histogram(log_masses, 24, (low, high))
    centres = (edges[:-1] + edges[1:]) / 2
    bells = normal(centres[:, None] - centres, 0.4)
    smoothed = bells @ counts / bells.sum(1)
    slow = np.interp(log_masses, centres, smoothed / (smoothed @ np.diff(edges)))
    assert smooth_density(log_masses, low, high) == pytest.approx(slow)


def test_unseen_lines_in_range_count_against_their_source():
    masses = np.array([500.0, 1000, 2000, 4000])
    rates = np.array([1.0, 2, 3, 4])
    sources = [
        ContaminantSource("doubtful", 0.2, masses, rates),
        ContaminantSource("certain", None, masses, rates),
        ContaminantSource("prolific", 0.5, masses, 1000 * rates),
    ]
    odds = unseen_odds(ContaminantSet(sources).table, *np.log([800, 3000]))
    assert np.log(odds) == pytest.approx([np.log(0.2 / 0.8) - 2 - 3, np.log(1e6), -300])


def test_a_survey_is_the_mean_likelihood_over_its_grid(demo):
    masses = np.sort(spot(demo, ALBUMIN, 25, 0)) - 1.007276 + 0.5
    table = clusters.shapes(demo)
    found = survey_kernel.survey(LINEAR, masses, np.zeros(0), table)
    peaks, _, lengths = principal_axes(log_peaks(LINEAR, masses, np.zeros(0)))
    grid = prior_kernel.grid_of(lengths, 0.18, 4000)
    shapes = cluster_kernel.blurred_shapes(peaks, grid.centres, table, 70e-6).astype(float)
    assert found.log_evidence == pytest.approx(np.log((0.3 + 0.7 * shapes).prod(0) @ grid.chances))
    curve = masses * (peaks.expected + peaks.units * (peaks.terms @ found.modes[0]))
    assert np.median(curve) % 1 == pytest.approx(0.5, abs=0.15)


@settings(max_examples=10)
@given(SEEDS, st.sampled_from([0, 30]), TOLERANCES)
def test_a_calibration_agrees_with_its_slow_twin(demo, seed, junk_peaks, tolerance):
    junk_masses = np.random.default_rng(seed).uniform(800, 3000, junk_peaks)
    masses = spot(demo, ALBUMIN, offset=30, seed=seed, extra=[*TRYPSIN_PEAKS, *junk_masses])
    digest = prepared_digest(demo, masses, tolerance=tolerance)
    fast = digest.calibrated
    peaks = fast.peaks
    table = clusters.shapes(demo)
    contaminants = digest.contaminants.table
    low, high = log_range(peaks.log_masses)
    rates = len(peaks.log_masses) * smooth_density(peaks.log_masses, low, high)

    def shapes(guesses, junk):
        return junk + (1 - junk) * cluster_kernel.blurred_shapes(peaks, guesses, table, 0.0).astype(
            float
        )

    def cluster_fit(guesses, junk):
        return np.log(shapes(guesses, junk)).sum(0)

    def add_sources(guesses, junk, log_weights):
        background = (rates[:, None] * shapes(guesses, junk)).astype(np.float32)
        unseen = unseen_odds(contaminants, low, high)
        return weigh_sources(peaks, guesses, background, contaminants.lines, unseen, log_weights)

    lengths = np.sqrt(np.mean(peaks.terms**2, axis=0))
    grid = prior_kernel.grid_of(lengths, 0.05, 700)
    deviation = lengths[0] * peaks.units[len(peaks.units) // 2]
    trust = deviation**2 / (deviation**2 + 25e-6**2) / (1 + len(masses) / 150)
    log_prior = np.log(grid.chances)
    junk = max(
        (0.1, 0.4, 0.9),
        key=lambda each: np.logaddexp.reduce(log_prior + cluster_fit(grid.centres, each)),
    )
    by_cell = trust * cluster_fit(grid.centres, junk)
    add_sources(grid.centres, junk, by_cell)
    proposal = normalised(log_prior + 0.7 * by_cell)
    guesses, importance = prior_kernel.draw_guesses(grid, proposal, digest.model.widths, lengths[0])
    log_weights = trust * cluster_fit(guesses, junk) + np.log(importance)
    by_clusters = np.logaddexp.reduce(log_weights)
    chances = add_sources(guesses, junk, log_weights)
    posterior = normalised(log_weights)
    errors = peaks.terms @ guesses.coefficients @ posterior

    assert np.allclose(fast.guesses.coefficients, guesses.coefficients)
    gained = np.logaddexp.reduce(log_weights) - by_clusters
    assert fast.contaminant_evidence == pytest.approx(gained, abs=1e-3)
    assert np.allclose(fast.shapes, shapes(guesses, junk), rtol=1e-5)
    assert fast.posterior == pytest.approx(posterior, abs=1e-5)
    assert fast.source_chances == pytest.approx(chances, abs=1e-4)
    assert fast.corrected == pytest.approx(peaks.log_masses - peaks.units * errors, abs=1e-8)
    assert fast.clean.tolist() == (chances.sum(1) < 0.5).tolist()


def slow_odds(masses, reaches, clean, intensities):
    """`w` of docs/evidence.md. A peak's parent is the lightest within reach of where one would be."""
    odds = clean.astype(float)
    for i in np.flatnonzero(clean):
        parents = {
            shift: np.flatnonzero(abs(masses[i] - shift - masses) <= reaches[i])[:1]
            for shift in (OXYGEN, *SATELLITES)
        }
        if len(parents[OXYGEN]):
            odds[i] /= 4
        if len(intensities):
            if any((intensities[parents[shift]] > intensities[i]).any() for shift in SATELLITES):
                odds[i] /= 10
            weaker = np.mean(intensities[clean] < intensities[i])
            equal = np.mean(intensities[clean] == intensities[i])
            odds[i] *= 0.5 * 4 ** (weaker + equal / 2)
    return odds


@settings(max_examples=20)
@given(SEEDS, TOLERANCES, st.booleans())
def test_claims_agree_with_their_slow_twin(demo, seed, tolerance, has_intensities):
    own = spot(demo, ALBUMIN, spread=2, seed=seed, extra=TRYPSIN_PEAKS)
    shifted = own[:10] + np.tile([OXYGEN, *SATELLITES], 2)
    calibrated = prepared_digest(demo, np.append(own, shifted), tolerance=tolerance).calibrated
    masses = np.exp(calibrated.corrected)
    count = len(masses) if has_intensities else 0
    intensities = np.random.default_rng(seed).integers(1, 9, count).astype(float)  # with ties
    reaches = np.minimum(0.12 * calibrated.peaks.units * masses, 0.1)
    slow = slow_odds(masses, reaches, calibrated.clean, intensities)
    assert peak_odds(calibrated, intensities, np.zeros(0)) == pytest.approx(slow)
