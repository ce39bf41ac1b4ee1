"""Search a plate once in brief, to learn what its spots have in common."""

import functools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from massindex.compute.threads import parallel_map
from massindex.fingerprint.evidence.calibration.instruments import hypotheses
from massindex.fingerprint.evidence.components import ComponentFinder
from massindex.fingerprint.evidence.contaminants.sources import ContaminantSet, ContaminantSource
from massindex.fingerprint.evidence.correction import of_plate, rests_on_correction
from massindex.fingerprint.evidence.plate.curve import IdentifiedSpot, plate_calibration
from massindex.fingerprint.evidence.plate.prior import NO_PLATE, RECURRING, PlatePrior
from massindex.fingerprint.evidence.plate.recurring import recurring_masses
from massindex.fingerprint.evidence.preparation import PreparedDigest, Preparer
from massindex.fingerprint.evidence.ratio.stage_one import Shortlist
from massindex.fingerprint.evidence.tries import plan_tries
from massindex.fingerprint.measurement import Measurement
from massindex.fingerprint.scorer import Scope
from massindex.spectra.peaklist import PeakList

FEWEST_SPOTS = 12  # searched together, to be taken for one run
_FIRST_SPOTS = 48  # those with the most peaks are searched first, to learn the calibration from
# From this many recurring masses, they are searched as a list of their own, for so many hits.
_FEWEST_TO_SEARCH = 4
_TOP = 10
_LOG_TELLING_ODDS = np.log(20)  # for a spot to show the state of its cysteines


class _FirstLook(NamedTuple):
    spot: IdentifiedSpot
    shortlist: Shortlist
    is_corrected: bool  # whether the identification rests on a correction
    log_odds_alkylated: float  # by its protein's matches; 0 where cysteine is not open


def plates_among(samples: Sequence[Sequence[Measurement]]) -> dict[str, list[Measurement]]:
    """By the instrument that they state, where there are enough single digests of one chemistry."""
    if not all(len(digests) == 1 and digests[0].view is samples[0][0].view for digests in samples):
        return {}
    by_instrument = defaultdict(list)
    for (spot,) in samples:
        by_instrument[spot.peaks.instrument].append(spot)
    return {name: spots for name, spots in by_instrument.items() if len(spots) >= FEWEST_SPOTS}


def study(
    spots: Sequence[Measurement], preparer: Preparer, scope: Scope, threads: int
) -> PlatePrior:
    """The richest spots are searched alone, and the next under the calibration that those show."""
    richest = sorted(spots, key=lambda spot: -len(spot.peaks))
    prior = NO_PLATE
    looks: dict[PeakList, _FirstLook] = {}
    for some in (richest[:FEWEST_SPOTS], richest[FEWEST_SPOTS:_FIRST_SPOTS]):
        look_at = functools.partial(_first_look, prior=prior, preparer=preparer, scope=scope)
        found = zip(some, parallel_map(look_at, some, threads), strict=True)
        looks |= {spot.peaks: look for spot, look in found if look}
        prior = _prior_from(looks, is_bounded=spots[0].tolerance is not None)
    if not preparer.expects_usual:
        return prior

    def likeliest(spot: Measurement) -> PreparedDigest:
        tries = plan_tries([spot], prior.hypotheses or hypotheses(spot), preparer.prepare)
        return tries[0].digests[0]

    finder = ComponentFinder(scope, threads)
    recurring = _recurring_source(parallel_map(likeliest, spots, threads), finder)
    return replace(prior, recurring=recurring, left_out=finder.left_out)


def _first_look(
    spot: Measurement, prior: PlatePrior, preparer: Preparer, scope: Scope
) -> _FirstLook | None:
    for tried in plan_tries([spot], prior.hypotheses or hypotheses(spot), preparer.prepare):
        finder = ComponentFinder(scope, threads=1, weight=tried.weight)
        best = finder.best(tried.digests)
        if best and best.significant and finder.shortlist:
            found = IdentifiedSpot(best.fits[0].errors(), tried.model, tried.instrument)
            is_corrected = rests_on_correction(best, tried.digests)
            by_state = best.fits[0].by_state
            return _FirstLook(found, finder.shortlist, is_corrected, by_state[-1] - by_state[0])
    return None


def _prior_from(looks: dict[PeakList, _FirstLook], is_bounded: bool) -> PlatePrior:
    calibration = plate_calibration([look.spot for look in looks.values()], is_bounded)
    is_far_off = 2 * sum(look.is_corrected for look in looks.values()) >= len(looks)
    return PlatePrior(
        calibration=calibration,
        recalibration=of_plate(calibration).stated() if calibration and is_far_off else None,
        alkylated=_share_alkylated([look.log_odds_alkylated for look in looks.values()]),
        shortlists={peaks: look.shortlist for peaks, look in looks.items()},
    )


def _share_alkylated(log_odds: list[float]) -> float:
    """Among the spots that show it, with one more of each kind so that a few claim little."""
    telling = [each for each in log_odds if abs(each) > _LOG_TELLING_ODDS]
    return (sum(each > 0 for each in telling) + 1) / (len(telling) + 2)


def _recurring_source(
    spots: Sequence[PreparedDigest], finder: ComponentFinder
) -> ContaminantSource | None:
    """Recurring masses are contaminants, but for those that identify a protein together."""
    masses, shares = recurring_masses([spot.calibrated for spot in spots])
    if len(masses) >= _FEWEST_TO_SEARCH:
        any_spot = spots[0].measurement
        together = replace(any_spot, peaks=PeakList(masses + any_spot.ion_shift), assigned=())
        usual = hypotheses(together)[0].model  # the masses have been calibrated
        digest = PreparedDigest.of(together, usual, ContaminantSet([]))
        identified = [each for each in finder.components([digest], _TOP) if each.significant]
        explained = [peak for protein in identified for peak in protein.fits[0].peaks]
        masses = np.delete(masses, explained)
        shares = np.delete(shares, explained)
    if not len(masses):
        return None
    return ContaminantSource(RECURRING, prior=None, masses=masses, rates=shares)
