"""Compile the kernels of a whole job at once, on all cores.

numba compiles a kernel at its first call, when it learns the arguments' types, and only one at a
time in a process. `kernels.json` lists those types beforehand, with the kernels that each job
calls; `scripts/list_kernels.py` writes it. So other processes can put them in the disk cache.
Whatever they fail to put there is still compiled at its first call, which reports any error.
"""

import contextlib
import functools
import json
import pkgutil
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from numba.core import event

from massindex.compute import signatures
from massindex.compute.threads import parallel_map, thread_count

CATALOGUE = Path(__file__).with_name("kernels.json")
# Each takes a second to start and 0.3 GB. With so many, a job waits only for its largest kernel.
_MOST_WORKERS = 6
# -P keeps the working folder, which is the user's, out of the places that Python imports from.
_WORKER = (sys.executable, "-P", "-m", "massindex.compute.precompiling")


class Catalogue(NamedTuple):
    """A kernel's name is `module:function`."""

    jobs: dict[str, list[str]]  # the names of each one's kernels
    kernels: dict[str, list[list[signatures.Written]]]  # by name, largest first: lists of arguments


@functools.cache
def catalogue() -> Catalogue:
    return Catalogue(**json.loads(CATALOGUE.read_bytes()))


def name_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__}:{function.__name__}"


def _signatures(name: str) -> list[tuple[Any, ...]]:
    return [tuple(map(signatures.read, arguments)) for arguments in catalogue().kernels[name]]


def _is_missing(name: str) -> bool:
    """From the cache. With compiling turned off, a kernel is a plain function and needs none."""
    kernel = pkgutil.resolve_name(name)
    if not hasattr(kernel, "compile"):
        return False
    if not hasattr(kernel._cache, "holds"):  # numba's own cache tells only by loading
        return not set(_signatures(name)) <= set(kernel.signatures)
    return not all(kernel._cache.holds(each, kernel.targetctx) for each in _signatures(name))


def missing_kernels(jobs: Iterable[str]) -> list[str]:
    """Largest first, so that no worker starts on a long one when the others are nearly done."""
    wanted = {name for job in jobs for name in catalogue().jobs[job]}
    return [name for name in catalogue().kernels if name in wanted and _is_missing(name)]


def those_that_can_be_kept(names: list[str]) -> list[str]:
    """Compiling ahead is of no use for a kernel that has no writable cache."""
    caches = {name: pkgutil.resolve_name(name)._cache for name in names}
    return [name for name, cache in caches.items() if getattr(cache, "writable", True)]


def compile_here(name: str) -> None:
    for signature in _signatures(name):
        pkgutil.resolve_name(name).compile(signature)


def compile_in_workers(names: list[str]) -> None:
    """Does nothing where there is only one core, or only one kernel."""
    names = those_that_can_be_kept(names)
    workers = min(thread_count(None), len(names), _MOST_WORKERS)
    if workers < 2:
        return
    waiting = deque(names)
    try:
        with event.trigger_event("numba:compile"):  # as if it were done here
            parallel_map(_feed_a_worker, [waiting] * workers, workers)
    finally:
        waiting.clear()  # after Ctrl-C, no other thread hands out more


def _feed_a_worker(waiting: deque[str]) -> None:
    """Hand it one name after another, until none is left or it has died."""
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    worker: Any
    with (
        contextlib.suppress(OSError, IndexError),
        subprocess.Popen(_WORKER, text=True, **pipes) as worker,
    ):
        try:
            while worker.stdout.readline():
                print(waiting.popleft(), file=worker.stdin, flush=True)
        finally:
            worker.kill()  # it is idle, unless this is Ctrl-C


def _work() -> None:
    """An empty line asks for a kernel's name."""
    import gc

    gc.disable()  # looking over the compiler's objects takes a twentieth of the time
    print(flush=True)
    for name in sys.stdin:
        compile_here(name.strip())
        print(flush=True)


def job_of(name: str, likeliest: str) -> str | None:
    """Of the jobs that call this kernel, the likeliest, or else the smallest."""
    jobs = {job: names for job, names in catalogue().jobs.items() if name in names}
    if likeliest in jobs:
        return likeliest
    return min(jobs, key=lambda job: len(jobs[job]), default=None)


if __name__ == "__main__":
    _work()
