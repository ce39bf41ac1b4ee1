"""The full likelihood ratio of a protein, as docs/evidence.md gives it:

    ratio = mean over guesses c and shares s of
            product over peaks of  (1 + s w h(x | c) / p(x | c)) / (1 + s w)

A peak at x has the claim w. The density of chance peaks is p, and that of the protein's peaks is
h: an error's density around each of its forms, by the form's part of their weight in range. Only
h and the prior of s depend on the protein; a `RatioModel` holds the rest.

At most one of some close peaks counts as the protein's, so their terms add and do not multiply.
"""

from typing import NamedTuple

import numpy as np

from massindex.chemistry.masses import NEUTRON
from massindex.compute.arrays import F32, F64, I64, U32, Bools
from massindex.compute.compiled import inline_kernel, kernel, lean_kernel, summing_kernel
from massindex.fingerprint.evidence.calibration.error_kernel import (
    CENTRAL_DENSITY,
    DEGREES,
    Guesses,
    LogPeaks,
    WidthPrior,
    curve_at,
    terms_of,
    weighted_sum,
)
from massindex.fingerprint.key_kernel import BAND_SHIFT, TRAIT_MASK, first_code_from, log_mass_of
from massindex.index.keys import TRAIT_BITS

_GROUPS_BETWEEN_RESCALES = 16  # long before a product could overflow a float64


class ProteinKeys(NamedTuple):
    """The keys of P proteins' peptide forms."""

    keys: U32  # ascending within each protein
    extents: I64  # (P, 2) each one's start and stop in `keys`

    def take(self, places: I64) -> "ProteinKeys":
        return ProteinKeys(self.keys, self.extents[places])

    def keys_of(self, place: int) -> U32:
        start, stop = self.extents[place].tolist()
        return self.keys[start:stop]


class Shares(NamedTuple):
    """F values of s, ascending, and their prior."""

    odds: F64  # (F,) s, that a peak of claim 1 is the protein's
    log_scales: F64  # (F,) ln of the prior's constant over the product of 1 + s w
    log_expected: F64  # (F,) ln of the number of peaks that are then the protein's
    log_usual_chance: float  # the mean of ln of the chance of seeing a peptide of weight 1
    chance_spread: float  # and its deviation


class RatioModel(NamedTuple):
    """All that stage two knows of a peak list."""

    peaks: LogPeaks
    ends_group: Bools  # (K,) the last of some peaks so close that one peptide could match them all
    low: float  # the measured range, as log-masses
    high: float
    widths: WidthPrior
    guesses: Guesses
    posterior: F64  # (S,) each guess's chance; sums to 1
    surprise: F32  # (K, S) w / p, with p the density for each unit
    shares: Shares
    by_form: F32  # (states of cysteine, 256) a form's weight, by its traits
    state_chances: F64  # (states of cysteine,) their prior; sums to 1
    by_band: F32  # (256,) times this, by its band of mass


class RatioSpace(NamedTuple):
    """Room for the work on one protein."""

    first_codes: I64  # (K,) of the masses within each peak's tolerance
    stop_codes: I64  # (K,) one past the last
    near: I64  # (K, 3) for each peak with keys within its tolerance: the peak, their start and stop
    groups: I64  # (K,) each peak's
    scaled_powers: F32  # (S,) two terms of the errors' density that depend on the width alone
    scaled_squares: F32
    group_terms: F32  # (S,) the sum of w h / p over the group of peaks in hand
    products: F64  # (F, S) of 1 + s * group_terms, over the groups so far
    # (F,) ln of the factor that each row of `products` lacks. One factor for all would let a row
    # underflow, and in a long list that may be the only row whose prior does not.
    log_factors: F64
    guess_ratios: F64  # (S,) the result


class LogRatios(NamedTuple):
    by_state: F64  # (P, states of cysteine), each times the state's prior
    totals: F64  # (P,) ln of their sum; -inf for a protein with no form in range


