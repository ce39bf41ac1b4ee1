"""Search samples against an index, by whichever score the options name."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from massindex.chemistry.enzymes import Enzyme
from massindex.chemistry.masses import ion_shift
from massindex.chemistry.recipe import Chemistry
from massindex.chemistry.tolerance import Tolerance
from massindex.compute.progress import Progress, Tally, silent
from massindex.compute.runner import Runner, run_here
from massindex.compute.threads import parallel_map, thread_count
from massindex.errors import MassIndexError
from massindex.fingerprint import filters
from massindex.fingerprint.chance import ChanceSearch
from massindex.fingerprint.evidence.scorer import EvidenceScorer
from massindex.fingerprint.gonnet.scorer import GonnetScorer
from massindex.fingerprint.measurement import Measurement
from massindex.fingerprint.options import SearchOptions
from massindex.fingerprint.results import Report, Result, Spectrum
from massindex.fingerprint.samples import Sample
from massindex.fingerprint.scorer import Scope, Scorer
from massindex.fingerprint.verdict import verdict
from massindex.index import derive
from massindex.index.index import Index
from massindex.index.span import spans
from massindex.spectra.peaklist import PeakList

# By the value of --score. scorer.py says how to add one.
SCORERS: dict[str, type[Scorer]] = {"evidence": EvidenceScorer, "gonnet": GonnetScorer}

_SAMPLES_PER_THREAD = 2  # from this many, threads take a sample each, and not a part of each


class _MeasuredSample(NamedTuple):
    name: str
    digests: list[Measurement]


class Searcher:
    """An index and a set of options, checked once and then used for any number of samples."""

    def __init__(
        self,
        index: Index,
        options: SearchOptions,
        progress: Progress = silent,
        run: Runner = run_here,
    ) -> None:
        self.index = index
        self.options = options
        self.progress = progress
        self.threads = thread_count(options.threads)
        self.tolerance = Tolerance.parse(options.tolerance) if options.tolerance else None

        scorer_class = SCORERS[options.score_name]
        if not scorer_class.takes_contaminants and options.added_contaminants:
            raise MassIndexError(
                f"the {options.score_name} score takes every peak; leave out --contaminants"
            )
        self._default_chemistry = scorer_class.default_chemistry(index.chemistry)
        self.chemistry = self.chemistry_for(options.enzyme)
        self.ion_shift = ion_shift(options.ion_name, self.chemistry.deuterated)

        eligible = filters.eligible(index, options)
        self.warnings = eligible.warnings  # every result carries these
        self._organisms = eligible.organisms
        self.scope = Scope(spans(index, eligible.mask), run, eligible.proteins)
        self.scorer = scorer_class(options, self.scope)

    def search(self, sample: Sample) -> Result:
        if problem := sample.problem():
            raise MassIndexError(problem)
        return self._result(self._measured(sample), self.scorer, self.threads, self.progress)

    def search_many(self, samples: Sequence[Sample]) -> Report:
        """A sample that cannot be searched gets a result that says why, and the others go on."""
        problems = [sample.problem() for sample in samples]
        usable = [
            self._measured(sample)
            for sample, problem in zip(samples, problems, strict=True)
            if not problem
        ]
        self.progress("Searching", 0, len(usable))
        scorer = self.scorer.for_batch([sample.digests for sample in usable], self.threads)
        found = iter(self._results(usable, scorer))
        results = tuple(
            Result(name=sample.name, verdict="Not searched.", error=problem)
            if problem
            else next(found)
            for sample, problem in zip(samples, problems, strict=True)
        )
        return Report(
            index=self.index.identity(),
            settings=self.settings(samples),
            plate=scorer.plate(self.ion_shift),
            results=results,
        )

    def measurement(self, enzyme: str | None, peaks: PeakList) -> Measurement:
        """`enzyme` is None for the search's own. A chemistry that the index lacks is derived."""
        chemistry = self.chemistry_for(enzyme)
        view = derive.view(self.index, chemistry, self.threads, self.progress)
        return Measurement(view, peaks, self.ion_shift, self.tolerance)

    def settings(self, samples: Sequence[Sample]) -> dict[str, Any]:
        """All that is needed to repeat the search of `samples`."""
        options = self.options
        of_score = self.scorer.settings(self.chemistry)
        enzymes = [digest.enzyme for sample in samples for digest in sample.digests]
        return {
            "score": options.score_name,
            "darwin": options.darwin,
            **self.chemistry.describe(),
            "digests": [
                self.chemistry_for(name).describe() for name in dict.fromkeys(enzymes) if name
            ],
            "ion": options.ion_name,
            "tolerance": str(self.tolerance) if self.tolerance else of_score.default_tolerance,
            "contaminants": list(of_score.contaminants),
            "plate": of_score.plate,
            "taxon": filters.taxa(options),
            "protein_mass": options.protein_mass,
            "pi": options.pi,
            "decoy": options.decoy,
            "top": options.top,
            "random_trials": options.random_trials,
            "seed": options.seed,
            "errors_fitted": bool(of_score.default_tolerance and not self.tolerance),
            "taxon_organisms": self._organisms,
        }

    def chemistry_for(self, enzyme: str | Enzyme | None) -> Chemistry:
        return self.options.chemistry(enzyme or self.options.enzyme, self._default_chemistry)

    def _measured(self, sample: Sample) -> _MeasuredSample:
        digests = [
            replace(self.measurement(digest.enzyme, digest.peaks), assigned=digest.assigned)
            for digest in sample.digests
        ]
        return _MeasuredSample(sample.name, digests)

    def _results(self, samples: list[_MeasuredSample], scorer: Scorer) -> list[Result]:
        at_once = self.threads if len(samples) >= _SAMPLES_PER_THREAD * self.threads else 1
        progress_within = self.progress if len(samples) == 1 else silent

        tally = Tally(self.progress, "Searching", len(samples))

        def search(sample: _MeasuredSample) -> Result:
            result = self._result(sample, scorer, self.threads // at_once, progress_within)
            tally.advance(1)
            return result

        results = parallel_map(search, samples, at_once)
        tally.finish()
        return results

    def _result(
        self, sample: _MeasuredSample, scorer: Scorer, threads: int, progress: Progress
    ) -> Result:
        options = self.options
        by_chance = ChanceSearch(sample.digests, scorer, options.seed, threads, progress)
        trials = by_chance.random_trials(options.random_trials) if options.random_trials else None
        decoy = by_chance.decoy() if options.decoy else None
        found = scorer.identify(sample.digests, trials, threads)

        peak_lists = [digest.peaks for digest in sample.digests]
        notes = [f"{peaks.name}: {note}" for peaks in peak_lists for note in peaks.notes]
        return Result(
            name=sample.name,
            verdict=verdict(found, sum(map(len, peak_lists))),
            identified=bool(found.hits and found.hits[0].significant),
            hits=found.hits,
            threshold=found.threshold,
            proteins_searched=self.scope.proteins,
            contaminants=found.contaminants,
            spectra=tuple(map(_spectrum, sample.digests)),
            decoy=decoy,
            random_trials=trials,
            warnings=(*self.warnings, *notes, *found.warnings),
            recalibration=found.recalibration,
            diagnosis=found.diagnosis,
        )


def _spectrum(measurement: Measurement) -> Spectrum:
    peaks = measurement.peaks
    return Spectrum(
        enzyme=measurement.view.chemistry.enzyme.name,
        masses=tuple(peaks.masses.tolist()),
        intensities=None if peaks.intensities is None else tuple(peaks.intensities.tolist()),
    )
