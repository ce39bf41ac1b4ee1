"""The kernels of the two stages, and of the fit that follows them, against slow twins."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from prepared import error_densities, evidence_for
from spots import spot

from massindex.chemistry.digestion import Digest
from massindex.fingerprint.evidence import fitting_kernel
from massindex.fingerprint.evidence.curve_kernel import fit_curve
from massindex.fingerprint.evidence.fitting import ProteinFit
from massindex.fingerprint.evidence.ratio import selection_kernel
from massindex.fingerprint.evidence.ratio.stage_one import StageOne
from massindex.fingerprint.evidence.ratio.stage_one_kernel import find_codes
from massindex.fingerprint.evidence.ratio.stage_two import score_all
from massindex.fingerprint.evidence.ratio.stage_two_kernel import group_ends
from massindex.index.keys import codes_of, logs_of
from massindex.index.span import Span

ALBUMIN = "P02769"
SEEDS = st.integers(0, 999)
TOLERANCES = st.sampled_from([None, "50ppm", "0.4Da"])


def slow_log_ratios(model, keys, state):
    """The formula of docs/evidence.md under each guess, with whole arrays and no shortcuts."""
    log_masses = logs_of(keys.astype(np.int64))
    weights = (model.by_form[state][keys & 255] * model.by_band[keys >> 24]).astype(float)
    total = weights[(log_masses >= model.low) & (log_masses <= model.high)].sum()
    if total == 0:
        return np.full(len(model.posterior), -math.inf)
    densities = error_densities(model.peaks, model.guesses, log_masses, with_slips=True)
    density = (densities * weights[:, None]).sum(1) / total
    groups = np.add.reduceat(density * model.surprise, np.flatnonzero(np.roll(model.ends_group, 1)))
    shares = model.shares
    terms = np.log1p(shares.odds[:, None, None] * groups).sum(1)
    log_chances = shares.log_expected - math.log(total)
    deviations = (log_chances - shares.log_usual_chance) / shares.chance_spread
    return np.logaddexp.reduce(terms + (shares.log_scales - 0.5 * deviations**2)[:, None])


def slow_log_weights(model, keys, state):
    return slow_log_ratios(model, keys, state) + np.log(model.posterior + 1e-300)


@settings(max_examples=15)
@given(SEEDS, st.integers(2, 40), TOLERANCES, st.sampled_from(["", "linear"]))
def test_stage_two_agrees_with_its_slow_twin(demo, seed, true, tolerance, instrument):
    masses = spot(demo, ALBUMIN, true, seed=seed)
    evidence = evidence_for(demo, masses, tolerance=tolerance, instrument=instrument)
    scored = score_all({0: evidence}, np.unique([8, 9, 100 + seed]))
    for place, row in enumerate(scored.by_state[0]):
        keys = scored.keys[0].keys_of(place)
        slow = [np.logaddexp.reduce(slow_log_weights(evidence.model, keys, s)) for s in (0, 1)]
        assert row + math.log(2) == pytest.approx(slow, abs=2e-3)


@settings(max_examples=10)
@given(SEEDS)
def test_stage_one_agrees_with_its_slow_twin(demo, seed):
    evidence = evidence_for(demo, spot(demo, ALBUMIN, seed=seed))
    stage = StageOne.of(evidence)
    fast = np.zeros(len(demo), np.float32)
    stage.add_to(fast, Span(0, len(demo), None), threads=1)

    block = demo.blocks[0]
    entries = np.column_stack((block.by_mass, block.by_mass_proteins)).astype(np.int64)
    keys, owners = np.unique(entries, axis=0).T
    by_belief = []
    matches = []
    for windows in zip(*stage.terms.windows, strict=True):
        sums, counts = np.zeros((2, len(demo)))
        for first, stop, gains in zip(*windows, strict=True):
            inside = (keys >> 8 >= first) & (keys >> 8 < stop)
            steps = ((keys[inside] / 256 - first) * len(gains) // (stop - first)).astype(int)
            terms = np.log1p(stage.terms.by_form[keys[inside] & 255] * gains[steps])
            np.add.at(sums, owners[inside], terms)
            np.add.at(counts, owners[inside], terms >= math.log(2))
        by_belief.append(sums)
        matches.append(counts)
    model = evidence.model
    log_masses = logs_of(block.peptides.astype(np.int64))
    weights = stage.terms.by_form[block.peptides & 255] * model.by_band[block.peptides >> 24]
    in_range = weights * ((log_masses > model.low) & (log_masses < model.high))
    cost = 0.4 * np.diff(np.append(0, in_range.cumsum(dtype=float))[block.peptide_offsets])
    best = np.maximum(np.choose(np.argmax(by_belief, 0), matches), 1e-30)
    shortfall = np.log(np.maximum(cost / best, 1))
    lowered = best * (1 + shortfall) + 0.5 * ((shortfall + math.log(0.5 / 0.4)) / 0.8) ** 2
    charged = np.minimum(cost, lowered)
    # The kernel's logarithm is rough, and it takes the range to the nearest stored edges.
    assert (abs(fast - np.max(by_belief, 0) + charged) < 0.8 + 0.15 * cost).all()
    assert (charged < cost / 2).any()


@given(st.lists(st.integers(0, 5000)), st.lists(st.integers(0, 25)))
def test_codes_are_found_where_numpy_finds_them(keys, codes):
    keys = np.sort(np.array(keys, np.uint32))
    found = np.empty(len(codes), np.int64)
    find_codes(keys, np.array(codes, np.int64), found)
    assert found.tolist() == np.searchsorted(keys >> 8, codes).tolist()


@given(st.lists(st.integers(0, 40), min_size=1), st.integers(0, 5))
def test_a_group_reaches_one_tolerance_from_its_first_peak(peaks, tolerance):
    peaks = np.sort(np.array(peaks, float))
    slow = []
    while len(slow) < len(peaks):
        rest = peaks[len(slow) :]
        slow += [False] * (np.count_nonzero(rest <= rest[0] + tolerance) - 1) + [True]
    assert group_ends(peaks, np.full(len(peaks), float(tolerance))).tolist() == slow


@given(SEEDS, st.integers(1, 9000), st.integers(1, 400), st.sampled_from([5, 14, 100]))
def test_the_highest_are_those_of_a_full_sort(seed, size, count, ceiling):
    scores = np.random.default_rng(seed).integers(0, ceiling, size).astype(np.float32)
    promising = np.count_nonzero(scores > selection_kernel.PROMISING)
    room = max(count, min(promising, selection_kernel.LARGEST_FAMILY))
    slow = np.argsort(-scores, kind="stable")[:room]
    chosen, left_out = selection_kernel.highest(scores, count)
    assert chosen.tolist() == sorted(slow)
    assert left_out == max(promising - room, 0)


def fitted(index, seed, true=12, tolerance=None):
    """Albumin's fit to a list made from it, and its keys."""
    evidence = evidence_for(index, spot(index, ALBUMIN, true, seed=seed), tolerance=tolerance)
    number = next(i for i in range(len(index)) if index.accession_at(i) == ALBUMIN)
    scored = score_all({0: evidence}, np.array([number]))
    keys = scored.keys[0]
    by_state = scored.by_state[0]
    waiting = np.zeros(1, np.int64)
    fits = fitting_kernel.fit_in_turn(keys, evidence.model, by_state, waiting, 1, True)
    return ProteinFit(evidence, by_state[0], fits, row=0), keys


