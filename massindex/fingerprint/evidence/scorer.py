"""The evidence score, as the search sees it: from peaks to hits."""

import copy
import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from massindex.chemistry.digestion import Digest
from massindex.chemistry.recipe import Chemistry
from massindex.errors import counted
from massindex.fingerprint.evidence import correction, diagnosis
from massindex.fingerprint.evidence.attempts import Attempt, attempts
from massindex.fingerprint.evidence.calibration.instruments import USUAL_TOLERANCES, hypotheses
from massindex.fingerprint.evidence.common_proteins import CommonProtein, common_protein
from massindex.fingerprint.evidence.components import (
    ComponentFinder,
    ScoredProtein,
    needed_log_ratio,
)
from massindex.fingerprint.evidence.plate.prior import NO_PLATE, PlatePrior
from massindex.fingerprint.evidence.plate.study import plates_among, study
from massindex.fingerprint.evidence.preparation import Preparer
from massindex.fingerprint.evidence.tries import Try, plan_tries
from massindex.fingerprint.hits import Explainable, Explanation, Standing, make_hit
from massindex.fingerprint.measurement import Measurement
from massindex.fingerprint.options import SearchOptions
from massindex.fingerprint.results import Diagnosis, Hit, Plate, RandomTrials
from massindex.fingerprint.scale import PER_NAT, PPM
from massindex.fingerprint.scorer import Identification, Scope, Scorer, ScoreSettings

# The share of a spot's weight that goes to the search with its plate. The rest goes to the search
# that it would have had alone, which so keeps any protein that it finds at an E-value below 0.0025.
_PLATE_SHARE = 0.95

# Between these log ratios an E-value neither overflows a float64 nor becomes 0.
_LOWEST_LOG_RATIO = -600
_HIGHEST_LOG_RATIO = 690


