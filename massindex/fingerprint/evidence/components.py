"""Find the proteins in one sample by the evidence score, one after another."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import I64
from massindex.fingerprint.evidence.fitting import ProteinFit
from massindex.fingerprint.evidence.fitting_kernel import NEVER_ZERO, NOT_FITTED, Fits, fit_in_turn
from massindex.fingerprint.evidence.fragments import FragmentSupport
from massindex.fingerprint.evidence.preparation import PreparedDigest
from massindex.fingerprint.evidence.ratio.model import DigestEvidence
from massindex.fingerprint.evidence.ratio.stage_one import Shortlist, shortlist
from massindex.fingerprint.evidence.ratio.stage_two import Finalists, choose_finalists, score_all
from massindex.fingerprint.results import FragmentMatch
from massindex.fingerprint.scorer import Scope

SIGNIFICANCE = 0.05  # the E-value below which a protein is identified
_FITS_AT_ONCE = 16
FEWEST_PEAKS = 2  # in a digest, for it to count as evidence


def needed_log_ratio(scope: Scope, weight: float = 1.0) -> float:
    """The log ratio at which the E-value, proteins / (weight * ratio), is SIGNIFICANCE."""
    return float(np.log(scope.proteins / (weight * SIGNIFICANCE)))


class ScoredProtein(NamedTuple):
    number: int  # in the index
    log_ratio: float  # summed over the digests
    significant: bool
    fits: dict[int, ProteinFit]  # by the digest's place; one with too few peaks left has none
    same_set: list[int]  # numbers of the others that match the same peptides, best first
    homologues: list[int]  # and of those that are significant only through the same peaks
    fragments: tuple[FragmentMatch, ...] = ()

    @property
    def best_fit(self) -> ProteinFit:
        """In the digest where it matches most."""
        return max(self.fits.values(), key=lambda fit: fit.matched)


class ComponentFinder:
    """For one sample at a time."""

    def __init__(
        self, scope: Scope, threads: int, promising: Shortlist | None = None, weight: float = 1.0
    ) -> None:
        """`promising` led to a significant protein in an earlier search of the same sample.

        `weight` is this search's part among all that are tried on the sample.
        """
        self._promising = promising
        self.shortlist: Shortlist | None = None  # the last that was drawn up
        self.leftovers: dict[int, DigestEvidence] = {}  # the peaks that were last searched
        self._scope = scope
        self._threads = threads
        self._needed = needed_log_ratio(scope, weight)
        self.left_out = 0  # the most promising proteins that any shortlist has had no room for

    def best(self, digests: Sequence[PreparedDigest]) -> ScoredProtein | None:
        """The one best protein, significant or not."""
        proteins = self._next_best(digests, found=[], top=1)
        return proteins[0] if proteins else None

    def components(self, digests: Sequence[PreparedDigest], top: int) -> list[ScoredProtein]:
        """Every protein that is significant on peaks of its own, then the best of the rest.

        The rest make up `top`. The significant ones may be more.
        """
        found: list[ScoredProtein] = []
        while True:  # each round takes at least one peak, so the rounds end
            rest = self._next_best(digests, found, top)
            if not rest or not rest[0].significant:
                break
            found.append(rest[0])
        if len(found) > 1:  # the last was judged without the others' peaks; judge all that way
            found = [self._rescored(protein, digests, found) for protein in found]
        ranked = sorted(found + rest, key=lambda protein: -protein.log_ratio)
        return ranked[: max(top, len(found))]

    def _next_best(
        self, digests: Sequence[PreparedDigest], found: Sequence[ScoredProtein], top: int
    ) -> list[ScoredProtein]:
        """The best proteins for the peaks that `found` leaves; only the first if it is significant."""
        evidence = self.leftovers = _leftover_evidence(digests, found)
        if not evidence:
            return []
        if self._promising is not None and not found:
            proteins = self._best_of(self._promising, evidence, found, top)
            if proteins and proteins[0].significant:
                return proteins
        self.shortlist = shortlist(list(evidence.values()), top, self._scope, self._threads)
        return self._best_of(self.shortlist, evidence, found, top)

    def _best_of(
        self,
        listed: Shortlist,
        evidence: dict[int, DigestEvidence],
        found: Sequence[ScoredProtein],
        top: int,
    ) -> list[ScoredProtein]:
        self.left_out = max(self.left_out, listed.left_out)
        numbers = listed.numbers
        support = FragmentSupport(evidence, [protein.number for protein in found])
        if support:
            numbers = np.union1d(numbers, self._scope.eligible(support.proteins()))
        if found:
            taken = {each for protein in found for each in (protein.number, *protein.same_set)}
            numbers = np.array([each for each in numbers.tolist() if each not in taken], np.int64)
        wanted = max(top - len(found), 1)
        if not support:
            return self._distinct(choose_finalists(evidence, numbers, top), wanted)
        other = support.evidence_for(numbers, self._scope.proteins)
        finalists = choose_finalists(evidence, numbers, top, other)
        proteins = self._distinct(finalists, wanted)
        return [each._replace(fragments=support.matches(each.number)) for each in proteins]

    def _distinct(self, finalists: Finalists, wanted: int) -> list[ScoredProtein]:
        """Up to `wanted`, best first, each standing for all that match the same peptides."""
        log_ratios = finalists.log_ratios
        waiting = np.argsort(-log_ratios, kind="stable")
        waiting = waiting[log_ratios[waiting] > -np.inf]
        proteins: list[ScoredProtein] = []
        while len(waiting) and len(proteins) < wanted:
            is_significant = log_ratios.item(waiting[0]) >= self._needed
            most = 1 if is_significant else min(wanted - len(proteins), _FITS_AT_ONCE)
            fitted = _fitted(finalists, waiting, most)
            first, *others = fitted.values()
            same = functools.reduce(np.logical_and, (each.same for each in others), first.same)
            left = waiting.tolist()
            for row, place in enumerate(first.places.tolist()):
                if place == NOT_FITTED or place not in left:
                    continue
                left.remove(place)
                fits = _fits_at(finalists, fitted, row)
                if not any(fit.matched for fit in fits.values()):
                    continue
                is_same = same[row].tolist()
                twins = [other for other in left if is_same[other]]
                left = [other for other in left if not is_same[other]] if twins else left
                related = self._related(finalists, fitted, left) if is_significant else []
                number = finalists.numbers.item(place)
                others_like_it = _numbers_at(finalists, twins), _numbers_at(finalists, related)
                log_ratio = log_ratios.item(place)
                proteins.append(
                    ScoredProtein(number, log_ratio, is_significant, fits, *others_like_it)
                )
                if is_significant:
                    return proteins
            waiting = np.array(left, np.int64)
        return proteins

    def _related(
        self, finalists: Finalists, fitted: dict[int, Fits], others: list[int]
    ) -> list[int]:
        """Those of `others` that are significant, but mostly on the peaks of the first fit."""
        leaning = sum(each.leaning for each in fitted.values())
        is_related = (leaning > 0) & (finalists.log_ratios >= self._needed)
        return [other for other in others if is_related[other]]

    def _rescored(
        self, protein: ScoredProtein, digests: Sequence[PreparedDigest], found: list[ScoredProtein]
    ) -> ScoredProtein:
        """`protein`, on the peaks that the others of `found` leave."""
        others = [other for other in found if other is not protein]
        evidence = _leftover_evidence(digests, others)
        alone = score_all(evidence, np.array([protein.number]))
        log_ratio = alone.log_ratios.item()
        if support := FragmentSupport(evidence, [other.number for other in others]):
            other = support.evidence_for(alone.numbers, self._scope.proteins)
            log_ratio = other.joined(alone.log_ratios).item()
        significant = log_ratio >= self._needed
        fits = _fits_of(alone, 0)
        return protein._replace(
            log_ratio=log_ratio,
            significant=significant,
            fits=fits,
            fragments=support.matches(protein.number),
        )


def _leftover_evidence(
    digests: Sequence[PreparedDigest], found: Sequence[ScoredProtein]
) -> dict[int, DigestEvidence]:
    """By digest, the peaks that `found` leaves, under the calibration that it has settled."""
    evidence = {}
    for which, digest in enumerate(digests):
        odds = digest.odds.copy()
        posterior = digest.calibrated.posterior
        for fit in (protein.fits[which] for protein in found if which in protein.fits):
            odds[fit.peaks] = 0
            posterior = posterior * fit.guess_ratios + NEVER_ZERO  # Bayes' rule
            posterior /= posterior.sum()
        if np.count_nonzero(odds) >= FEWEST_PEAKS:
            calibrated = digest.calibrated._replace(posterior=posterior)
            evidence[which] = DigestEvidence.of(
                digest.measurement, calibrated, odds, digest.alkylated
            )
    return evidence


def log_ratio_of(number: int, digests: Sequence[PreparedDigest]) -> float:
    """Of one protein, on all the peaks."""
    evidence = _leftover_evidence(digests, ())
    return score_all(evidence, np.array([number])).log_ratios.item() if evidence else -np.inf


def matched_peaks(finalists: Finalists, place: int) -> list[float]:
    """Of one finalist, as measured; digest after digest."""
    fits = _fits_of(finalists, place).values()
    return [
        mass for fit in fits for mass in fit.evidence.measurement.peaks.masses[fit.peaks].tolist()
    ]


def _fits_of(finalists: Finalists, place: int) -> dict[int, ProteinFit]:
    return _fits_at(finalists, _fitted(finalists, np.array([place], np.int64), 1), 0)


def _fitted(finalists: Finalists, waiting: I64, most: int) -> dict[int, Fits]:
    """By digest. Each fits the same proteins."""
    alone = len(finalists.evidence) == 1
    return {
        which: fit_in_turn(
            finalists.keys[which], each.model, finalists.by_state[which], waiting, most, alone
        )
        for which, each in finalists.evidence.items()
    }


def _fits_at(finalists: Finalists, fitted: dict[int, Fits], row: int) -> dict[int, ProteinFit]:
    return {
        which: ProteinFit(
            finalists.evidence[which], finalists.by_state[which][fits.places[row]], fits, row
        )
        for which, fits in fitted.items()
    }


def _numbers_at(finalists: Finalists, places: list[int]) -> list[int]:
    return [finalists.numbers.item(place) for place in places]
