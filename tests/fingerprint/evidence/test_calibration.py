"""The kernels that weigh guesses at the calibration, against slow twins."""

from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from prepared import error_densities

from massindex.fingerprint.evidence.calibration import cluster_kernel, prior_kernel, survey_kernel
from massindex.fingerprint.evidence.calibration.cluster_kernel import cluster_log_likelihoods
from massindex.fingerprint.evidence.calibration.error_kernel import (
    Guesses,
    LogPeaks,
    WidthPrior,
    add_error_density,
)
from massindex.fingerprint.evidence.calibration.instruments import LINEAR, REFLECTRON
from massindex.fingerprint.evidence.calibration.model_kernel import KNOTS, log_peaks, principal_axes
from massindex.fingerprint.evidence.calibration.source_kernel import weigh_sources
from massindex.fingerprint.evidence.contaminants.sources import ContaminantLines
from massindex.index.census import HISTOGRAM_STEP

RANDOM = st.integers(0, 2**32).map(np.random.default_rng)
GUESSES = 20


def draw_peaks(random, count):
    log_masses = np.sort(random.uniform(7, 7.1, count))
    tolerances = np.full(count, random.uniform(3e-4, 4e-4))
    units = tolerances * random.choice([1, 1, 3], count)
    terms = random.normal(0, 0.2, (count, 3))
    return LogPeaks(log_masses, np.zeros(count), tolerances, units, terms, np.zeros(count))


def draw_guesses(random):
    coefficients = random.normal(size=(3, GUESSES)).astype(np.float32)
    return Guesses(coefficients, random.uniform(0.01, 0.5, GUESSES).astype(np.float32))


@given(RANDOM, st.sampled_from([REFLECTRON, LINEAR]), st.booleans())
def test_peaks_take_a_model_at_their_masses(random, model, has_widths):
    masses = np.sort(random.uniform(600, 6000, 20))
    stated = random.uniform(0.3, 5, 20) if has_widths else np.zeros(0)
    peaks = log_peaks(model, masses, stated)

    def at_peaks(curve):
        return np.interp(np.log(masses), KNOTS, curve)

    widths = (stated if has_widths else masses / 1500) * (model is LINEAR)
    units = at_peaks(model.units) * widths.clip(1, 3.5) ** 2
    assert peaks.expected == pytest.approx(at_peaks(model.expected))
    assert peaks.log_masses == pytest.approx(np.log(masses) - peaks.expected, abs=1e-12)
    assert peaks.tolerances == pytest.approx(at_peaks(model.tolerances))
    assert peaks.units == pytest.approx(units)
    assert np.allclose(peaks.terms.T, [at_peaks(term) / units for term in model.terms])
    assert peaks.slips.tolist() == (0.05 * (widths > 1)).tolist()


@given(RANDOM, st.integers(1, 50))
def test_principal_axes_are_those_of_a_singular_value_decomposition(random, count):
    peaks = draw_peaks(random, count)
    turned, rotation, lengths = principal_axes(peaks)
    singular = np.linalg.svd(peaks.terms / np.sqrt(count), compute_uv=False)
    assert lengths == pytest.approx(np.pad(singular, (0, 3 - len(singular))), abs=1e-7)
    assert np.allclose(rotation.T @ rotation, np.eye(3))
    assert np.allclose(turned.terms, peaks.terms @ rotation)


@given(RANDOM, st.floats(-0.99, 0.99))
def test_the_error_density_is_students(random, error):
    peak = draw_peaks(random, 1)
    guesses = draw_guesses(random)
    total = np.ones(GUESSES, np.float32)
    shift = error * peak.tolerances[0]
    add_error_density(
        total, guesses, tuple(peak.terms[0].astype(np.float32)), shift / peak.units[0], 3.0
    )
    slow = error_densities(peak, guesses, peak.log_masses - shift)
    assert total == pytest.approx(1 + 3 * slow[0, 0], rel=1e-4)


@settings(max_examples=20)
@given(RANDOM, st.sampled_from([0, 70e-6]))
def test_each_guess_reads_the_shapes_that_its_width_blurs(random, least_blur):
    peaks = draw_peaks(random, 30)
    guesses = draw_guesses(random)
    count = int((7.08 - cluster_kernel.START) / HISTOGRAM_STEP)  # some peaks lie beyond the end
    bins = cluster_kernel.START + HISTOGRAM_STEP * np.arange(count)
    phases = np.arange(len(cluster_kernel.BLURS))[:, None]
    table = (2 + np.sin(np.arange(count) / 5 + phases)).astype(np.float32)
    table[:, -2:] = 1  # as in a real table
    shapes = cluster_kernel.blurred_shapes(peaks, guesses, table, least_blur)
    corrected = peaks.log_masses[:, None] - peaks.units[:, None] * (
        peaks.terms @ guesses.coefficients
    )
    blurs = np.maximum(peaks.units[:, None] * guesses.widths, least_blur)
    rows = np.searchsorted(1.35 * cluster_kernel.BLURS[:-1], blurs)
    slow = np.choose(rows, [np.interp(corrected, bins, row) for row in table])
    assert np.allclose(shapes, slow, atol=0.01)


