"""Plates and long MS/MS runs, on one thread and on all, beside emowse and Sage.

python scripts/bench_cores.py DATABASE.fasta WORK_FOLDER DATA_FOLDER [SECTION...]
The sections are plate, memory, run, long and small. Sage needs `pip install sagepy==0.4.6`.
BENCH_CHECKOUT may name another checkout of massindex, which is then timed too.
"""

import importlib.util
import json
import os
import shutil
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

from large_run import write_large_run
from shared_runs import Shared
from stage_one_speed import stage_one_speed
from timed_search import GIVEN, PATIENCE
from timing import MASSINDEX, emowse, machine, process, table

import massindex

SCRIPTS = Path(__file__).resolve().parent
CORES = os.cpu_count() or 1
WORKSTATION = 16  # cores
WELLS = 384
RUN_SIZE = 50_000
FLAGS = [f"--{name.replace('_', '-')}={value}" for name, value in GIVEN.items()]


class Checkout(NamedTuple):
    label: str
    folder: Path

    def timed(self, kind: str, index: massindex.Index, path: Path, threads: int) -> dict[str, Any]:
        return script("timed_search.py", [kind, index.path, path, threads], self.folder)

    def whole(self, *arguments: object, repeats: int = 3) -> tuple[float, float]:
        """The median seconds and gigabytes of a command, after one run that compiles."""
        runs = [process([*MASSINDEX, *arguments], self.folder) for _ in range(2)]
        while len(runs) <= repeats and runs[-1][0] < PATIENCE:
            runs.append(process([*MASSINDEX, *arguments], self.folder))
        seconds, memory = zip(*runs[1:], strict=True)
        return statistics.median(seconds), statistics.median(memory)


CHECKOUTS = [Checkout("massindex", SCRIPTS.parent)]
if other := os.environ.get("BENCH_CHECKOUT"):
    CHECKOUTS.append(Checkout("the other checkout", Path(other).resolve()))


def script(name: str, arguments: list[object], checkout: Path) -> dict[str, Any]:
    paths = os.pathsep.join([str(checkout), os.environ.get("PYTHONPATH", "")])
    command = [sys.executable, str(SCRIPTS / name), *map(str, arguments)]
    return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": paths}))


def scaling(label: str, alone: dict[str, Any], together: dict[str, Any]) -> tuple[str, ...]:
    """All time outside kernels counts as under the lock, and by Amdahl's law as serial."""
    locked = max(alone["outside_kernels"], 0.0)
    return (
        label,
        f"{alone['seconds']:.2f} s",
        f"{together['seconds']:.2f} s",
        f"{alone['seconds'] / together['seconds']:.2f}",
        f"{locked:.0%}",
        f"{1 / (locked + (1 - locked) / WORKSTATION):.1f}",
    )


SCALING = "one thread", "all", "ratio", "under the lock", f"implied for {WORKSTATION} cores"


def plate(shared: Shared, database: Path) -> None:
    fasta, index = shared.with_plate_proteome(database)
    spots = sorted(shared.plate.iterdir())
    masses = massindex.read_peaks(spots[0])[0].masses
    peer = statistics.median(emowse(fasta, masses)[0] for _ in range(3))
    wells = shared.work / "wells"
    wells.mkdir(exist_ok=True)
    for well in range(WELLS):
        shutil.copyfile(spots[well % len(spots)], wells / f"{well}{spots[0].suffix}")

    speeds, rows, calls = [], [], []
    for checkout in CHECKOUTS:
        alone, together = (checkout.timed("plate", index, shared.plate, n) for n in (1, CORES))
        rows.append(scaling(checkout.label, alone, together))
        calls.append(together["found"])
        count = len(together["found"])
        query = "query", wells, "--index", index.path, "--output", shared.work / "wells.tsv"
        speeds.append(
            (
                checkout.label,
                sum(map(bool, together["found"])),
                f"{1e3 * together['seconds'] / count:.1f} ms",
                f"{peer * count / together['seconds']:,.0f}",
                f"{peer * count / alone['seconds']:,.0f}",
                f"{checkout.whole(*query)[0]:.1f} s",
            )
        )
    print(f"{len(index):,} proteins; emowse takes {peer:.1f} s for one spot.")
    print(
        f"The checkouts make the same identifications: {calls[0] == calls[-1]}\n" * (len(calls) > 1)
    )
    header = (
        "identified",
        "a spot",
        "times faster",
        "on one thread",
        f"{WELLS} spots, whole command",
    )
    table(("plate", *header), speeds)
    table(("plate, warm", *SCALING), rows)


