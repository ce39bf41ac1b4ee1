"""Read the MS/MS spectra that go with a fingerprint."""

import itertools
from dataclasses import replace

from massindex import limits
from massindex.compute.progress import silent
from massindex.errors import MassIndexError, counted
from massindex.files.folders import PathLike
from massindex.spectra.held import HeldFile
from massindex.spectra.impossible import impossible_note
from massindex.spectra.peaklist import PeakList
from massindex.spectra.read_tandem import FileTally, read_spectra, usable_spectra
from massindex.spectra.scan import Scan
from massindex.spectra.tandem_spectrum import TandemSpectrum


def read_fragments(path: PathLike | HeldFile) -> tuple[list[TandemSpectrum], list[str]]:
    """The spectra of a file or a folder, and warnings. Where no charge is stated it is 1."""
    warnings: list[str] = []
    found = read_spectra(path, warnings, silent, maldi=True)
    spectra = list(itertools.islice(found, limits.MAX_PLATE_FRAGMENTS + 1))
    if len(spectra) > limits.MAX_PLATE_FRAGMENTS:
        raise MassIndexError(
            f"{path} holds more than {limits.MAX_PLATE_FRAGMENTS:,} MS/MS spectra, the limit "
            "beside fingerprints; search a run with `massindex tandem`"
        )
    if not spectra:
        raise MassIndexError("; ".join([f"{path} holds no usable MS/MS spectrum", *warnings[:1]]))
    return spectra, warnings


def ms_ms_count(count: int) -> str:
    return counted(count, "MS/MS spectrum", "MS/MS spectra")


class SpotFragments:
    """Gathers the MS/MS spectra of one spot, and what there is to say of them."""

    def __init__(self) -> None:
        self.count = 0  # of the scans that were added
        self.notes: list[str] = []
        self._spectra: list[TandemSpectrum] = []
        self._tally = FileTally()

    def add(self, scan: Scan, file: str, index: int) -> None:
        self.count += 1
        if not self._is_over_limit:
            scan.assume_single_charge()
            self._spectra += usable_spectra(scan, file, index, self._tally)

    @property
    def _is_over_limit(self) -> bool:
        return max(self.count, len(self._spectra)) > limits.MAX_FRAGMENT_SPECTRA

    def added_to(self, peaks: PeakList) -> PeakList:
        notes = [*peaks.notes, *self.notes]
        if self._is_over_limit:
            notes.append(
                f"left out its {ms_ms_count(self.count)}, as the limit beside a fingerprint is "
                f"{limits.MAX_FRAGMENT_SPECTRA:,}; `massindex tandem` searches those"
            )
            return replace(peaks, notes=tuple(notes))
        for why, count in self._tally.left_out.items():
            notes.append(f"left out {ms_ms_count(count)} with {why}")
        if self._tally.impossible_peaks:
            notes.append(f"{impossible_note(self._tally.impossible_peaks)} from its MS/MS spectra")
        notes += [f"{note} ({ms_ms_count(count)})" for note, count in self._tally.notes.items()]
        return replace(peaks, notes=tuple(notes), fragments=tuple(self._spectra))
