"""Fingerprints from every shared instrument, with no options: who is named, and what is said.

python scripts/bench_instruments.py DATABASE.fasta WORK_FOLDER DATA_FOLDER [SECTION...]
The sections are linear, company, features, plate, nulls and words. Timings are in bench_cores.py.
"""

import functools
import re
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from bench_rescue import LEVELS, Plate, best_evalue, scales, shares_below
from linear_spectra import SETS, LinearSpectra
from shared_runs import Shared
from timing import machine, table

import massindex
from massindex.fingerprint.chance import shifted

SURE = 1e-3
BORNE_OUT = 0.3  # Da
NULL_COPIES = 6
FEATURE_NULL_COPIES = 50
ION_TYPES = "negative ions", "neutral masses"
Results = Sequence[massindex.Result]


class Instruments:
    def __init__(self, shared: Shared, database: Path) -> None:
        self.plate = Plate(shared, database)
        self.linear = LinearSpectra(shared, database)
        self.features = massindex.read_peaks(shared.data / "fingerprints" / "features")
        self.lists = {name: self.linear.lists(name) for name in SETS}
        self.lists |= {"features": self.features, "first plate": self.plate.lists}

    def index(self, name: str) -> massindex.Index:
        return self.plate.index if name == "first plate" else self.linear.index

    @functools.cache  # noqa: B019
    def results(self, name: str, together: bool) -> Results:
        return massindex.search_many(self.index(name), self.lists[name], plate=together).results


def linear(data: Instruments) -> None:
    counts = np.zeros((len(SETS), 5), np.int64)
    for row, name in zip(counts, SETS, strict=True):
        row[0] = len(data.lists[name])
        for column, together in ((1, True), (3, False)):
            right = [data.linear.is_right(r) for r in data.results(name, together) if r.identified]
            row[column : column + 2] = sum(right), len(right) - sum(right)
    rows = [(name, *row) for name, row in zip(SETS, counts.tolist(), strict=True)]
    header = "spectra", "right as a folder", "only another protein", "right alone", "only another"
    table(("linear MALDI", *header), [*rows, ("all", *counts.sum(axis=0).tolist())])


def company(data: Instruments) -> None:
    """A spot is lost if the protein that it is sure of alone is not named among the others."""
    bands = data.lists["bands/lists"]
    bare = [massindex.PeakList(each.masses, each.intensities, each.name) for each in bands]
    folders = {name: (data.index(name), data.lists[name]) for name in (*SETS, "first plate")}
    folders["bands and gel"] = data.linear.index, bands + data.lists["gel/lists"]
    folders["bands and first plate"] = data.plate.index, bands + data.plate.lists
    folders["the same, stating no instrument"] = data.plate.index, bare + data.plate.lists
    rows = []
    for name, (index, lists) in folders.items():
        alone = massindex.search_many(index, lists, plate=False).results
        together = massindex.search_many(index, lists).results
        sure = [pair for pair in zip(alone, together, strict=True) if best_evalue(pair[0]) < SURE]
        lost = [one.name for one, other in sure if not _named(one) & _named(other)]
        rows.append((name, len(lists), len(sure), ", ".join(lost) or "none"))
    table(("folder", "spots", f"E < {SURE} alone", "lost in the folder"), rows)


def _named(result: massindex.Result) -> set[str]:
    hits = [hit for hit in result.hits if hit.significant]
    return {name for hit in hits for name in (hit.accession, *hit.same_set, *hit.homologues)}


def features(data: Instruments) -> None:
    rows = []
    for result in data.results("features", together=False):
        first = f"{result.hits[0].accession}, E = {result.hits[0].evalue:.1g}"
        rows.append(
            (result.name, len(result.spectra[0].masses), first if result.identified else "none")
        )
    table(("feature list", "masses", "identified"), rows)


def plate(data: Instruments) -> None:
    scales(data.plate)


def nulls(data: Instruments) -> None:
    """Each peak is moved by whole clusters, so it keeps its error, its width and its height."""
    rows = []
    for name, lists in data.lists.items():
        random = np.random.default_rng(0)
        copies = FEATURE_NULL_COPIES if name == "features" else NULL_COPIES
        moved = [[shifted(each, random) for each in lists] for _ in range(copies)]
        search = functools.partial(massindex.search_many, data.index(name), top=1)
        results = [result for own in moved for result in search(own).results]
        causes = Counter(each.diagnosis.cause for each in results if each.diagnosis)
        evalues = list(map(best_evalue, results))
        rows.append((name, len(results), *shares_below(evalues), causes["contaminant"]))
    header = (f"E < {level}" for level in LEVELS)
    table(("shifted", "lists", *header, "a common contaminant named"), rows)


def words(data: Instruments) -> None:
    """All are positive ions of peptides, but for the plate's blank spots and its one polymer."""
    rows = []
    for name in data.lists:
        for together in (True, False) if name != "features" else (False,):
            results = data.results(name, together)
            stated = [each for each in results if each.recalibration]
            causes = Counter(each.diagnosis.cause for each in results if each.diagnosis)
            rows.append(
                (
                    name if together else f"{name}, alone",
                    len(stated),
                    _count(stated, _words_hold),
                    _count(stated, _line_holds),
                    _count(stated, lambda r: any(ion in r.verdict for ion in ION_TYPES)),
                    _count(results, lambda r: any(hit.contaminant for hit in r.hits)),
                    ", ".join(f"{cause} {count}" for cause, count in causes.most_common()),
                )
            )
    header = (
        "corrections",
        "whose words hold",
        "whose scale and offset hold",
        "blame the ion type",
        "contaminant hits",
    )
    table(("set", *header, "causes"), rows)


def _count(results: Results, test: Callable[[massindex.Result], bool]) -> int:
    return sum(map(test, results))


def _masses_and_errors(result: massindex.Result) -> np.ndarray:
    return np.array([(each.mass, each.error_da) for each in result.hits[0].matches]).T


def _words_hold(result: massindex.Result) -> bool:
    """Whether most of the first hit's matches lie within BORNE_OUT of the stated figure or range."""
    masses, errors = _masses_and_errors(result)
    figures = re.findall(r"(\d[\d,.]*)(?=.*? (Da|ppm) (high|low))", result.recalibration.text)
    ends = [
        float(figure.replace(",", ""))
        * (1e-6 * masses if unit == "ppm" else np.ones(len(masses)))
        * (1 if direction == "high" else -1)
        for figure, unit, direction in figures
    ]
    beyond = errors - errors.clip(np.min(ends, axis=0), np.max(ends, axis=0))
    return bool(np.median(abs(beyond)) < BORNE_OUT)


def _line_holds(result: massindex.Result) -> bool:
    """The same for `scale_ppm` and `offset_da`, whose straight line cannot follow a deep bow."""
    masses, errors = _masses_and_errors(result)
    stated = result.recalibration
    left = errors - 1e-6 * stated.scale_ppm * masses - stated.offset_da
    return bool(np.median(abs(left)) < BORNE_OUT)


SECTIONS = {each.__name__: each for each in (linear, company, features, plate, nulls, words)}

if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    database, work, folder = (Path(each).resolve() for each in sys.argv[1:4])
    print(machine(), end="\n\n")
    instruments = Instruments(Shared(folder, work), database)
    for section in sys.argv[4:] or SECTIONS:
        SECTIONS[section](instruments)
