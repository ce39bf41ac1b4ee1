"""Score rough sequences in full, and try every short word of the same mass in place of theirs."""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64, U8
from massindex.compute.compiled import inline_kernel, kernel
from massindex.compute.stand_in_kernel import ascending_order, copy_into
from massindex.denovo.alphabet import END
from massindex.denovo.fragments.features_kernel import (
    FeatureSpace,
    bond_strength,
    describe,
    row_length,
    workspace,
)
from massindex.denovo.fragments.ions_kernel import Hypothesis
from massindex.denovo.fragments.peaks_kernel import CleanPeaks, reach
from massindex.denovo.fragments.words import BINS, LONGEST, LONGEST_SWAP, LetterTable, Words

_TRIALS_PER_BEAM = 250  # sequences that are scored, beyond the rough ones
_WORTH_KEEPING = 15.0  # below the best score
_HASH_BASE = 1_000_003  # a prime; a row is known by its polynomial hash, modulo 2^64


class Refining(NamedTuple):
    """What stays the same from spectrum to spectrum."""

    letters: LetterTable
    swaps: Words
    weights: F64  # (FEATURE_COUNT,)
    beam: int  # sequences that are varied


class ScoredRows(NamedTuple):
    rows: U8  # (sequences, LONGEST) best first
    scores: F64  # (sequences,) descending


@inline_kernel
def _hash(row: U8) -> int:
    key = 0
    for i in range(row_length(row)):
        key = key * _HASH_BASE + int(row[i]) + 1
    return key


@inline_kernel
def _weighed(values: F64, weights: F64) -> float:
    score = 0.0
    for i in range(len(values)):
        score += values[i] * weights[i]
    return score


@inline_kernel
def _may_swap(work: FeatureSpace, start: int, stop: int) -> bool:
    """The longest runs give way only where a bond in them has no ion."""
    allowed = stop - start < LONGEST_SWAP
    for bond in range(start + 1, stop):
        allowed = allowed or bond_strength(work, bond) == 0
    return allowed


@kernel
def _swapped(codes: U8, start: int, stop: int, word: U8) -> U8:
    """A row of `codes`, with `word` in place of those from `start` to `stop`."""
    row = np.full(LONGEST, END, np.uint8)
    after = start + len(word)
    copy_into(row, codes[:start])
    copy_into(row[start:], word)
    copy_into(row[after:], codes[stop:])
    return row


@kernel
def _neighbours(
    peaks: CleanPeaks, hypothesis: Hypothesis, refining: Refining, row: U8, work: FeatureSpace
) -> list[U8]:
    """The rows that differ from `row` by one swap. `work` describes `row`."""
    letters = refining.letters
    words = refining.swaps
    codes = row[: row_length(row)]
    # A swap may move the later ions by the fragments' tolerance, and must keep to the precursor's.
    width = reach(peaks, hypothesis.total / 2)
    spare = hypothesis.total - letters.masses[codes].sum()
    low, high = max(-width, spare - hypothesis.slack), min(width, spare + hypothesis.slack)
    found = []
    for length in range(1, LONGEST_SWAP + 1):
        for start in range(len(codes) - length + 1):
            stop = start + length
            if not _may_swap(work, start, stop):
                continue
            mass = 0.0
            for i in range(start, stop):
                mass += letters.masses[codes[i]]
            for word in range(words.firsts[int((mass + low) * BINS)], len(words.sizes)):
                if words.masses[word] > mass + high:
                    break
                size = words.sizes[word]
                if words.masses[word] >= mass + low and len(codes) + size - length < LONGEST:
                    found.append(_swapped(codes, start, stop, words.codes[word, :size]))
    return found


@kernel
def _best_first(rows: U8, scores: F64) -> ScoredRows:
    """Those worth keeping; equals stay in their order."""
    best = scores.max() if len(scores) else 0.0
    good = np.flatnonzero(scores > best - _WORTH_KEEPING)
    good = good[ascending_order(-scores[good])]
    return ScoredRows(rows[good], scores[good])


@kernel
def refine(peaks: CleanPeaks, hypothesis: Hypothesis, refining: Refining, rough: U8) -> ScoredRows:
    """The good sequences that are met from the `rough` rows on. The best not yet varied is next."""
    most = len(rough) + refining.beam * _TRIALS_PER_BEAM
    rows = np.empty((most, LONGEST), np.uint8)
    scores = np.empty(most)
    waiting = np.full(most, -np.inf)  # the scores of those not yet varied
    count = 0
    met = {0}  # hashes, from that of the empty row
    work = workspace(peaks)
    fresh = [each.copy() for each in rough]
    for _ in range(refining.beam + 1):
        for row in fresh:
            key = _hash(row)
            if key not in met and count < most:
                met.add(key)
                describe(peaks, hypothesis, refining.letters, row, work)
                copy_into(rows[count], row)
                scores[count] = waiting[count] = _weighed(work.values, refining.weights)
                count += 1
        best = waiting.argmax()
        if count == most or waiting[best] == -np.inf:
            break
        waiting[best] = -np.inf
        describe(peaks, hypothesis, refining.letters, rows[best], work)
        fresh = _neighbours(peaks, hypothesis, refining, rows[best], work)
    return _best_first(rows[:count], scores[:count])


@kernel
def support(letters: LetterTable, row: U8, rivals: U8, shares: F64, width: float) -> F64:
    """(residues,): the sum of `shares` over the rivals that have each residue of `row` in place.

    `rivals` is (sequences, LONGEST) and `shares` (sequences,). A residue is in place when the
    masses before it agree within `width` Da.
    """
    totals = np.zeros(row_length(row))
    for rival in range(len(rivals)):
        at = 0  # in the rival
        ahead = 0.0  # Da, by which `row` is ahead of it
        for i in range(len(totals)):
            while ahead > width and rivals[rival, at] != END:
                ahead -= letters.masses[rivals[rival, at]]
                at += 1
            totals[i] += shares[rival] * (abs(ahead) <= width and rivals[rival, at] == row[i])
            ahead += letters.masses[row[i]]
    return totals
