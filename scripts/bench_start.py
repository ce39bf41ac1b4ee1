"""Time the first run of each command, when no kernel is compiled yet.

python scripts/bench_start.py DATA_FOLDER
BENCH_CHECKOUT may name another checkout of massindex, which is then timed too.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from timing import MASSINDEX, machine, table

_ALBUMIN = "927.49,1163.63,1305.71,1479.79,1567.74,1639.94"


class FirstRun(NamedTuple):
    notice: float | None  # seconds until it said that it was compiling
    ready: float  # seconds until it ended, or began to serve


def first_run(arguments: list[str], environment: dict[str, str], folder: str) -> FirstRun:
    notice = None
    said = []
    start = time.perf_counter()
    with subprocess.Popen(
        [*MASSINDEX, *arguments],
        env=environment,
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as command:
        for line in command.stderr or ():
            said.append(line)
            if line.startswith("Compiling"):
                notice = time.perf_counter() - start
            if line.startswith("Serving"):
                command.terminate()
                return FirstRun(notice, time.perf_counter() - start)
    if command.returncode:
        sys.exit(f"{arguments} failed:\n{''.join(said)}")
    return FirstRun(notice, time.perf_counter() - start)


def rows_of(checkout: Path, run: Path) -> list[list[str]]:
    """A new user's steps, in order; then `compile`, with nothing compiled before."""
    tandem = ["tandem", str(run / "spectra.mgf.gz"), "--index", "demo"]
    sittings = [
        {
            "`build --demo`": ["build", "--demo"],
            "then `query`": ["query", "--peaks", _ALBUMIN],
            "then `serve`": ["serve", "--port", "0"],
            "then `tandem`": tandem,
            "then `denovo`": ["denovo", str(run / "spectra.mgf.gz")],
        }
    ]
    if (checkout / "massindex" / "cli" / "compile.py").exists():
        sittings.append({"`compile`, from nothing": ["compile"]})
    rows = []
    for steps in sittings:
        with tempfile.TemporaryDirectory() as folder:
            own = {
                "NUMBA_CACHE_DIR": folder,
                "MASSINDEX_DIR": folder,
                "MASSINDEX_CACHE_DIR": folder,
            }
            environment = os.environ | own | {"PYTHONPATH": str(checkout)}
            for label, arguments in steps.items():
                first = first_run(arguments, environment, folder)
                second = first_run(arguments, environment, folder)
                notice = "" if first.notice is None else f"{first.notice:.1f} s"
                rows.append([label, notice, f"{first.ready:.1f} s", f"{second.ready:.1f} s"])
    return rows


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    run = Path(sys.argv[1]).resolve() / "tandem" / "hcd-massivekb-annotated"
    checkouts = [Path(__file__).parents[1], *filter(None, [os.environ.get("BENCH_CHECKOUT")])]
    print(machine(), end="\n\n")
    for checkout in checkouts:
        header = [str(checkout), "notice", "first run", "second run"]
        table(header, rows_of(Path(checkout).resolve(), run))


if __name__ == "__main__":
    main()
