"""Compile ahead of need, and tell when that goes on. Only the command starts workers for it."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

from numba.core import event

from massindex.compute.compiled import own_compiler
from massindex.errors import MassIndexError

_EVENT = "numba:compile"

# The jobs of compute/kernels.json that each command can call for.
_ANY_SEARCH = ("index", "digest", "reading", "unpacking")
JOBS_OF = {
    "query": (*_ANY_SEARCH, "query", "model", "gonnet", "fragments"),
    "species": (*_ANY_SEARCH, "query", "species"),  # it reads and picks peaks as `query` does
    "tandem": (*_ANY_SEARCH, "tandem", "large_mgf", "large_mzml"),
    "denovo": (*_ANY_SEARCH, "denovo", "subpeptides"),
}


def compile_for(commands: Iterable[str]) -> None:
    if not _compile_jobs([job for command in commands for job in JOBS_OF[command]]):
        raise MassIndexError(
            "the compiled kernels cannot be kept; set NUMBA_CACHE_DIR to a writable folder with room"
        )


def prepare_query() -> None:
    """With either score, so that `serve` is ready too."""
    _compile_jobs(["query", "gonnet"])


def _compile_jobs(jobs: list[str]) -> bool:
    """Says whether the cache then holds all their kernels."""
    from massindex.compute import precompiling

    precompiling.compile_in_workers(precompiling.missing_kernels(jobs))
    for name in precompiling.those_that_can_be_kept(precompiling.missing_kernels(jobs)):
        precompiling.compile_here(name)
    return not precompiling.missing_kernels(jobs)


class CompilerWatch(event.Listener):  # type: ignore[misc]
    """Hears each compilation start and end. One may be inside another."""

    def __init__(self, announce: Callable[[], None] = lambda: None) -> None:
        self._announce = announce
        self.open_compilations = 0

    def on_start(self, started: Any) -> None:
        self.open_compilations += 1
        self._announce()

    def on_end(self, ended: Any) -> None:
        self.open_compilations -= 1


@functools.cache
def process_watch() -> CompilerWatch:
    """It hears what starts after the first call."""
    watch = CompilerWatch()
    event.register(_EVENT, watch)
    return watch


def act_as_program(command: str, announce: Callable[[], None]) -> None:
    """From now on, a kernel that the cache lacks has the rest of its job compiled with it.

    `announce` is called once, before the first wait.
    """
    tried: set[str] = set()

    def supply(function: Callable[..., Any]) -> None:
        from massindex.compute import precompiling

        job = precompiling.job_of(precompiling.name_of(function), command)
        if job is not None and job not in tried:
            tried.add(job)
            precompiling.compile_in_workers(precompiling.missing_kernels([job]))

    if own_parts := own_compiler():
        own_parts.cache.supplier = supply
    event.register(_EVENT, CompilerWatch(functools.cache(announce)))