def slow_matches(model, keys, state, mean_guess):
    """(K,) the likeliest key within four widths of each peak, or 0."""
    keys = keys.astype(np.int64)
    peaks = model.peaks
    guess = mean_guess[:3, None], mean_guess[3:]
    densities = error_densities(peaks, guess, logs_of(keys))[..., 0]
    errors = (peaks.log_masses[:, None] - logs_of(keys)) / peaks.units[:, None]
    near = abs(errors - peaks.terms @ guess[0]) <= 4 * mean_guess[3]
    claims = near * densities * model.by_form[state][keys & 255]
    return np.where(claims.any(1), keys[claims.argmax(1)], 0)


def mean_guess_of(fit):
    return fit.fits.mean_guesses[fit.row]


@settings(max_examples=15)
@given(SEEDS, st.integers(2, 40), TOLERANCES)
def test_a_fit_agrees_with_its_slow_twin(demo, seed, true, tolerance):
    fit, protein = fitted(demo, seed, true, tolerance)
    model = fit.evidence.model
    state = fit.fits.states[fit.row]
    assert state == fit.by_state.argmax()
    log_weights = slow_log_weights(model, protein.keys, state)
    posterior = np.exp(log_weights - np.logaddexp.reduce(log_weights))
    assert fit.guess_ratios * model.posterior == pytest.approx(posterior, abs=1e-3)
    assert mean_guess_of(fit) == pytest.approx(np.vstack(model.guesses) @ posterior, abs=1e-3)

    slow = slow_matches(model, protein.keys, state, mean_guess_of(fit))
    assert fit.keys.tolist() == slow.tolist()
    assert fit.matched == np.count_nonzero(slow)


