"""Search one sample try after try, until one of them is sure of a protein."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from massindex.fingerprint.evidence.components import ComponentFinder, ScoredProtein, log_ratio_of
from massindex.fingerprint.evidence.ratio.model import DigestEvidence
from massindex.fingerprint.evidence.ratio.stage_one import Shortlist
from massindex.fingerprint.evidence.suspects import contaminants_among, suspects
from massindex.fingerprint.evidence.tries import Try
from massindex.fingerprint.scorer import Scope

_SURE = 1e-3  # the E-value below which no other try is made
_SUSPECTS_SHARE = 0.02  # of a try's weight, for its second search with a contaminant's peaks


class Attempt(NamedTuple):
    """What one try came to."""

    tried: Try  # with the weight of the search that stands
    proteins: list[ScoredProtein]  # best first
    left_out: int  # promising proteins for which no shortlist had room
    leftovers: dict[int, DigestEvidence]  # the peaks that the significant proteins leave
    contaminants: frozenset[int] = frozenset()  # the numbers of those that are usual contaminants

    @property
    def is_identified(self) -> bool:
        return bool(self.proteins) and self.proteins[0].significant

    @property
    def log_ratio(self) -> float:
        """Of its best protein, less what the try pays; -inf unless that is significant."""
        if not self.is_identified:
            return -math.inf
        return self.proteins[0].log_ratio + math.log(self.tried.weight)


def attempts(
    rounds: Iterable[Sequence[Try]],
    scope: Scope,
    top: int,
    threads: int,
    promising: Shortlist | None = None,
) -> list[Attempt]:
    """The one that stands comes first: the surest identification, or else the first try.

    Once a protein is sure, no further round is begun, and only a try that suits it better is made.
    `promising` led to a significant protein in an earlier search of the same sample.
    """
    made: list[Attempt] = []
    sure = math.log(scope.proteins / _SURE)
    for tries in rounds:
        for tried in tries:
            if not made:
                made.append(_attempt(tried, scope, top, threads, promising))
            elif made[0].log_ratio < sure or _suits_better(tried, made[0]):
                brief = _attempt(tried, scope, 1, threads, None)
                if brief.log_ratio > made[0].log_ratio:
                    made.insert(0, _attempt(tried, scope, top, threads, None) if top > 1 else brief)
                else:
                    made.append(brief)
        if made[0].log_ratio >= sure:
            break
    return made


def _suits_better(tried: Try, found: Attempt) -> bool:
    log_ratio = log_ratio_of(found.proteins[0].number, tried.digests) + math.log(tried.weight)
    return log_ratio > found.log_ratio


def _attempt(
    tried: Try, scope: Scope, top: int, threads: int, promising: Shortlist | None
) -> Attempt:
    first = tried._replace(weight=(1 - _SUSPECTS_SHARE) * tried.weight)
    finder = ComponentFinder(scope, threads, promising, first.weight)
    proteins = finder.components(first.digests, top)
    if names := suspects(proteins, tried.digests):
        restored = [digest.without_sources(names) for digest in tried.digests]
        second = tried._replace(weight=_SUSPECTS_SHARE * tried.weight, digests=restored)
        again = ComponentFinder(scope, threads, weight=second.weight)
        found = again.components(restored, top)
        if found and found[0].significant:
            usual = contaminants_among(found, tried.digests)
            return Attempt(second, found, again.left_out, again.leftovers, usual)
    return Attempt(first, proteins, finder.left_out, finder.leftovers)