@kernel
def ratio_space(model: RatioModel) -> RatioSpace:
    peaks = model.peaks
    count = len(peaks.log_masses)
    guesses = len(model.posterior)
    shares = len(model.shares.odds)
    space = RatioSpace(
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty((count + 1, 3), np.int64),
        np.zeros(count + 1, np.int64),
        np.empty(guesses, np.float32),
        np.empty(guesses, np.float32),
        np.zeros(guesses, np.float32),
        np.empty((shares, guesses)),
        np.empty(shares),
        np.empty(guesses),
    )
    for i in range(count):
        space.first_codes[i] = first_code_from(peaks.log_masses[i] - peaks.tolerances[i])
        space.stop_codes[i] = first_code_from(peaks.log_masses[i] + peaks.tolerances[i])
        space.groups[i + 1] = space.groups[i] + model.ends_group[i]
    for s, width in enumerate(model.guesses.widths):
        space.scaled_powers[s] = CENTRAL_DENSITY * DEGREES**3 * np.float64(width) ** 5
        space.scaled_squares[s] = DEGREES * width * width
    return space


@kernel
def log_ratios(proteins: ProteinKeys, model: RatioModel) -> LogRatios:
    count = len(proteins.extents)
    ratios = LogRatios(np.empty((count, len(model.by_form))), np.empty(count))
    _fill_log_ratios(proteins, model, ratio_space(model), ratios)
    return ratios


@lean_kernel
def _fill_log_ratios(
    proteins: ProteinKeys, model: RatioModel, space: RatioSpace, ratios: LogRatios
) -> None:
    for p in range(len(proteins.extents)):
        keys = proteins.keys[proteins.extents[p, 0] : proteins.extents[p, 1]]
        near = find_near(keys, space)
        total = -np.inf
        for state in range(len(model.by_form)):
            log_factor = fill_guess_ratios(keys, near, model, state, space)
            mean = weighted_sum(space.guess_ratios, model.posterior)
            ratios.by_state[p, state] = log_factor + np.log(mean * model.state_chances[state])
            total = np.logaddexp(total, ratios.by_state[p, state])
        ratios.totals[p] = total


@inline_kernel
def find_near(keys: U32, space: RatioSpace) -> int:
    """Fill `space.near` for a protein's ascending keys. Returns how many peaks it lists.

    The two lists are merged without a branch, since which comes next cannot be foreseen.
    """
    count = peak = at = np.uint64(0)
    while peak < np.uint64(len(space.first_codes)) and at < np.uint64(len(keys)):
        code = np.int64(keys[at] >> TRAIT_BITS)
        is_reached = code >= space.first_codes[peak]
        space.near[count, 0] = peak
        space.near[count, 1] = at
        count += np.uint64(is_reached & (code < space.stop_codes[peak]))
        peak += np.uint64(is_reached)
        at += np.uint64(not is_reached)
    for i in range(count):
        stop = space.near[i, 1] + 1
        while stop < len(keys) and keys[stop] >> TRAIT_BITS < space.stop_codes[space.near[i, 0]]:
            stop += 1
        space.near[i, 2] = stop
    return int(np.int64(count))


@inline_kernel
def fill_guess_ratios(
    keys: U32, near: int, model: RatioModel, state: int, space: RatioSpace
) -> float:
    """Fill `space.guess_ratios` for a protein's ascending keys, after `find_near`.

    Returns ln of the factor by which they all fall short of the ratio under each guess.
    """
    space.guess_ratios[:] = 0
    total_weight = _weight_in_range(
        keys, model.by_form[state], model.by_band, model.low, model.high
    )
    if total_weight == 0:
        return -np.inf
    space.products[:] = 1
    space.log_factors[:] = 0

    matched_groups = 0
    group_matched = False
    for i in range(near):
        peak = space.near[i, 0]
        for key in keys[space.near[i, 1] : space.near[i, 2]]:
            weight = model.by_form[state, key & TRAIT_MASK] * model.by_band[key >> BAND_SHIFT]
            if weight > 0:
                _add_match(model, peak, log_mass_of(key), weight / total_weight, space)
                group_matched = True
        if group_matched and (
            i + 1 == near or space.groups[space.near[i + 1, 0]] != space.groups[peak]
        ):
            _close_group(model.shares, space)
            group_matched = False
            matched_groups += 1
            if matched_groups % _GROUPS_BETWEEN_RESCALES == 0:
                _rescale(space)
    return _mix_shares(model.shares, total_weight, space)