def memory(shared: Shared, database: Path) -> None:
    speed = stage_one_speed(shared.with_plate_proteome(database)[1], shared.plate)
    print(
        f"Stage one reads {speed.bytes / 1e6:.1f} MB a spot in {1e3 * speed.seconds:.2f} ms, or "
        f"{speed.bytes / speed.seconds / 1e9:.1f} GB/s. "
        f"One thread streams the same index at {speed.streaming / 1e9:.1f} GB/s.\n"
    )


def tandem_command(shared: Shared, path: Path) -> list[object]:
    output = shared.work / "run.tsv"
    return ["tandem", path, "--index", shared.index("human").path, *FLAGS, "--output", output]


def large_run(shared: Shared, count: int) -> Path:
    shared.work.mkdir(parents=True, exist_ok=True)
    return write_large_run(shared.data, count, shared.work / f"run-{count}.mgf")


def run(shared: Shared, _: Path) -> None:
    path = large_run(shared, RUN_SIZE)
    rows, wholes = [], []
    for checkout in CHECKOUTS:
        alone, together = (
            checkout.timed("run", shared.index("human"), path, n) for n in (1, CORES)
        )
        rows.append(scaling(checkout.label, alone, together))
        seconds, gigabytes = checkout.whole(*tandem_command(shared, path))
        wholes.append(
            (checkout.label, f"{together['found']:,}", f"{seconds:.1f} s", f"{gigabytes:.2f} GB")
        )
    if importlib.util.find_spec("sagepy"):
        sage = script("sage_peer.py", [shared.fasta("human"), path, 1, CORES], SCRIPTS.parent)
        one, every = sage["1"], sage[str(CORES)]
        times = f"{one:.2f} s", f"{every:.2f} s", f"{one / every:.2f}"
        rows.append(("Sage, its search stage alone", *times, "", ""))
    else:
        print("Sage was not timed: pip install sagepy==0.4.6\n")
    table((f"{RUN_SIZE:,} spectra, warm", *SCALING), rows)
    table((f"{RUN_SIZE:,} spectra", "matches", "whole command", "memory"), wholes)


def long(shared: Shared, _: Path) -> None:
    rows = []
    for count in (RUN_SIZE, 10 * RUN_SIZE):
        command = tandem_command(shared, large_run(shared, count))
        seconds, gigabytes = CHECKOUTS[0].whole(*command, repeats=1)
        rows.append((f"{count:,}", f"{seconds:.1f} s", f"{gigabytes:.2f} GB"))
    table(("spectra", "whole command", "memory"), rows)


def small(shared: Shared, database: Path) -> None:
    _, index = shared.with_plate_proteome(database)
    spot = shared.data / "fingerprints" / "known" / "lysozyme.txt"
    name = "hcd-human-velos"
    tandem = "tandem", shared.spectra(name), "--index", shared.index(name).path
    rows = [
        (
            checkout.label,
            f"{1e3 * checkout.timed('spot', index, spot, CORES)['seconds']:.1f} ms",
            f"{checkout.whole('query', spot, '--index', index.path, repeats=7)[0]:.2f} s",
            f"{checkout.whole(*tandem, *FLAGS, repeats=5)[0]:.2f} s",
            f"{checkout.whole(*tandem, repeats=5)[0]:.2f} s",
        )
        for checkout in CHECKOUTS
    ]
    table(("", "one list, warm", "whole `query`", f"whole `tandem`, {name}", "no options"), rows)


SECTIONS = {each.__name__: each for each in (plate, memory, run, long, small)}

if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    database, work, data = (Path(each).resolve() for each in sys.argv[1:4])
    os.environ["MASSINDEX_CACHE_DIR"] = str(work / "cache")
    print(machine(), end="\n\n")
    for section in sys.argv[4:] or SECTIONS:
        SECTIONS[section](Shared(data, work), database)
