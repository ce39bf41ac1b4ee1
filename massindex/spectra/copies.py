"""Notice a run that is given twice, under another name or in another format.

MSFragger leaves an "_uncalibrated" copy beside each run, and converters leave an MGF beside an
mzML. Searched together, their spectra count twice, which also makes the FDR look better founded.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from massindex import limits
from massindex.errors import MassIndexError
from massindex.files.streams import Stream, is_rereadable
from massindex.spectra.formats.registry import format_of
from massindex.spectra.held import HeldFile
from massindex.spectra.scan import Scan

_COMPARED = 10  # MS/MS spectra at the start of each file; even replicates differ in the first
_FEWEST = 2  # of them: one spectrum is no run
_MOST_BYTES = 20 * 10**6  # of a file as stored, that are read to find them


class _Mark(NamedTuple):
    """What a spectrum keeps when it is converted or calibrated anew."""

    precursor: int  # m/z, rounded
    base_peak: int  # likewise
    height: str  # of the base peak, to two digits


def copy_warnings(files: Sequence[Path | HeldFile]) -> list[str]:
    """One for each set of files that start with the same spectra. Pipes are passed over."""
    if len(files) < 2:
        return []
    alike: dict[tuple[_Mark, ...], list[str]] = {}
    for file in files:
        if len(marks := _first_marks(file)) >= _FEWEST:
            alike.setdefault(marks, []).append(str(file))
    return [
        f"{', '.join(names[:-1])} and {names[-1]} look like copies of one run, as they start with "
        f"the same {len(marks)} spectra; all are searched, so give only one"
        for marks, names in alike.items()
        if len(names) > 1
    ]


def _first_marks(file: Path | HeldFile) -> tuple[_Mark, ...]:
    """None of a file that cannot be read, which is left for its reader to report."""
    if isinstance(file, Path) and not is_rereadable(file):
        return ()
    marks = []
    try:
        with (
            file.open()
            if isinstance(file, HeldFile)
            else Stream(file, limits.MAX_RUN_BYTES, hashed=False) as stream
        ):
            file_format = format_of(stream)
            for scan in file_format.read(stream) if file_format else ():
                if mark := _mark(scan):
                    marks.append(mark)
                if len(marks) == _COMPARED or stream.position > _MOST_BYTES:
                    break
    except MassIndexError:
        return ()
    return tuple(marks)


def _mark(scan: Scan) -> _Mark | None:
    if scan.level != 2 or not scan.precursors or not len(scan.masses):
        return None
    heights = np.ones(len(scan.masses)) if scan.intensities is None else scan.intensities
    top = heights.argmax()
    precursor = scan.precursors[0].mz
    if not (np.isfinite(precursor) and np.isfinite(scan.masses[top])):
        return None
    return _Mark(round(precursor), round(float(scan.masses[top])), f"{heights[top]:.1e}")