@summing_kernel
def _weight_in_range(keys: U32, by_form: F32, by_band: F32, low: float, high: float) -> float:
    first = first_code_from(low)
    stop = first_code_from(high)
    total = 0.0
    for key in keys:
        code = np.int64(key >> TRAIT_BITS)
        is_in_range = (first <= code) & (code < stop)
        total += by_form[key & TRAIT_MASK] * by_band[key >> BAND_SHIFT] * is_in_range
    return total


@inline_kernel
def _add_match(
    model: RatioModel, peak: int, form_log_mass: float, part: float, space: RatioSpace
) -> None:
    """Add to the group's terms a form that has this `part` of the protein's weight."""
    peaks = model.peaks
    error = peaks.log_masses[peak] - form_log_mass
    slip = peaks.slips[peak]
    _add_density(model, peak, error, (1 - slip) * part, space)
    if slip:
        _add_density(model, peak, error - NEUTRON * np.exp(-form_log_mass), slip * part, space)


@inline_kernel
def _add_density(
    model: RatioModel, peak: int, error: float, part: float, space: RatioSpace
) -> None:
    """That of `add_error_density`, with what depends on the width worked out before."""
    in_units = np.float32(error / model.peaks.units[peak])
    terms = terms_of(model.peaks, peak)
    surprise = model.surprise[peak]
    for s in range(len(surprise)):
        miss = in_units - curve_at(terms, model.guesses.coefficients, s)
        spread = space.scaled_squares[s] + miss * miss
        density = np.float32(part) * space.scaled_powers[s] / (spread * spread * spread)
        space.group_terms[s] += density * surprise[s]


@inline_kernel
def _close_group(shares: Shares, space: RatioSpace) -> None:
    """Multiply the group's terms into the products, and clear them for the next."""
    for f in range(len(space.products)):
        products = space.products[f]
        share = np.float32(shares.odds[f])
        for s in range(len(products)):
            products[s] *= np.float32(1) + share * space.group_terms[s]
    space.group_terms[:] = 0


@inline_kernel
def _rescale(space: RatioSpace) -> None:
    """Move each row's largest product into its factor."""
    for f in range(len(space.products)):
        products = space.products[f]
        largest = 0.0
        for s in range(len(products)):
            largest = max(largest, products[s])
        for s in range(len(products)):
            products[s] /= largest
        space.log_factors[f] += np.log(largest)


@inline_kernel
def _mix_shares(shares: Shares, total_weight: float, space: RatioSpace) -> float:
    """Sum the products into `guess_ratios` by the prior of their shares. Returns ln of the factor.

    A share implies a chance of seeing each peptide, and some chances are more usual than others.
    """
    log_factors = space.log_factors
    highest = -np.inf
    for f in range(len(log_factors)):
        log_chance = shares.log_expected[f] - np.log(total_weight)
        deviations = (log_chance - shares.log_usual_chance) / shares.chance_spread
        log_factors[f] += shares.log_scales[f] - 0.5 * deviations**2
        highest = max(highest, log_factors[f])
    for f in range(len(space.products)):
        products = space.products[f]
        factor = np.exp(log_factors[f] - highest)
        for s in range(len(products)):
            space.guess_ratios[s] += factor * products[s]
    return highest


@kernel
def group_ends(log_masses: F64, tolerances: F64) -> Bools:
    """(K,) marks the last of each group of ascending peaks within one tolerance of its first."""
    ends = np.ones(len(log_masses), np.bool_)
    first = 0
    for i in range(1, len(log_masses)):
        ends[i - 1] = log_masses[i] - log_masses[first] > tolerances[i]
        if ends[i - 1]:
            first = i
    return ends
