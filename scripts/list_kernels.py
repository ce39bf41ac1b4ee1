"""Write massindex/compute/kernels.json: each job's kernels, and the types that they are called with.

    python scripts/list_kernels.py [--check]

Run it after adding a kernel or changing one's arguments. With --check it only compares.
"""

import argparse
import gc
import importlib
import inspect
import json
import sys
import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from pkgutil import resolve_name, walk_packages
from types import ModuleType
from typing import Any

from rehearsals import JOBS, Props, Rehearsal, Stage, make_props

import massindex
from massindex.compute import signatures
from massindex.compute.linking import LinkedKernel
from massindex.compute.precompiling import CATALOGUE, Catalogue, catalogue, name_of
from massindex.compute.threads import thread_count
from massindex.files.folders import DEMO

Calls = dict[str, set[str]]  # by a kernel's name, the JSON of each list of arguments


def loaded_kernels() -> set[Any]:
    return {each for each in gc.get_objects() if type(each) is LinkedKernel}


def calls_of(rehearsal: Rehearsal, demo: Path, props: Props) -> Calls:
    """For a fresh process, whose kernels then know only the calls of this rehearsal."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        rehearsal(Stage(massindex.open_index(demo), props, Path(folder)))
    return {
        name_of(kernel): {json.dumps(list(map(signatures.written, s))) for s in kernel.signatures}
        for kernel in loaded_kernels()
        if kernel.signatures
    }


def callees(kernel: Any) -> Iterator[Any]:
    names = kernel.py_func.__code__.co_names
    values = [kernel.py_func.__globals__.get(name) for name in names]
    for module in [each for each in values if isinstance(each, ModuleType)]:
        values += [vars(module).get(name) for name in names]
    yield from (each for each in values if isinstance(each, LinkedKernel))


def reached_from(names: Iterable[str]) -> set[Any]:
    reached = set(map(resolve_name, names))
    waiting = list(reached)
    while waiting:
        fresh = set(callees(waiting.pop())) - reached
        reached |= fresh
        waiting += fresh
    return reached


def lines_reached(name: str) -> int:
    """Which tell well enough how long a kernel takes to compile."""
    return sum(len(inspect.getsourcelines(each.py_func)[0]) for each in reached_from([name]))


def unrehearsed(found: Catalogue) -> list[str]:
    """The kernels that `massindex compile` would leave out."""
    for module in walk_packages(massindex.__path__, "massindex."):
        if module.name.endswith("_kernel"):
            importlib.import_module(module.name)
    return sorted(map(name_of, loaded_kernels() - reached_from(found.kernels)))


def observed() -> Catalogue:
    rehearsals = list(dict.fromkeys(each for job in JOBS.values() for each in job))
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        ProcessPoolExecutor(
            thread_count(None), get_context("spawn"), max_tasks_per_child=1
        ) as pool,
    ):
        (demo,) = massindex.build_index(DEMO, index_dir=folder)
        props = make_props(demo)
        futures = {each: pool.submit(calls_of, each, demo.path, props) for each in rehearsals}
        calls = {each: future.result() for each, future in futures.items()}
    merged: Calls = {}
    for each in calls.values():
        for name, texts in each.items():
            merged.setdefault(name, set()).update(texts)
    largest_first = sorted(merged, key=lambda name: (-lines_reached(name), name))
    return Catalogue(
        jobs={job: sorted(set().union(*map(calls.get, own))) for job, own in JOBS.items()},
        kernels={name: list(map(json.loads, sorted(merged[name]))) for name in largest_first},
    )


def as_text(found: Catalogue) -> str:
    """A line for each job and each kernel, so that a change shows in a diff."""
    sections = []
    for title, entries in found._asdict().items():
        lines = [f'"{key}": {json.dumps(value, separators=",:")}' for key, value in entries.items()]
        sections.append(f'"{title}": {{\n' + ",\n".join(lines) + "\n}")
    return "{\n" + ",\n".join(sections) + "\n}\n"


def differences(found: Catalogue, listed: Catalogue) -> list[str]:
    return [
        key
        for new, old in zip(found, listed, strict=True)
        for key in sorted(new.keys() | old.keys())
        if new.get(key) != old.get(key)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    is_check = parser.parse_args().check
    found = observed()
    if not is_check:
        CATALOGUE.write_text(as_text(found))
    elif stale := differences(found, catalogue()):
        sys.exit(f"run scripts/list_kernels.py; these have changed: {', '.join(stale)}")
    if left_out := unrehearsed(found):
        sys.exit(f"nothing in scripts/rehearsals.py reaches {', '.join(left_out)}")


if __name__ == "__main__":
    main()
