"""Searches in progress, and the latest results."""

import secrets
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, NamedTuple

from massindex import SpeciesReport, TandemReport, limits
from massindex.api.compiling import process_watch
from massindex.web.downloads import AnyReport
from massindex.web.library import Overloaded

if TYPE_CHECKING:
    from massindex.api.options import Progress

_KEPT_JOBS = 200
_KEPT_HITS = 2 * limits.MAX_WEB_HITS  # two of the largest reports, which bounds the memory
_SEARCH_THREADS = limits.MAX_WEB_DERIVATIONS + 4  # so that four are free while the rest derive
_PLATE_THREADS = 2  # a plate keeps every core busy by itself
_ID_BYTES = 16  # whoever knows a job's id can read its report


class Stopped(Exception):
    """The server is shutting down."""


class Stage(NamedTuple):
    label: str
    done: int
    total: int


_COMPILING = Stage("Compiling kernels, which is done once and may take a minute", 0, 1)


class Job:
    future: Future[AnyReport]

    def __init__(self, small: bool, source: str) -> None:
        self.id = secrets.token_urlsafe(_ID_BYTES)
        self.small = small
        self.source = source  # the input's name, for downloads
        self.stopped = False
        self._stage = Stage("Waiting", 0, 1)
        self._compiler = process_watch()

    @property
    def stage(self) -> Stage:
        is_held_up = self._compiler.open_compilations > 0 and not self.future.done()
        return _COMPILING if is_held_up else self._stage

    def progress(self, label: str, done: int, total: int) -> None:
        if self.stopped:
            raise Stopped
        self._stage = Stage(label, done, total)

    def hits(self) -> int:
        """The size of its report, where a sample, a candidate or a spectrum counts as one hit."""
        if not self.future.done() or self.future.exception():
            return 0
        report = self.future.result()
        if isinstance(report, TandemReport):  # even the largest run must be kept, to be read
            return min(report.spectra, limits.MAX_WEB_HITS)
        if isinstance(report, SpeciesReport):
            return sum(len(result.candidates) + 1 for result in report.results)
        return sum(len(result.hits) + 1 for result in report.results)


class Jobs:
    def __init__(self) -> None:
        # Plates have threads of their own, so that a pasted list never waits behind them.
        self._search_pool = ThreadPoolExecutor(_SEARCH_THREADS)
        self._plate_pool = ThreadPoolExecutor(_PLATE_THREADS)
        self._jobs: dict[str, Job] = {}
        self._sizes: dict[str, int] = {}  # hits of each finished job, oldest first
        self._lock = threading.RLock()

    def start(self, search: Callable[["Progress"], AnyReport], small: bool, source: str) -> Job:
        job = Job(small, source)
        pool = self._search_pool if small else self._plate_pool
        with self._lock:
            waiting = sum(
                other.small == small for other in self._jobs.values() if other.id not in self._sizes
            )
            if waiting >= (limits.MAX_WEB_SEARCHES if small else limits.MAX_WEB_PLATES):
                raise Overloaded("the server has too many searches waiting; try again in a minute")
            self._jobs[job.id] = job
            job.future = pool.submit(search, job.progress)
            job.future.add_done_callback(lambda _: self._finished(job))
        return job

    def _finished(self, job: Job) -> None:
        with self._lock:
            self._sizes[job.id] = job.hits()
            while len(self._sizes) > _KEPT_JOBS or sum(self._sizes.values()) > _KEPT_HITS:
                self.forget(next(iter(self._sizes)))

    def forget(self, identifier: str) -> None:
        with self._lock:
            self._jobs.pop(identifier, None)
            self._sizes.pop(identifier, None)

    def get(self, identifier: str) -> Job | None:
        return self._jobs.get(identifier)

    def stop(self) -> None:
        with self._lock:
            for job in self._jobs.values():
                job.stopped = True
