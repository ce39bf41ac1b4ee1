"""Pair a protein's peptides with peaks, once it has been scored."""

from typing import NamedTuple

import numpy as np

from massindex.chemistry.digestion_kernel import Forms
from massindex.compute.arrays import F32, F64, I64, U32, Bools
from massindex.compute.compiled import inline_kernel, kernel, lean_kernel
from massindex.fingerprint.evidence.calibration.error_kernel import DEGREES, TERMS, weighted_sum
from massindex.fingerprint.evidence.ratio.stage_two_kernel import (
    ProteinKeys,
    RatioModel,
    RatioSpace,
    fill_guess_ratios,
    find_near,
    ratio_space,
)
from massindex.fingerprint.key_kernel import TRAIT_MASK, log_mass_of
from massindex.index.keys import TRAIT_BITS

NEVER_ZERO = 1e-300  # added to weights that may underflow, before dividing by their sum
NOT_FITTED = -1
MATCH_WIDTHS = 4.0  # a peak further from a peptide is not reported as its match

_OTHER_TRAITS = 1.0  # Da that count against a form whose traits are not the key's


class Fits(NamedTuple):
    """W proteins, each fitted and then compared with all P finalists under its own calibration."""

    places: I64  # (W,) among the finalists
    states: I64  # (W,) the likeliest of cysteine, for which the rest holds
    guess_ratios: F64  # (W, S) the ratio under each guess, but for a common factor
    mean_guesses: F64  # (W, TERMS + 1) the posterior mean of the coefficients, then of the width
    keys: I64  # (W, K) the key that each peak matches, or 0
    matched: I64  # (W,) how many peaks do
    same: Bools  # (W, P) whether a finalist matches the same peaks with the same masses
    leaning: (
        I64  # (P,) of a finalist's matched peaks, those that the first also matches less the rest
    )


@kernel
def fit_in_turn(
    finalists: ProteinKeys, model: RatioModel, by_state: F64, waiting: I64, most: int, alone: bool
) -> Fits:
    """Fit the first `most` of `waiting`, and compare each with those after it there.

    If this digest is `alone`, one that is the same as an earlier one is passed over.
    """
    peaks = len(model.peaks.log_masses)
    fits = Fits(
        np.empty(most, np.int64),
        np.zeros(most, np.int64),
        np.empty((most, len(model.posterior))),
        np.zeros((most, TERMS + 1)),
        np.zeros((most, peaks), np.int64),
        np.zeros(most, np.int64),
        np.zeros((most, len(by_state)), np.bool_),
        np.zeros(len(by_state), np.int64),
    )
    space = ratio_space(model)
    theirs = np.empty(peaks, np.int64)
    is_passed = np.zeros(len(by_state), np.bool_)
    row = 0
    for turn, place in enumerate(waiting):
        if row == most:
            break
        if is_passed[place]:
            continue
        fits.places[row] = place
        fits.states[row] = by_state[place, -1] > by_state[place, 0]
        _fit(finalists, model, space, fits, row)
        _compare(finalists, model, space, fits, row, waiting[turn + 1 :], theirs)
        for other in waiting[turn + 1 :]:
            is_passed[other] |= alone and fits.matched[row] > 0 and fits.same[row, other]
        row += 1
    fits.places[row:] = NOT_FITTED
    return fits


@lean_kernel
def _fit(
    finalists: ProteinKeys, model: RatioModel, space: RatioSpace, fits: Fits, row: int
) -> None:
    place = fits.places[row]
    keys = finalists.keys[finalists.extents[place, 0] : finalists.extents[place, 1]]
    near = find_near(keys, space)
    fill_guess_ratios(keys, near, model, fits.states[row], space)
    total = NEVER_ZERO
    for s in range(len(model.posterior)):
        total += space.guess_ratios[s] * model.posterior[s]
    for s in range(len(model.posterior)):
        fits.guess_ratios[row, s] = space.guess_ratios[s] / total
        space.guess_ratios[s] = fits.guess_ratios[row, s] * model.posterior[s]
    chances = space.guess_ratios
    for term in range(TERMS):
        fits.mean_guesses[row, term] = weighted_sum(model.guesses.coefficients[term], chances)
    fits.mean_guesses[row, TERMS] = weighted_sum(model.guesses.widths, chances)
    _match(keys, space.near[:near], model, fits, row, fits.keys[row])
    for key in fits.keys[row]:
        fits.matched[row] += key > 0


