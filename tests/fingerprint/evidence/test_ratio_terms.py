"""The kernels that hand the two stages their terms and their proteins, against slow twins."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from prepared import evidence_for, prepared_digest, student
from spots import spot

from massindex.fingerprint.evidence.calibration.density_kernel import log_range, smooth_density
from massindex.fingerprint.evidence.ratio import selection_kernel
from massindex.fingerprint.evidence.ratio.finalists_kernel import gather_keys, thinned
from massindex.fingerprint.evidence.ratio.model import DigestEvidence
from massindex.fingerprint.evidence.ratio.stage_one import StageOne
from massindex.fingerprint.evidence.ratio.windows_kernel import PROFILE, peak_windows
from massindex.index.addresses import block_addresses
from massindex.index.keys import ORIGIN, STEP
from massindex.index.span import Span

ALBUMIN = "P02769"
SEEDS = st.integers(0, 999)
TOLERANCES = st.sampled_from([None, "50ppm", "0.4Da"])


@settings(max_examples=15)
@given(SEEDS, TOLERANCES)
def test_the_model_agrees_with_its_slow_twin(demo, seed, tolerance):
    digest = prepared_digest(demo, spot(demo, ALBUMIN, seed=seed), tolerance=tolerance)
    whole = digest.calibrated
    all_odds = np.random.default_rng(seed).choice([0, 0.1, 1, 2], len(digest.odds))
    evidence = DigestEvidence.of(digest.measurement, whole, all_odds)
    model = evidence.model

    used = np.flatnonzero(all_odds)
    odds = all_odds[used]
    assert evidence.used.tolist() == used.tolist()
    assert evidence.odds.tolist() == odds.tolist()
    assert all(map(np.array_equal, model.peaks, (column[used] for column in whole.peaks)))
    assert (model.low, model.high) == log_range(whole.peaks.log_masses)
    density = smooth_density(model.peaks.log_masses, model.low, model.high) * model.peaks.units
    assert np.allclose(model.surprise, (odds / density)[:, None] / whole.shapes[used], rtol=1e-5)

    shares = model.shares
    own_odds = shares.odds[:, None] * odds
    chances = own_odds / (1 + own_odds)
    log_expected = np.log(chances.sum(1))
    log_sizes = np.linspace(log_expected[0], log_expected[-1], 24)
    priors = np.exp(-0.5 * ((log_expected[:, None] - log_sizes) / shares.chance_spread) ** 2)
    assert shares.log_expected == pytest.approx(log_expected)
    assert shares.log_scales == pytest.approx(np.log((1 - chances).prod(1) / priors.sum(0).max()))


@settings(max_examples=10)
@given(SEEDS, st.sampled_from([0, 300]), TOLERANCES)
def test_windows_agree_with_their_slow_twin(demo, seed, offset, tolerance):
    """An offset of 300 ppm pushes windows against the tolerance."""
    evidence = evidence_for(
        demo, spot(demo, ALBUMIN, offset=offset, seed=seed), tolerance=tolerance
    )
    model = evidence.model
    windows = peak_windows(model, evidence.odds)
    peaks = model.peaks
    low, high, calibrated = model.widths
    assert len(windows.firsts) == 1 + bool(calibrated)
    for i, (log_mass, unit) in enumerate(zip(peaks.log_masses, peaks.units, strict=True)):
        reach = peaks.tolerances[i] / unit
        errors = peaks.terms[i] @ model.guesses.coefficients
        mean = model.posterior @ errors
        variance = model.posterior @ (errors - mean) ** 2
        band = windows.firsts[0, i] >> 16
        surprise = model.surprise[i] @ model.posterior
        height = 0.4 * model.by_band[band] * surprise / (0.7 * evidence.odds.sum())
        widths = low * (high / low) ** np.array([0.37, 0.77])
        beliefs = (mean, *np.sqrt(widths**2 + variance)), (0, 0.75 * low, 0.75 * low)
        for belief, (centre, narrow, wide) in enumerate(beliefs[: len(windows.firsts)]):
            ends = np.clip([centre + 2.5 * wide, centre - 2.5 * wide], -reach, reach)
            first, last = (log_mass - unit * ends - ORIGIN) // STEP
            assert windows.firsts[belief, i] == first
            assert windows.stops[belief, i] == last + 1
            misses = np.interp(np.arange(PROFILE) + 0.5, [0, PROFILE], ends) - centre
            slow = height * np.maximum(student(misses, narrow), student(misses, wide))
            assert np.allclose(windows.gains[belief, i], slow, rtol=1e-3)


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([1, 64, 600]))
def test_thinning_is_systematic_resampling(demo, seed, count):
    model = evidence_for(demo, spot(demo, ALBUMIN, seed=seed)).model
    roots = np.sqrt(model.posterior)
    kept = np.searchsorted(roots.cumsum(), (np.arange(count) + 0.5) / count * roots.sum())
    few = thinned(model, count)
    assert np.array_equal(np.vstack(few.guesses), np.vstack(model.guesses)[:, kept])
    assert np.array_equal(few.surprise, model.surprise[:, kept])
    assert few.posterior == pytest.approx(roots[kept] / roots[kept].sum())


@given(st.sets(st.integers(0, 999), max_size=20))
def test_gathered_keys_are_those_of_the_index(demo, chosen):
    numbers = np.array(sorted(chosen), np.int64)
    gathered = gather_keys(block_addresses(demo), numbers)
    assert len(gathered.extents) == len(numbers)
    for place, number in enumerate(numbers):
        which = demo.block_of(number)
        block = demo.blocks[which]
        row = number - demo.firsts[which]
        start, stop = block.peptide_offsets[row : row + 2]
        assert gathered.keys_of(place).tolist() == block.peptides[start:stop].tolist()


@pytest.mark.parametrize(("first", "stop"), [(0, 1), (7, 500), (999, 1000)])
def test_a_span_within_a_block_gets_its_own_rough_ratios(demo, first, stop):
    stage = StageOne.of(evidence_for(demo, spot(demo, ALBUMIN)))
    whole = np.zeros(len(demo), np.float32)
    stage.add_to(whole, Span(0, len(demo), None), threads=1)
    part = np.zeros(stop - first, np.float32)
    stage.add_to(part, Span(first, stop, None), threads=2)
    assert part == pytest.approx(whole[first:stop], abs=1e-5)


def test_a_score_of_minus_infinity_is_never_chosen():
    scores = np.array([-np.inf, -3, -np.inf, 20], np.float32)
    chosen, left_out = selection_kernel.highest(scores, 3)
    assert chosen.tolist() == [1, 3]
    assert left_out == 0
