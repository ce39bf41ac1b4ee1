"""Gonnet's score for one protein: a binary search for the mass nearest each peak.

With n peptides in the measured range, and d_k the k-th smallest distance between a peak and its
nearest peptide, as twice the difference of log-masses over the range's length,

    score = max over k of -10 log10 (1 - exp(-n d_k))^k        (Gonnet and Cannarozzi 2007)
"""

from typing import NamedTuple

import numpy as np

from massindex.chemistry.digestion_kernel import digest_protein
from massindex.chemistry.rules import Rules
from massindex.compute.arrays import F64, I64, U8, U32, Bools
from massindex.compute.compiled import inline_kernel, kernel, lean_kernel
from massindex.compute.stand_in_kernel import ascending_order
from massindex.fingerprint.key_kernel import TRAIT_MASK, log_mass_of
from massindex.fingerprint.scale import PER_NAT
from massindex.index.keys import STEP
from massindex.limits import MAX_PROTEIN_FORMS

# 1 ppm. The paper's code skips a distance of zero, so a perfect match would score nothing.
LEAST_GAP = 1e-6
FEWEST_PEPTIDES = 2  # in the measured range; with fewer a protein scores nothing

_KEY_BLUR = 0.501 * STEP  # a stored log-mass is off by up to half a step; the rest is for rounding
_USUAL_FORMS = 1024  # room for one protein's forms, which grows for a larger one


class GonnetQuery(NamedTuple):
    """One digest's K peaks. A log-mass is ln of a neutral mass in Da; a gap is between two."""

    log_masses: F64  # (K,) ascending
    tolerances: F64  # (K,) the largest gap that may count as a match; inf for any
    low: float  # the measured range, as log-masses
    high: float


class GonnetScore(NamedTuple):
    score: float
    n: int  # peptides in the measured range
    k: int  # the number of closest peaks that gives the score


class ExactScores(NamedTuple):
    """A `GonnetScore` for each of P proteins."""

    scores: F64  # (P,)
    n: I64  # (P,)
    k: I64  # (P,)


@lean_kernel
def rank_of(values: F64, wanted: float) -> int:
    """How many of the ascending `values` are below `wanted`. No branch depends on the data."""
    base = 0
    size = len(values)
    while size > 1:
        half = size >> 1
        base += half * int(values[base + half - 1] < wanted)
        size -= half
    return base + int(size == 1 and values[base] < wanted)


@inline_kernel
def _count_between(peptides: F64, low: float, high: float) -> int:
    return rank_of(peptides, high) - rank_of(peptides, low)


@inline_kernel
def _sort_gaps(peptides: F64, query: GonnetQuery, blur: float, gaps: F64) -> int:
    """Fill `gaps`, ascending, with each matching peak's gap less `blur`. Returns how many."""
    count = 0
    for i, peak in enumerate(query.log_masses):
        above = min(rank_of(peptides, peak), len(peptides) - 1)
        below = max(above - 1, 0)
        gap = min(abs(peptides[above] - peak), abs(peptides[below] - peak)) - blur
        if gap <= query.tolerances[i]:
            at = count
            while at and gaps[at - 1] > gap:
                gaps[at] = gaps[at - 1]
                at -= 1
            gaps[at] = gap
            count += 1
    return count


@lean_kernel
def score(peptides: F64, query: GonnetQuery, blur: float, gaps: F64) -> GonnetScore:
    """The score of a protein's ascending log-masses. `gaps` (K,) is room to work in.

    If each log-mass may be off by `blur`, the score is the highest that the true ones could give.
    """
    low, high = query.low, query.high
    if _count_between(peptides, low - blur, high + blur) < FEWEST_PEPTIDES:
        return GonnetScore(0.0, _count_between(peptides, low, high), 0)
    n = max(_count_between(peptides, low + blur, high - blur), FEWEST_PEPTIDES)
    matching = _sort_gaps(peptides, query, blur, gaps)
    best = 0.0
    best_k = 0
    for k in range(1, matching + 1):
        expected = 2 * n * max(gaps[k - 1], LEAST_GAP) / (high - low)  # n d_k
        rarity = -k * np.log(-np.expm1(-expected))
        if rarity > best:
            best = rarity
            best_k = k
    return GonnetScore(PER_NAT * best, n, best_k)


@kernel
def stored_scores(keys: U32, offsets: U32, rows: I64, allowed: Bools, query: GonnetQuery) -> F64:
    """(rows,) scores from a block's stored log-masses: never too low, and barely too high.

    Row r has the ascending keys from `offsets[r]` to `offsets[r + 1]`. `allowed` (256,) says which
    traits count.
    """
    scores = np.empty(len(rows))
    gaps = np.empty(len(query.log_masses))
    peptides = np.empty(_USUAL_FORMS)
    for i, row in enumerate(rows):
        own = keys[offsets[row] : offsets[row + 1]]
        if len(own) > len(peptides):
            peptides = np.empty(len(own))
        count = 0
        for key in own:
            peptides[count] = log_mass_of(key)
            count += allowed[key & TRAIT_MASK]  # or else the next overwrites it: no branch
        scores[i] = score(peptides[:count], query, _KEY_BLUR, gaps).score
    return scores


@kernel
def exact_scores(residues: U8, extents: I64, rules: Rules, query: GonnetQuery) -> ExactScores:
    """From masses worked out in float64. `extents` (P, 2) has each protein's start and stop."""
    proteins = len(extents)
    exact = ExactScores(
        np.empty(proteins), np.empty(proteins, np.int64), np.empty(proteins, np.int64)
    )
    gaps = np.empty(len(query.log_masses))
    for p in range(proteins):
        start, stop = extents[p]
        forms, count = digest_protein(residues[start:stop], rules, MAX_PROTEIN_FORMS)
        peptides = forms.masses[: max(count, 0)]  # the count is negative when there are too many
        for i, mass in enumerate(peptides):
            peptides[i] = np.log(mass)
        found = score(peptides[ascending_order(peptides)], query, 0.0, gaps)
        exact.scores[p] = found.score
        exact.n[p] = found.n
        exact.k[p] = found.k
    return exact