@lean_kernel
def _compare(
    finalists: ProteinKeys,
    model: RatioModel,
    space: RatioSpace,
    fits: Fits,
    row: int,
    others: I64,
    theirs: I64,
) -> None:
    own = fits.keys[row]
    any_key = 0
    for key in own:
        any_key = max(any_key, key)
    for other in others:
        keys = finalists.keys[finalists.extents[other, 0] : finalists.extents[other, 1]]
        if row and any_key and not _has_code(keys, any_key >> TRAIT_BITS):
            continue  # it cannot be the same, and only the first row counts what is shared
        _match(keys, space.near[: find_near(keys, space)], model, fits, row, theirs)
        is_same = True
        for i in range(len(own)):
            is_same &= theirs[i] >> TRAIT_BITS == own[i] >> TRAIT_BITS
            if row == 0 and theirs[i]:
                fits.leaning[other] += 1 if own[i] else -1
        fits.same[row, other] = is_same


@inline_kernel
def _has_code(keys: U32, code: int) -> bool:
    found = False
    for i in range(len(keys)):
        found |= np.uint32(keys[i] >> TRAIT_BITS) == np.uint32(code)
    return found


@inline_kernel
def _match(keys: U32, near: I64, model: RatioModel, fits: Fits, row: int, matched: I64) -> None:
    """The best key has the highest weight times Student's density; of equals, the lightest."""
    peaks = model.peaks
    by_form = model.by_form[fits.states[row]]
    mean = fits.mean_guesses[row]
    for i in range(len(matched)):
        matched[i] = 0
    for listed in range(len(near)):
        i = near[listed, 0]
        curve = 0.0
        for term in range(TERMS):
            curve += mean[term] * peaks.terms[i, term]
        best = 0.0
        for key in keys[near[listed, 1] : near[listed, 2]]:
            error = (peaks.log_masses[i] - log_mass_of(key)) / peaks.units[i]
            z = (error - curve) / mean[TERMS]
            claim = by_form[key & TRAIT_MASK] / (DEGREES + z * z) ** 3
            if abs(z) <= MATCH_WIDTHS and claim > best:
                best = claim
                matched[i] = key


@kernel
def find_forms(forms: Forms, keys: I64) -> I64:
    """(keys,) the place in `forms` of the form behind each key; empty if there are no forms."""
    found = np.zeros(len(keys) if len(forms.masses) else 0, np.int64)
    for i in range(len(found)):
        mass = np.exp(log_mass_of(keys[i]))
        nearest = np.inf
        for form in range(len(forms.masses)):
            differs = forms.traits[form] != (keys[i] & TRAIT_MASK)
            apart = abs(forms.masses[form] - mass) + _OTHER_TRAITS * differs
            if apart < nearest:
                nearest = apart
                found[i] = form
    return found


@lean_kernel
def count_peptides(forms: Forms, by_form: F32, low: float, high: float) -> int:
    """How many peptides have a form of some weight between two log-masses."""
    lightest, heaviest = np.exp(low), np.exp(high)
    count = 0
    last_start = last_end = -1  # of the peptide counted last; its forms come together
    for form in range(len(forms.masses)):
        start, end = forms.starts[form], forms.ends[form]
        if start == last_start and end == last_end:
            continue
        if by_form[forms.traits[form]] > 0 and lightest <= forms.masses[form] <= heaviest:
            count += 1
            last_start, last_end = start, end
    return count
