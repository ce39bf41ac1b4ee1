"""Stage one: a rough log ratio for every protein, from the index entries near the peaks.

    rough = max over beliefs of (sum over matches of ln(1 + u * gain)) - chance * sum of u in range

It is the ratio for peptides of weight u that each show with one fixed chance. A protein with far
fewer matches than that chance gives is judged at a lower one, as in stage two. In place of all the
guesses at the calibration it has two beliefs: that the errors lie around their posterior mean, and
that there are hardly any.
"""

import bisect
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F32, I64
from massindex.compute.threads import parallel_map
from massindex.fingerprint.evidence.ratio.model import DigestEvidence
from massindex.fingerprint.evidence.ratio.selection_kernel import KEPT_PER_HIT, highest
from massindex.fingerprint.evidence.ratio.stage_one_kernel import RoughTerms, add_rough_ratios
from massindex.fingerprint.evidence.ratio.windows_kernel import ROUGH_CHANCE, peak_windows
from massindex.fingerprint.scorer import Scope
from massindex.index import census
from massindex.index.addresses import block_addresses
from massindex.index.index import Index
from massindex.index.keys import ORIGIN, STEP, TRAIT_BITS
from massindex.index.span import Span

SHORTLIST = 150  # proteins that go on to stage two, besides those that --top adds

# The log-masses halfway between those at which an index stores its proteins' yields.
_YIELD_EDGES = ORIGIN + (census.YIELD_EDGES >> TRAIT_BITS) * STEP
_BETWEEN_YIELDS = ((_YIELD_EDGES[:-1] + _YIELD_EDGES[1:]) / 2).tolist()


class Shortlist(NamedTuple):
    numbers: I64  # (P,) of the proteins, ascending
    log_ratios: F32  # (P,) the rough ones
    left_out: int  # promising proteins for which there was no room


class StageOne(NamedTuple):
    """All that the first stage needs of one digest; small enough to send to a cluster."""

    source: Index
    terms: RoughTerms

    @classmethod
    def of(cls, evidence: DigestEvidence) -> "StageOne":
        terms = RoughTerms(
            windows=peak_windows(evidence.model, evidence.odds),
            by_form=evidence.weights.mean_by_form,
            low_row=bisect.bisect_left(_BETWEEN_YIELDS, evidence.model.low),
            high_row=bisect.bisect_left(_BETWEEN_YIELDS, evidence.model.high),
            cost=ROUGH_CHANCE * evidence.weights.yield_scale * census.YIELD_UNIT,
        )
        return cls(evidence.measurement.view.index, terms)

    def add_to(self, log_ratios: F32, span: Span, threads: int) -> None:
        """This reads only the entries near the peaks, and each protein's stored yield."""
        index = self.source
        blocks = block_addresses(index)[
            index.block_of(span.first) : index.block_of(span.stop - 1) + 1
        ]
        shares = min(threads, len(blocks))
        edges = [len(blocks) * share // shares for share in range(shares + 1)]

        def add(own: tuple[int, int]) -> None:
            add_rough_ratios(blocks[slice(*own)], self.terms, span.first, log_ratios)

        parallel_map(add, list(itertools.pairwise(edges)), threads)


def shortlist(digests: Sequence[DigestEvidence], top: int, scope: Scope, threads: int) -> Shortlist:
    """The proteins that stage one puts first, when `top` hits are wanted."""
    stages = [StageOne.of(digest) for digest in digests]
    count = SHORTLIST + KEPT_PER_HIT * top
    jobs = [(stages, count, span) for span in scope.spans]
    by_span = list(scope.run(_shortlist_span, jobs, threads))
    if len(by_span) == 1:
        return by_span[0]
    numbers = np.concatenate([each.numbers for each in by_span])
    log_ratios = np.concatenate([each.log_ratios for each in by_span])
    chosen, left_out = highest(log_ratios, count)
    left_out += sum(each.left_out for each in by_span)
    return Shortlist(numbers[chosen], log_ratios[chosen], left_out)


def _shortlist_span(stages: list[StageOne], count: int, span: Span, threads: int) -> Shortlist:
    log_ratios = np.zeros(span.stop - span.first, np.float32)
    for stage in stages:
        stage.add_to(log_ratios, span, threads)
    if span.eligible is not None:
        log_ratios = np.where(span.eligible, log_ratios, np.float32(-np.inf))
    chosen, left_out = highest(log_ratios, count)
    return Shortlist(span.first + chosen, log_ratios[chosen], left_out)
