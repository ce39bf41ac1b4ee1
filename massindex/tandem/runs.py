"""Search spectra a chunk at a time, so that memory holds the peaks of one chunk only."""

import itertools
import os
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from massindex import limits
from massindex.compute.progress import Progress, silent
from massindex.compute.runner import Runner, run_here
from massindex.errors import MassIndexError
from massindex.files.streams import is_rereadable
from massindex.spectra.batches import SpectrumBatch
from massindex.spectra.chunks import Chunk, chunk_of
from massindex.spectra.read_batches import Input, InputFile, OnDisk, inputs_of, read_batches
from massindex.spectra.read_tandem import Spectra
from massindex.spectra.tandem_spectrum import TandemSpectrum
from massindex.tandem.candidates.source import SearchSpace
from massindex.tandem.plan import Plan
from massindex.tandem.scoring.matches import Matches
from massindex.tandem.scoring.matching import match_chunk
from massindex.tandem.spectrum_list import Stretch, stretch_of

# Each chunk pays for a scan of the database and for weighing its candidates, so it is large.
_CHUNK_PEAKS = 12_000_000  # 96 MB
_CHUNK_SPECTRA = 100_000
_JOB_BYTES = 1_000_000  # of files, at least, for a job to be worth its scan of the database
_KEPT_PEAKS = 2_000_000  # a run this small need not be read again to draw its spectra


@dataclass(frozen=True, eq=False)
class Searched:
    """Some spectra and their matches. The matches' rows count through the stretches."""

    stretches: list[Stretch]
    matches: Matches
    too_heavy: int  # precursors with a possible mass above the limit

    @property
    def size(self) -> int:
        return sum(len(each.rows) for each in self.stretches)

    @classmethod
    def joined(cls, parts: Sequence["Searched"]) -> "Searched":
        if len(parts) == 1:
            return parts[0]
        matches = Matches.joined([part.matches for part in parts])
        first_rows = np.cumsum([0, *(part.size for part in parts)])[:-1]
        matches.records["row"] += np.repeat(
            first_rows, [len(part.matches) for part in parts]
        ).astype(np.int64)
        stretches = [stretch for part in parts for stretch in part.stretches]
        return cls(stretches, matches, sum(part.too_heavy for part in parts))


def check_size(spectra: int) -> None:
    if spectra > limits.MAX_TANDEM_SPECTRA:
        raise MassIndexError(
            f"a search may hold {limits.MAX_TANDEM_SPECTRA:,} spectra; split the files"
        )


@dataclass(frozen=True, eq=False)
class _Loaded:
    """One chunk, and what is remembered of it."""

    chunk: Chunk
    stretches: list[Stretch]
    is_whole: bool  # it holds all the spectra, and they are from one file


def _load_chunks(batches: Iterable[SpectrumBatch]) -> Generator[_Loaded, None, None]:
    held: list[SpectrumBatch] = []
    peaks = spectra = total = 0
    for batch in batches:
        if peaks >= _CHUNK_PEAKS or spectra >= _CHUNK_SPECTRA:
            yield _loaded(held, is_all=False)
            peaks = spectra = 0
        held.append(batch)
        peaks += len(batch.masses)
        spectra += len(batch)
        total += len(batch)
        check_size(total)
    if held:
        yield _loaded(held, is_all=spectra == total)


def _loaded(batches: list[SpectrumBatch], is_all: bool) -> _Loaded:
    """Empties `batches`, to free their peaks."""
    keep = is_all and sum(len(batch.masses) for batch in batches) <= _KEPT_PEAKS
    is_whole = is_all and len({batch.origin for batch in batches}) == 1
    loaded = _Loaded(chunk_of(batches), [stretch_of(batch, keep) for batch in batches], is_whole)
    batches.clear()
    return loaded


def _search_loaded(
    loaded: _Loaded, database: SearchSpace, plan: Plan, threads: int, progress: Progress = silent
) -> Searched:
    states = loaded.chunk.states
    too_heavy = len(np.unique(states["row"][states["mass"] > limits.MAX_PRECURSOR_MASS]))
    matches = match_chunk(loaded.chunk, database, plan, threads, progress)
    return Searched(loaded.stretches, matches, too_heavy)