@settings(max_examples=10)
@given(SEEDS, st.booleans())
def test_finalists_are_compared_by_the_masses_that_they_match(demo, seed, alone):
    evidence = evidence_for(demo, spot(demo, ALBUMIN, seed=seed))
    model = evidence.model
    best = score_all({0: evidence}, np.arange(len(demo))).log_ratios.argsort()[-8:]
    numbers = np.sort(np.tile(best, 2))  # twice, so that each has another that is the same
    scored = score_all({0: evidence}, numbers)
    proteins = scored.keys[0]
    waiting = np.argsort(-scored.log_ratios, kind="stable")
    fits = fitting_kernel.fit_in_turn(proteins, model, scored.by_state[0], waiting, 4, alone)

    left = waiting.tolist()
    for row, place in enumerate(fits.places):
        assert place == left.pop(0)
        codes = {
            other: slow_matches(
                model, proteins.keys_of(other), fits.states[row], fits.mean_guesses[row]
            )
            >> 8
            for other in (place, *left)
        }
        same = [other for other in left if (codes[other] == codes[place]).all()]
        assert [other for other in left if fits.same[row, other]] == same
        if row == 0:
            signs = np.where(codes[place], 1, -1)
            assert fits.leaning[left].tolist() == [signs[codes[other] > 0].sum() for other in left]
        if alone:
            left = [other for other in left if other not in same]


@settings(max_examples=10)
@given(SEEDS)
def test_the_curve_of_errors_is_a_ridge_regression(demo, seed):
    fit, _ = fitted(demo, seed)
    peaks = fit.evidence.model.peaks
    curve = fit_curve(peaks, fit.keys, mean_guess_of(fit))
    is_matched = fit.keys > 0
    terms = peaks.terms[is_matched]
    errors = ((peaks.log_masses - logs_of(fit.keys)) / peaks.units)[is_matched]
    width = mean_guess_of(fit)[3]
    for _ in range(3):
        coefficients = np.linalg.solve(terms.T @ terms + width**2 * np.eye(3), terms.T @ errors)
        width = math.sqrt(np.sum((errors - terms @ coefficients) ** 2) / (len(errors) - 3))
    assert curve.errors == pytest.approx(
        peaks.expected + peaks.units * (peaks.terms @ coefficients)
    )
    assert (curve.width, curve.spread) == pytest.approx((width, 400e-6 * width))
    inverse = np.linalg.inv(terms.T @ terms + width**2 * np.eye(3))
    leverages = np.einsum("ki,ij,kj->k", peaks.terms, inverse, peaks.terms)
    assert curve.doubts == pytest.approx(peaks.units * width * np.sqrt(leverages))
    line = np.polyfit(peaks.log_masses[is_matched] - curve.centre, curve.errors[is_matched], 1)
    assert (curve.slope, curve.offset) == pytest.approx(line)


def test_too_few_matches_for_a_curve_give_the_mean_guess(demo):
    fit, _ = fitted(demo, seed=0)
    peaks = fit.evidence.model.peaks
    first_four = np.where(np.cumsum(fit.keys > 0) <= 4, fit.keys, 0)
    curve = fit_curve(peaks, first_four, mean_guess_of(fit))
    assert curve.errors == pytest.approx(400e-6 * peaks.terms @ mean_guess_of(fit)[:3])
    assert curve.width == mean_guess_of(fit)[3]


@settings(max_examples=15)
@given(SEEDS)
def test_forms_are_found_and_counted_as_by_hand(demo, seed):
    forms = Digest(demo.protein_at(seed).sequence, demo.chemistry).forms
    keys = codes_of(forms.masses) << 8 | forms.traits
    assert keys[fitting_kernel.find_forms(forms, keys)].tolist() == keys.tolist()

    by_form = np.random.default_rng(seed).integers(0, 2, 256).astype(np.float32)
    counted = (by_form[forms.traits] > 0) & (forms.masses >= 800) & (forms.masses <= 3000)
    peptides = set(zip(forms.starts[counted], forms.ends[counted], strict=True))
    assert fitting_kernel.count_peptides(forms, by_form, *np.log([800, 3000])) == len(peptides)
