"""Compile ahead of need, for the command line. A program that imports massindex starts no workers."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

from numba.core import event

from massindex.compute.kernel_cache import KernelCache

# The jobs of compute/kernels.json that each command can call for.
_ANY_SEARCH = ("index", "digest", "reading", "unpacking")
JOBS_OF = {
    "query": (*_ANY_SEARCH, "query", "model", "gonnet", "fragments"),
    "species": (*_ANY_SEARCH, "query", "species"),  # it reads and picks peaks as `query` does
    "tandem": (*_ANY_SEARCH, "tandem", "large_mgf", "large_mzml"),
    "denovo": (*_ANY_SEARCH, "denovo", "subpeptides"),
}


def compile_for(commands: Iterable[str]) -> None:
    _compile_jobs([job for command in commands for job in JOBS_OF[command]])


def prepare_query() -> None:
    """With either score, so that `serve` is ready too."""
    _compile_jobs(["query", "gonnet"])


def _compile_jobs(jobs: list[str]) -> None:
    from massindex.compute import precompiling

    precompiling.compile_in_workers(precompiling.missing_kernels(jobs))
    for name in precompiling.missing_kernels(jobs):
        precompiling.compile_here(name)


def act_as_program(command: str, announce: Callable[[], None]) -> None:
    """From now on, a kernel that the cache lacks has the rest of its job compiled with it.

    `announce` is called once, before the first wait.
    """
    announce_once = functools.cache(announce)
    tried: set[str] = set()

    def supply(function: Callable[..., Any]) -> None:
        from massindex.compute import precompiling

        job = precompiling.job_of(precompiling.name_of(function), command)
        if job is not None and job not in tried:
            tried.add(job)
            precompiling.compile_in_workers(precompiling.missing_kernels([job]))

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            announce_once()

        def on_end(self, ended: Any) -> None:
            """The command's own output shows that the wait is over."""

    KernelCache.supplier = supply
    event.register("numba:compile", Announcer())