def _search_files(
    files: list[InputFile], folder: Path, database: SearchSpace, plan: Plan, threads: int
) -> tuple[Searched, list[str]]:
    """A job for a cluster. Its results name the files as they were given, relative to `folder`."""
    warnings: list[str] = []
    absolute = [file._replace(path=folder / file.path) for file in files]
    chunks = _load_chunks(read_batches(absolute, warnings, silent, threads))
    searched = Searched.joined([_search_loaded(each, database, plan, threads) for each in chunks])
    given = {str(there.path): str(here.path) for there, here in zip(absolute, files, strict=True)}
    stretches = [
        replace(each, origin=each.origin._replace(file=given[each.origin.file]), kept=None)
        for each in searched.stretches
    ]
    for there, here in given.items():
        warnings = [warning.replace(there, here) for warning in warnings]
    return replace(searched, stretches=stretches), warnings


def _jobs_of(files: list[InputFile]) -> list[list[InputFile]]:
    """A run to a job; but small files go together."""
    jobs: list[list[InputFile]] = []
    size = _JOB_BYTES
    for file in files:
        if size >= _JOB_BYTES:
            jobs.append([])
            size = 0
        jobs[-1].append(file)
        size += file.path.stat().st_size
    return jobs


def ordered_inputs(spectra: Spectra) -> list[Input]:
    """By their files' full paths, however they were given.

    The first pass and the rescoring learn from samples, which another order would change.
    """

    def place(each: Input) -> tuple[str, int]:
        if isinstance(each, TandemSpectrum):
            return each.file, each.index
        return os.path.abspath(each.path) if isinstance(each, OnDisk) else str(each), 0  # noqa: PTH100

    return sorted(inputs_of(spectra), key=place)


class Study:
    """All the spectra of one search. The first chunk is read at once, for the first pass to see."""

    def __init__(
        self, inputs: list[Input], warnings: list[str], progress: Progress, threads: int
    ) -> None:
        self._inputs = inputs
        self._warnings = warnings
        self._progress = progress
        self._threads = threads
        self._of_reading: list[str] = []
        self._chunks = _load_chunks(read_batches(self._inputs, self._of_reading, progress, threads))
        self._waiting = list(itertools.islice(self._chunks, 1))
        if not self._waiting:
            causes = "; ".join(self._of_reading) or "none was given"
            raise MassIndexError(f"no spectrum can be searched ({causes})")
        self.is_whole = self._waiting[0].is_whole

    def first_chunk(self) -> Chunk:
        return self._waiting[0].chunk

    def search(self, database: SearchSpace, plan: Plan, runner: Runner) -> Searched:
        """A spectrum's matches depend on no other spectrum, so any division gives the same."""
        parts = (
            self._here(database, plan)
            if runner is run_here
            else self._spread(database, plan, runner)
        )
        searched = Searched.joined(parts)
        check_size(searched.size)
        self._warnings += self._of_reading
        return searched

    def _here(self, database: SearchSpace, plan: Plan) -> list[Searched]:
        parts = []
        while self._waiting:
            # No name holds a chunk, so its peaks are freed before the next is read.
            parts.append(
                _search_loaded(self._waiting.pop(), database, plan, self._threads, self._progress)
            )
            self._waiting += itertools.islice(self._chunks, 1)
        return parts

    def _spread(self, database: SearchSpace, plan: Plan, runner: Runner) -> list[Searched]:
        """Workers read files for themselves. Any other spectra are sent to them."""
        shared = replace(database), replace(plan)  # without the tables that they have cached
        files = [
            each
            for each in self._inputs
            if isinstance(each, InputFile) and is_rereadable(each.path)
        ]
        if len(files) < len(self._inputs):
            chunks = [(loaded, *shared) for loaded in (*self._waiting, *self._chunks)]
            return list(runner(_search_loaded, chunks, self._threads))
        self._chunks.close()
        self._waiting.clear()
        self._of_reading.clear()
        jobs = [(own, Path.cwd(), *shared) for own in _jobs_of(files)]
        parts = []
        for searched, warnings in runner(_search_files, jobs, self._threads):
            parts.append(searched)
            self._of_reading += warnings
            self._progress("Searching", len(parts), len(jobs))
        return parts
