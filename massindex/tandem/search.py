"""An MS/MS search, from files to proteins."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from massindex import limits
from massindex.chemistry.recipe import DEFAULT
from massindex.compute import cluster
from massindex.compute.on_demand import Later
from massindex.compute.progress import Progress, silent
from massindex.compute.threads import thread_count
from massindex.errors import MassIndexError, quoted
from massindex.index.index import Index, check_open
from massindex.spectra.formats.mascot import flag
from massindex.spectra.read_batches import OnDisk
from massindex.spectra.read_tandem import Spectra, stated_settings
from massindex.tandem import summary
from massindex.tandem.candidates.decoys import search_space
from massindex.tandem.conclusions import Scored, conclude
from massindex.tandem.findings import Findings
from massindex.tandem.options import TandemOptions
from massindex.tandem.rescoring.learning import rescore
from massindex.tandem.results import TandemReport, results_at
from massindex.tandem.runs import Study, ordered_inputs
from massindex.tandem.settings.diagnosis import Diagnosis, diagnose, is_little
from massindex.tandem.settings.first_pass import Settled, settle
from massindex.tandem.settings.modifications import with_selenocysteine
from massindex.tandem.settings.trials import Trials
from massindex.tandem.spectrum_list import SpectrumList


def search_tandem(
    index: Index, spectra: Spectra, *, progress: Progress | None = silent, **options: Any
) -> TandemReport:
    """Search files, folders or TandemSpectrum objects together, under one false discovery rate."""
    check_open(index)
    if isinstance(spectra, Iterator):
        spectra = list(itertools.islice(spectra, limits.MAX_TANDEM_SPECTRA + 1))
    return _Search(index, spectra, TandemOptions(**options), progress or silent).run()


class _Search:
    def __init__(
        self, index: Index, spectra: Spectra, given: TandemOptions, progress: Progress
    ) -> None:
        self._index = index
        self._inputs = ordered_inputs(spectra)
        self._progress = progress
        self._warnings = given.displaced_defaults(index.chemistry)
        self._options = given
        self._from_file: list[str] = []
        self._take_stated_settings()
        self._threads = thread_count(given.threads)
        self._database = search_space(index, given.decoy_prefix, self._warnings)
        self._trials = Trials(self._database, self._threads)

    def _take_stated_settings(self) -> None:
        """What the files state fills the options that were left open."""
        sources = [each.path if isinstance(each, OnDisk) else each for each in self._inputs]
        stated = stated_settings(sources, self._warnings, self._options.settled())
        for name, value in stated.items():
            try:
                changed = replace(self._options, **{name: value})
                changed.tandem_chemistry(DEFAULT)
            except MassIndexError as error:
                self._warnings.append(f"ignored the file's {flag(name)} {quoted(value)}: {error}")
            else:
                self._options = changed
                self._from_file.append(name)
        if self._from_file:
            own = ", ".join(f"{flag(name)} {quoted(stated[name])}" for name in self._from_file)
            self._warnings.append(f"using the file's own {own}")

    def run(self) -> TandemReport:
        options = self._options
        start = options.plan(self._index.chemistry)
        with cluster.connect(options.scheduler, options.workers) as runner:
            study = Study(self._inputs, self._warnings, self._progress, self._threads)
            is_open = options.left_open(self._index.chemistry)
            settled = settle(study.first_chunk(), start, is_open, self._trials, study.is_whole)
            plan = replace(settled.plan, chemistry=with_selenocysteine(settled.plan.chemistry))
            searched = study.search(self._database, plan, runner)

        # Any of the trials could have won by chance, so each E-value pays for them all.
        tries = self._trials.count
        searched.matches.records["log_evalue"] += np.log(tries)
        self._warnings += summary.what_was_cut(searched)
        spectra = SpectrumList(searched.stretches)
        rescored = rescore(searched.matches, spectra, plan, self._database, self._threads)
        scored = Scored(plan, self._database, spectra, searched.matches, rescored)
        findings = conclude(scored, options.fdr, options.decoys)
        self._warnings += summary.poorly_served_files(findings)
        sources = {"found": list(settled.found), "from_file": self._from_file, "trials": tries}
        settings = summary.settings_of(findings, settled.plan, options, self._database) | sources
        return self._report(
            findings, settings, rescored.learned, self._diagnosis(findings, settled)
        )

    def _diagnosis(self, findings: Findings, settled: Settled) -> Diagnosis | None:
        if not is_little(findings.psms, len(findings.spectra)):
            return None
        given = self._options.findable()
        unset: dict[str, Any] = dict.fromkeys(given)
        free = replace(self._options, **unset)

        def settle_freely() -> Settled:
            built = self._index.chemistry
            return settle(
                settled.sample, free.plan(built), free.left_open(built), self._trials, True
            )

        return diagnose(settled, self._trials, list(map(flag, given)), settle_freely)

    def _report(
        self,
        findings: Findings,
        settings: dict[str, Any],
        learned: bool,
        diagnosis: Diagnosis | None,
    ) -> TandemReport:
        def on_demand(level: str) -> Later:
            return Later(results_at, (findings, level, findings.listed(level)))

        unconfirmed = findings.unaccepted("proteins")
        return TandemReport(
            index=self._index.identity(),
            settings=settings,
            verdict=summary.verdict(findings, self._options.fdr),
            spectra=len(findings.spectra),
            rescored=learned,
            warnings=tuple(self._warnings),
            psms=on_demand("psms"),
            peptides=on_demand("peptides"),
            proteins=on_demand("proteins"),
            unconfirmed_proteins=Later(results_at, (findings, "proteins", unconfirmed)),
            accepted_by=findings.psms.accepted_by,
            diagnosis=diagnosis,
            _findings=findings,
        )
