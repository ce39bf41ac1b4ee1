"""Settle, step by step, whatever the user and the files left open.

1. The spectra alone give a rough fragment tolerance, any label, and whether an electron broke them.
2. A survey of the best spectra, with wide tolerances, finds some matches. Where it finds next to
   none, other labels, ions and tolerances get a turn.
3. A larger trial, within the survey's errors, gives the tolerances, the ions and cysteine's state.
4. The spectra that are still unexplained are tried with further modifications.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from massindex.chemistry.modifications import canonical
from massindex.chemistry.recipe import Chemistry
from massindex.chemistry.tolerance import Tolerance
from massindex.spectra import clues as clue_reading
from massindex.spectra.batches import ANALYSERS
from massindex.spectra.chunks import Chunk
from massindex.spectra.clues import Clues, read_clues
from massindex.tandem.plan import Minority, Plan
from massindex.tandem.scoring import ions
from massindex.tandem.scoring.accuracy import Accuracy, accuracy_of
from massindex.tandem.settings import modifications, precursors
from massindex.tandem.settings.fragments import Sightings
from massindex.tandem.settings.trials import Trial, Trials

_LOOKED_AT = 2_000  # spectra, evenly spaced
_SAMPLED = 1_000  # the best of those
_SURVEY_WINDOW = Tolerance(100, "ppm")  # holds a badly calibrated instrument's errors
_WIDE_WINDOW = Tolerance(3.5, "Da")  # and this an ion trap's
_SURELY_NARROW = 0.4  # of the survey's window: a tolerance within this needs no wider look
_SURVEY_SPREAD = 0.6  # errors may lie anywhere in a window until they have been measured
_SURVEYED_ISOTOPES = (0, 1, 2, -1, 3)
_ENOUGH = 8  # confident matches, for a survey to be believed
_BEYOND_CHANCE = 4  # with a wrong label or the wrong ions, a survey finds fewer
_ENOUGH_SHARE = 0.5  # or this share of a few spectra
_ELECTRON_SHARE = (
    0.1  # of the spectra with a charge-reduced precursor, for c and z ions to be tried
)
_SERIES_SHARE = 0.1  # of the matches, for a series to be kept
_MAIN_EFFORT = 2.0
_FEW = 20  # matches; with fewer, the usual precursor tolerance stands unless they exceed it
_NARROWEST_PPM = 5.0
_USUAL_PPM = 20.0


@dataclass(frozen=True)
class Open:
    """What may be chosen."""

    precursor_tolerance: bool
    fragment_tolerance: bool
    isotope_errors: bool
    ions: bool
    label: bool
    cysteine: bool
    further_modifications: bool

    def options(self) -> list[str]:
        by_option = {
            "precursor_tolerance": self.precursor_tolerance,
            "fragment_tolerance": self.fragment_tolerance,
            "isotope_errors": self.isotope_errors,
            "ions": self.ions,
            "fixed": self.label or self.cysteine,
            "variable": self.further_modifications,
        }
        return [option for option, is_open in by_option.items() if is_open]


@dataclass(frozen=True, eq=False)
class Settled:
    plan: Plan
    found: tuple[str, ...]  # the options that the data decided
    trial: Trial | None  # the one that decided most of them
    sample: Chunk  # the best spectra, best first
    clues: Clues


def settle(chunk: Chunk, start: Plan, is_open: Open, trials: Trials, is_whole: bool) -> Settled:
    """`start` has the given settings and the defaults. `is_whole` if `chunk` is all of one run."""
    looked_at = chunk.thinned(_LOOKED_AT)
    minority = None
    if is_open.fragment_tolerance:
        looked_at, minority = _by_commoner_analyser(looked_at)
    clues = read_clues(looked_at)
    sample = looked_at.at(np.argsort(-clues.quality, kind="stable")[:_SAMPLED])
    plan, trial = _FirstPass(sample, clues, is_open, trials, is_whole).run(start)
    if trial is None:
        found = ["fragment_tolerance"] * (is_open.fragment_tolerance and clues.is_measured)
        found += ["fixed"] * (plan.chemistry.fixed != start.chemistry.fixed)
    else:
        found = is_open.options()
    return Settled(replace(plan, minority=minority), tuple(found), trial, sample, clues)


def _by_commoner_analyser(chunk: Chunk) -> tuple[Chunk, Minority | None]:
    """The spectra to learn from. Any from another kind of analyser get a tolerance of their own."""
    in_trap = chunk.rows["analyser"] == ANALYSERS.index("trap")
    if in_trap.all() or not in_trap.any():
        return chunk, None
    trap_is_rarer = bool(in_trap.mean() < 0.5)
    rarer = chunk.at(np.flatnonzero(in_trap == trap_is_rarer))
    minority = Minority(trap_is_rarer, _accuracy_from(rarer, read_clues(rarer)))
    return chunk.at(np.flatnonzero(in_trap != trap_is_rarer)), minority


def _accuracy_from(chunk: Chunk, clues: Clues) -> Accuracy:
    tolerance = clue_reading.fragment_tolerance(chunk, clues)
    return accuracy_of(tolerance)._replace(relative_offset=clues.scale)


def _is_believed(trial: Trial) -> bool:
    return len(trial) >= _ENOUGH or trial.share >= _ENOUGH_SHARE


class _FirstPass:
    def __init__(
        self, sample: Chunk, clues: Clues, is_open: Open, trials: Trials, is_whole: bool
    ) -> None:
        self._sample = sample
        self._clues = clues
        self._is_open = is_open
        self._trials = trials
        self._is_whole = is_whole

    def run(self, start: Plan) -> tuple[Plan, Trial | None]:
        plan = self._from_clues(start)
        must_survey = self._is_open.precursor_tolerance or self._is_open.fragment_tolerance
        trial = None if must_survey else self._main_trial(plan)
        if trial is None or not _is_believed(trial):
            plan, survey = self._survey(plan)
            if not len(survey):
                return plan, None
            plan = self._with_errors_of(survey, plan)
            trial = self._main_trial(plan)
            if not len(trial):
                trial = survey
        plan = self._with_errors_of(trial, plan)
        plan = self._with_ions_of(trial, plan)
        if self._is_open.cysteine:
            may_vary = self._is_open.further_modifications
            chemistry = modifications.with_cysteine_of(trial, plan.chemistry, may_vary)
            plan = replace(plan, chemistry=chemistry)
        if self._is_open.further_modifications:
            plan = self._with_further_modifications(trial, plan)
        return plan, trial

    def _from_clues(self, plan: Plan) -> Plan:
        clues = self._clues
        if self._is_open.fragment_tolerance:
            plan = replace(plan, fragment=_accuracy_from(self._sample, clues))
        if self._is_open.precursor_tolerance:
            tolerance = clue_reading.precursor_tolerance(self._sample, clues)
            isotopes = (
                (0,) if self._is_open.isotope_errors and tolerance.unit == "Da" else plan.isotopes
            )
            plan = replace(plan, precursor=accuracy_of(tolerance), isotopes=isotopes)
        if self._is_open.ions and clues.shows_electron.mean() >= _ELECTRON_SHARE:
            plan = replace(plan, series=(ions.BY, ions.CZ, ions.BYCZ))
        return plan

    def _alternatives(self, plan: Plan) -> Iterator[Plan]:
        """What to survey, likeliest first. Each differs from `plan` in one thing."""
        labels = self._clues.labels if self._is_open.label else ()
        for label in labels:
            yield replace(plan, chemistry=modifications.with_label(plan.chemistry, label))
        yield plan
        if self._is_open.fragment_tolerance and not self._clues.is_trap:
            yield replace(plan, fragment=accuracy_of(clue_reading.TRAP_TOLERANCE))
        if (
            self._is_open.ions
            and plan.series == (ions.BY,)
            and not self._sample.rows["activation"].all()
        ):
            yield replace(plan, series=(ions.CZ,))
        if self._is_open.label and not labels:
            for label in modifications.UNREPORTED_LABELS:
                yield replace(plan, chemistry=modifications.with_label(plan.chemistry, label))

    def _lean(self, chemistry: Chemistry) -> Chemistry:
        """A trial needs some matches, not all."""
        chemistry = replace(chemistry, missed_cleavages=min(chemistry.missed_cleavages, 1))
        return modifications.with_any_cysteine(chemistry) if self._is_open.cysteine else chemistry

    def _look(self, plan: Plan, window: Tolerance) -> Trial:
        plan = replace(plan, chemistry=self._lean(plan.chemistry))
        if self._is_open.precursor_tolerance:
            accuracy = accuracy_of(window)._replace(spread=_SURVEY_SPREAD)
            isotopes = (0, 1) if window.unit == "ppm" else (0,)
            plan = replace(plan, precursor=accuracy, isotopes=isotopes)
        return self._trials.run(plan, self._sample)

    def _survey(self, start: Plan) -> tuple[Plan, Trial]:
        """The alternative that fares best, and its trial."""
        surveys: list[tuple[Plan, Trial]] = []
        for plan in self._alternatives(start):
            trial = self._look(plan, _SURVEY_WINDOW)
            is_likely = plan is start or len(trial) > 0
            if self._is_open.precursor_tolerance and is_likely and not self._is_narrow(trial):
                wide = self._look(plan, _WIDE_WINDOW)
                if len(wide) and (
                    not precursors.are_resolved(wide) or wide.share > 1.5 * trial.share
                ):
                    trial = wide
            surveys.append((plan, trial))
            if _is_believed(trial) or len(trial) >= _BEYOND_CHANCE:
                break
        best, trial = max(surveys, key=lambda survey: survey[1].merit)
        return (
            (best, trial) if len(trial) else (surveys[0][0] if self._clues.labels else start, trial)
        )

    def _is_narrow(self, survey: Trial) -> bool:
        """Whether its errors keep well inside its window, so that it missed none."""
        if not _is_believed(survey):
            return False
        return bool(np.percentile(np.abs(precursors.errors_within(survey)), 75) < _SURELY_NARROW)

    def _main_trial(self, plan: Plan) -> Trial:
        plan = replace(plan, chemistry=self._lean(plan.chemistry))
        if self._is_open.isotope_errors and len(plan.isotopes) > 1:
            plan = replace(plan, isotopes=_SURVEYED_ISOTOPES)
        return self._trials.run(plan, self._sample, _MAIN_EFFORT)

    def _with_errors_of(self, trial: Trial, plan: Plan) -> Plan:
        return self._with_fragments_of(trial, self._with_precursors_of(trial, plan))

    def _with_precursors_of(self, trial: Trial, plan: Plan) -> Plan:
        # Other runs of a study may be calibrated differently, so one sets no narrow tolerance.
        narrowest = _NARROWEST_PPM if self._is_whole else _USUAL_PPM
        fit = precursors.fit_precursors(trial, Tolerance(narrowest, "ppm"))
        takes_fit = self._is_open.precursor_tolerance and (
            len(trial) >= _FEW or precursors.exceeds(trial, plan)
        )
        if takes_fit:
            plan = replace(plan, precursor=fit.accuracy)
        elif not self._is_open.precursor_tolerance:
            plan = replace(plan, precursor=precursors.spread_within(trial))

        # The fit's isotope errors go with its tolerance. Another tolerance only gains from them,
        # unless it tries none, being wide enough to cover them.
        if self._is_open.isotope_errors and takes_fit:
            plan = replace(plan, isotopes=fit.isotopes)
        elif self._is_open.isotope_errors and len(plan.isotopes) > 1:
            both = precursors.likeliest_first({*plan.isotopes, *fit.isotopes})
            plan = replace(plan, isotopes=both)
        return replace(plan, penalties=plan.penalties._replace(isotope_error=fit.isotope_penalty))

    def _with_fragments_of(self, trial: Trial, plan: Plan) -> Plan:
        sightings = Sightings(trial)
        if not sightings.are_enough():
            return plan
        if self._is_open.fragment_tolerance:
            return replace(plan, fragment=sightings.fit())
        return replace(plan, fragment=sightings.spread_within())

    def _with_ions_of(self, trial: Trial, plan: Plan) -> Plan:
        records = trial.confident.records
        is_unstated = trial.sample.rows["activation"][records["row"]] == 0
        if self._is_open.ions and is_unstated.any():
            shares = np.bincount(records["series"][is_unstated]) / is_unstated.sum()
            plan = replace(plan, series=tuple(np.flatnonzero(shares >= _SERIES_SHARE).tolist()))
        as_measured = replace(trial, plan=replace(trial.plan, fragment=plan.fragment))
        usual = ions.usual_chances(keeps_isotopes=not plan.resolves_isotopes)
        return replace(plan, chances=Sightings(as_measured).chances(usual))

    def _with_further_modifications(self, trial: Trial, plan: Plan) -> Plan:
        unidentified = trial.unidentified()
        if not len(unidentified.rows):
            return plan
        trying = replace(plan, chemistry=modifications.with_any_further(plan.chemistry))
        rescue = self._trials.run(trying, unidentified)
        identified = len(trial) * len(rescue.sample.rows) / len(unidentified.rows)
        added = modifications.further_that_pay(rescue, identified)
        variable = canonical((*plan.chemistry.variable, *added))
        return replace(plan, chemistry=replace(plan.chemistry, variable=variable), rarities=added)
