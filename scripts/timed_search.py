"""Time one warm search in a process of its own, through the public API alone.

python scripts/timed_search.py plate|spot|run INDEX PATH THREADS

It prints JSON. With PYTHONPATH set to another checkout, it times that one.
"""

import cProfile
import json
import pstats
import statistics
import sys
import timeit
from collections.abc import Callable
from typing import Any

from timing import warm

import massindex

GIVEN = {
    "precursor_tolerance": "20ppm",
    "fragment_tolerance": "20ppm",
    "isotope_errors": "0,1",
    "fixed": "Carbamidomethyl@C",
    "variable": "Oxidation@M",
}
REPEATS = {"plate": 9, "spot": 41, "run": 7}
PAIRS = 7
PATIENCE = 12  # seconds, after which no further repeat starts


def seconds_in_kernels(work: Callable[[], Any]) -> float:
    """The profiler slows Python and not the kernels, so only their time is taken from it."""
    profile = cProfile.Profile()
    profile.runcall(work)
    calls = pstats.Stats(profile).stats.items()
    return sum(own for (file, _, _), (_, _, own, _, _) in calls if file.endswith("_kernel.py"))


def share_outside_kernels(work: Callable[[], Any]) -> float:
    """A machine's speed drifts, so each profiled run is compared with a plain one just before it."""
    shares = []
    for _ in range(PAIRS):
        plain = timeit.timeit(work, "import gc; gc.enable()", number=1)
        shares.append(1 - seconds_in_kernels(work) / plain)
    return statistics.median(shares)


def main(kind: str, index_path: str, path: str, threads: int) -> None:
    index = massindex.open_index(index_path)
    latest = {}

    def work() -> None:
        latest.clear()
        if kind == "run":
            latest["report"] = massindex.search_tandem(index, path, threads=threads, **GIVEN)
        else:
            latest["report"] = massindex.search_many(index, path, threads=threads)

    figures = {"seconds": warm(work, REPEATS[kind], patience=PATIENCE)}
    if kind == "run":
        figures["found"] = len(latest["report"].psms)
    else:
        results = latest["report"].results
        figures["found"] = [each.hits[0].accession if each.identified else "" for each in results]
    if threads == 1:
        figures["outside_kernels"] = share_outside_kernels(work)
    print(json.dumps(figures))


if __name__ == "__main__":
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    main(*sys.argv[1:4], int(sys.argv[4]))
