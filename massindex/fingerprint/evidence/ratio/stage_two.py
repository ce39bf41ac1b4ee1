"""Stage two: score the shortlist roughly, and the best of it in full.

The rough score has a few of the guesses, and the mean of the states of cysteine.
"""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F32, F64, I64
from massindex.fingerprint.evidence.ratio import stage_two_kernel
from massindex.fingerprint.evidence.ratio.finalists_kernel import gather_keys
from massindex.fingerprint.evidence.ratio.model import DigestEvidence
from massindex.fingerprint.evidence.ratio.selection_kernel import KEPT_PER_HIT, highest
from massindex.fingerprint.evidence.ratio.stage_two_kernel import ProteinKeys
from massindex.index.addresses import block_addresses

FINALISTS = 30  # proteins that are scored with all the guesses, besides those that --top adds
_TIE_BREAK = 0.01  # nats, at most


class Finalists(NamedTuple):
    """P proteins, scored in full. Each dict goes by the digest's place in the sample."""

    numbers: I64  # (P,) ascending
    log_ratios: F64  # (P,) over all digests
    evidence: dict[int, DigestEvidence]
    keys: dict[int, ProteinKeys]
    by_state: dict[int, F64]  # (P, states of cysteine) log ratios, each times the state's prior


class OtherEvidence(NamedTuple):
    """For P proteins, in nats."""

    added: F64  # (P,) to the fingerprint's log ratio
    floors: F64  # (P,) what it is worth alone; -inf for most

    def joined(self, log_ratios: F32 | F64, places: I64 | slice = slice(None)) -> F64:
        """The better of the two. Between equal floors, the sum still decides."""
        sums = log_ratios + self.added[places]
        return np.maximum(sums, self.floors[places] + _TIE_BREAK * np.tanh(_TIE_BREAK * sums))


def choose_finalists(
    evidence: dict[int, DigestEvidence], numbers: I64, top: int, other: OtherEvidence | None = None
) -> Finalists:
    """The best of the proteins of ascending `numbers`, when `top` hits are wanted."""
    keys = gather(evidence, numbers)
    quick = rough_log_ratios(evidence, keys)
    if other:
        quick = other.joined(quick).astype(np.float32)
    kept, _ = highest(quick, FINALISTS + KEPT_PER_HIT * top)
    finalists = score_keys(
        evidence, numbers[kept], {which: keys[which].take(kept) for which in keys}
    )
    if other:
        return finalists._replace(log_ratios=other.joined(finalists.log_ratios, kept))
    return finalists


def rough_log_ratios(evidence: dict[int, DigestEvidence], keys: dict[int, ProteinKeys]) -> F32:
    by_digest = (
        stage_two_kernel.log_ratios(keys[which], each.rough_model).totals
        for which, each in evidence.items()
    )
    return np.asarray(sum(by_digest), np.float32)


def score_all(evidence: dict[int, DigestEvidence], numbers: I64) -> Finalists:
    """Every protein of ascending `numbers`, with no shortcut."""
    return score_keys(evidence, numbers, gather(evidence, numbers))


def gather(evidence: dict[int, DigestEvidence], numbers: I64) -> dict[int, ProteinKeys]:
    return {
        which: gather_keys(block_addresses(each.measurement.view.index), numbers)
        for which, each in evidence.items()
    }


def score_keys(
    evidence: dict[int, DigestEvidence], numbers: I64, keys: dict[int, ProteinKeys]
) -> Finalists:
    """Digests are independent, so their ratios multiply."""
    totals = np.zeros(len(numbers))
    by_state = {}
    for which, each in evidence.items():
        ratios = stage_two_kernel.log_ratios(keys[which], each.model)
        by_state[which] = ratios.by_state
        totals += ratios.totals
    return Finalists(numbers, totals, evidence, keys, by_state)