@given(RANDOM, st.sampled_from([1, 99, 100, 101, 5000]), st.sampled_from([0.1, 0.9]))
def test_products_of_shapes_are_sums_of_logarithms(random, peaks, junk):
    shapes = random.uniform(0, 5, (peaks, GUESSES)).astype(np.float32)
    slow = np.log(junk + (1 - junk) * shapes.astype(float)).sum(0)
    assert cluster_log_likelihoods(shapes, junk) == pytest.approx(slow)


@settings(max_examples=30)
@given(RANDOM, st.integers(1, 200), st.sampled_from([0.01, 500]))
def test_sources_are_weighed_as_by_their_formula(random, count, background_rate):
    """Over a thin background the odds pass what a float64 holds."""
    peaks = draw_peaks(random, count)
    guesses = draw_guesses(random)
    lines = ContaminantLines(
        np.sort(random.uniform(7, 7.1, 300)), random.random(300), random.integers(0, 3, 300)
    )
    background = (background_rate * random.uniform(1, 2, (count, GUESSES))).astype(np.float32)
    unseen_odds = random.uniform(0.01, 1, 3)
    before = random.normal(size=GUESSES)
    log_weights = before.copy()
    chances = weigh_sources(peaks, guesses, background, lines, unseen_odds, log_weights)

    rates = error_densities(peaks, guesses, lines.log_masses) * lines.rates[:, None]
    by_source = np.array([rates[:, lines.sources == source].sum(1) for source in range(3)])
    excess = by_source / peaks.units[:, None] / background  # (sources, peaks, guesses)
    log_odds = np.log(unseen_odds)[:, None] + np.log1p(excess).sum(1)
    slow = before + np.logaddexp(0, log_odds).sum(0)
    assert log_weights == pytest.approx(slow, rel=1e-4, abs=1e-3)

    posterior = np.exp(slow - np.logaddexp.reduce(slow))
    present = np.exp(log_odds - np.logaddexp(0, log_odds))
    slow_chances = (present[:, None] * excess / (1 + excess)) @ posterior
    assert chances == pytest.approx(slow_chances.T, abs=1e-3)


LENGTHS = st.lists(st.floats(0, 3), min_size=3, max_size=3).map(np.array)


@settings(max_examples=30)
@given(LENGTHS)
def test_the_grid_shares_out_a_normal_prior(lengths):
    grid = prior_kernel.grid_of(lengths, 0.05, 700)
    step = grid.centres.widths[0]
    counts = grid.places.max(0) + 1
    assert len(grid.chances) == counts.prod() <= 700
    assert step >= np.float32(0.05)
    assert counts == pytest.approx(np.maximum(5.4 * lengths / step, 1), abs=0.501)
    assert grid.places.tolist() == [list(each) for each in np.ndindex(*counts)]

    chances = np.ones(len(grid.chances))
    for count, places, centres in zip(
        counts, grid.places.T, grid.centres.coefficients, strict=True
    ):
        edges = np.array([0, *map(NormalDist().cdf, np.linspace(-2.7, 2.7, count + 1)[1:-1]), 1])
        chances *= np.diff(edges)[places]
        medians = np.array([NormalDist().inv_cdf(each) for each in (edges[:-1] + edges[1:]) / 2])
        assert centres == pytest.approx(medians[places], abs=0.05)
    assert grid.chances == pytest.approx(chances)


@pytest.mark.parametrize("calibrated", [0.0, 0.5])
def test_weighted_guesses_stand_for_the_prior(calibrated):
    """Drawn by a proposal that leans to one side, they still give the prior's mass and moments."""
    grid = prior_kernel.grid_of(np.array([0.35, 0.07, 0.02]), 0.05, 700)
    proposal = np.sqrt(grid.chances) * np.exp(0.5 * grid.centres.coefficients[0])
    proposal /= proposal.sum()
    guesses, weights = prior_kernel.draw_guesses(
        grid, proposal, WidthPrior(0.02, 0.4, calibrated), 0.35
    )
    low, high = 0.004, 0.5  # of a calibrated list's widths
    of_calibrated = (high**2 - low**2) / (2 * np.log(high / low)) / 0.35**2
    assert weights.sum() == pytest.approx(1, rel=0.05)
    assert guesses.coefficients @ weights == pytest.approx([0, 0, 0], abs=0.1)
    variance = 1 - calibrated + calibrated * of_calibrated
    assert guesses.coefficients**2 @ weights == pytest.approx([variance] * 3, rel=0.2)
    log_width = (1 - calibrated) * np.log(0.02 * 0.4) / 2 + calibrated * np.log(low * high) / 2
    assert np.log(guesses.widths) @ weights == pytest.approx(log_width, rel=0.05)


@settings(max_examples=20)
@given(RANDOM)
def test_modes_are_taken_likeliest_first(random):
    lengths = np.array([1.3, 0.5, 0.15])
    grid = prior_kernel.grid_of(lengths, 0.18, 4000)
    left = np.exp(random.normal(0, 4, len(grid.chances)))
    left /= left.sum()
    modes, shares = survey_kernel.find_modes(grid, left.copy(), lengths)
    centres = grid.centres.coefficients.T
    assert len(modes) == 12 or shares.sum() > 1 - 1e-6
    for mode, share in zip(modes, shares, strict=True):
        is_near = np.linalg.norm(lengths * (centres - centres[left.argmax()]), axis=1) <= 0.6
        assert share == pytest.approx(left[is_near].sum())
        assert mode == pytest.approx(left[is_near] @ centres[is_near] / share, abs=1e-5)
        left[is_near] = 0