class EvidenceScorer(Scorer):
    takes_contaminants = True
    takes_fragments = True

    def __init__(self, options: SearchOptions, scope: Scope) -> None:
        super().__init__(options, scope)
        self.preparer = Preparer(options)
        # By the instrument that their lists state, largest first. Only `for_batch` finds any.
        self._plates: dict[str, PlatePrior] = {}

    def identify(
        self, digests: Sequence[Measurement], trials: RandomTrials | None, threads: int
    ) -> Identification:
        top = self.options.top
        plate = self._plate_of(digests)
        promising = plate.shortlists.get(digests[0].peaks)
        made = attempts(self._rounds(digests, plate), self.scope, top, threads, promising)
        found = made[0]
        common = self._common_protein(made[:1] if found.is_identified else made)
        contaminants = [peak for each in found.tried.digests for peak in each.contaminant_peaks()]
        contaminants += common.peaks if common else ()
        answer = Identification(
            hits=tuple(
                self._hit(protein, found, rank, trials)
                for rank, protein in enumerate(found.proteins[:top], 1)
            ),
            threshold=PER_NAT * needed_log_ratio(self.scope, found.tried.weight),
            warnings=_warnings(found, top, plate),
            contaminants=tuple({each.peak: each for each in contaminants}.values()),
        )
        if not found.is_identified:
            return answer._replace(diagnosis=self._diagnosis(found.tried, common, threads))
        is_corrected = correction.rests_on_correction(found.proteins[0], found.tried.digests)
        return answer._replace(
            recalibration=_mass_error(found).stated() if is_corrected else None,
            remark=diagnosis.of_common_protein(common, self.scope).text if common else "",
        )

    def _plate_of(self, digests: Sequence[Measurement]) -> PlatePrior:
        return self._plates.get(digests[0].peaks.instrument, NO_PLATE)

    def _rounds(self, digests: Sequence[Measurement], plate: PlatePrior) -> Iterator[list[Try]]:
        """The tries with the plate's help; then those alone, which are planned only if need be."""
        own = hypotheses(digests[0])
        if plate:
            prepare = functools.partial(plate.prepare, self.preparer)
            yield plan_tries(digests, plate.hypotheses or own, prepare, _PLATE_SHARE)
        yield plan_tries(digests, own, self.preparer.prepare, 1 - _PLATE_SHARE if plate else 1.0)

    def _common_protein(self, made: Sequence[Attempt]) -> CommonProtein | None:
        if not self.preparer.expects_usual:
            return None
        found = filter(None, (common_protein(each.leftovers, each.tried.weight) for each in made))
        return max(found, key=lambda each: each.log_ratio, default=None)

    def _diagnosis(self, tried: Try, common: CommonProtein | None, threads: int) -> Diagnosis:
        """A given tolerance is blamed only if the search succeeds without it."""
        if common:
            return diagnosis.of_common_protein(common, self.scope)
        if tried.digests[0].measurement.tolerance:
            free = [replace(digest.measurement, tolerance=None) for digest in tried.digests]
            found, *_ = attempts(self._rounds(free, NO_PLATE), self.scope, 1, threads)
            if found.is_identified:
                accession = free[0].view.index.accession_at(found.proteins[0].number)
                return diagnosis.of_tolerance(accession, _mass_error(found).words)
        return diagnosis.diagnose(tried.digests, self.scope)

    def chance_score(self, digests: Sequence[Measurement], threads: int) -> float:
        # Made-up peaks keep the instrument's errors, but not the plate's recurring masses.
        expected = self._plate_of(digests).hypotheses or hypotheses(digests[0])
        likeliest, *_ = plan_tries(digests, expected, self.preparer.prepare)
        best = ComponentFinder(self.scope, threads).best(likeliest.digests)
        return PER_NAT * best.log_ratio if best else 0.0

    def evalue(self, score: float) -> float:
        return self._evalue_of(score / PER_NAT)

    def settings(self, chemistry: Chemistry) -> ScoreSettings:
        return ScoreSettings(
            default_tolerance=f"{PPM * USUAL_TOLERANCES[chemistry.masses]:g}ppm",
            contaminants=[str(item) for item in self.preparer.given_contaminants],
            plate=self.options.plate,
        )

    def for_batch(self, samples: Sequence[Sequence[Measurement]], threads: int) -> Scorer:
        plates = plates_among(samples) if self.options.plate else {}
        taught = copy.copy(self)
        taught._plates = {
            instrument: study(plates[instrument], self.preparer, self.scope, threads)
            for instrument in sorted(plates, key=lambda each: -len(plates[each]))
        }
        return taught

    def plate(self, ion_shift: float) -> Plate | None:
        return next((each.summary(ion_shift) for each in self._plates.values()), None)

    def _evalue_of(self, log_ratio: float) -> float:
        """E = proteins / ratio, by Markov's inequality: under chance a ratio averages at most 1."""
        bounded = min(max(log_ratio, _LOWEST_LOG_RATIO), _HIGHEST_LOG_RATIO)
        return self.scope.proteins * math.exp(-bounded)

    def _hit(
        self, scored: ScoredProtein, found: Attempt, rank: int, trials: RandomTrials | None
    ) -> Hit:
        digests = [digest.measurement for digest in found.tried.digests]
        index = digests[0].view.index
        protein = index.protein_at(scored.number)
        sources: list[Explainable] = [
            scored.fits[which].outline() if which in scored.fits else _nothing_explained(digest)
            for which, digest in enumerate(digests)
        ]
        score = PER_NAT * scored.log_ratio
        standing = Standing(
            rank=rank,
            score=score,
            significant=scored.significant,
            evalue=self._evalue_of(scored.log_ratio) / found.tried.weight,
            z=trials.z(score) if trials else None,
            same_set=tuple(map(index.accession_at, scored.same_set)),
            homologues=tuple(map(index.accession_at, scored.homologues)),
            contaminant=scored.number in found.contaminants,
            fragments=scored.fragments,
        )
        return make_hit(protein, sources, standing)


def _nothing_explained(digest: Measurement) -> Explanation:
    no_peptides = Digest("", digest.view.chemistry)
    return Explanation(digest.plain, no_peptides, form_of_peak={}, score=0.0, n=0)


def _mass_error(found: Attempt) -> correction.MassError:
    best = found.proteins[0]
    fit = best.best_fit
    sequence = fit.evidence.measurement.view.index.protein_at(best.number).sequence
    explanation = fit.outline().explanation(sequence)
    peptides = [
        explanation.digest.peptide(form).sequence for form in explanation.form_of_peak.values()
    ]
    return correction.of_matches(fit.errors(), peptides, found.tried.instrument)


def _warnings(found: Attempt, top: int, plate: PlatePrior) -> list[str]:
    warnings = []
    significant = sum(protein.significant for protein in found.proteins)
    if significant > top:
        more = counted(significant - top, "more protein is", "more proteins are")
        warnings.append(f"{more} significant; --top {significant} lists them all")
    if found.left_out:
        warnings.append(_unscored(found.left_out))
    if plate.left_out:
        warnings.append(f"for the masses that recur across the plate, {_unscored(plate.left_out)}")
    return warnings


def _unscored(left_out: int) -> str:
    return (
        f"{counted(left_out, 'promising protein')} went unscored, as too many look alike; "
        "a search of fewer proteins would score them"
    )
