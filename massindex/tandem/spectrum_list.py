"""What a search remembers of its spectra once their peaks are let go."""

import functools
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F32, I64, U32, Records
from massindex.compute.progress import silent
from massindex.errors import MassIndexError
from massindex.files.streams import is_rereadable
from massindex.spectra.batches import ROW, Origin, SpectrumBatch
from massindex.spectra.read_batches import InputFile, read_batches


class FragmentPeaks(NamedTuple):
    masses: F32
    intensities: F32


@dataclass(frozen=True, eq=False)
class Stretch:
    """One batch's spectra."""

    origin: Origin
    path: Path | None  # absolute, where the peaks can be read again
    rows: Records
    names: list[str]
    native_ids: list[str]
    checksums: U32  # of each row's peaks, to know them again
    kept: SpectrumBatch | None  # with the peaks


def stretch_of(batch: SpectrumBatch, keep: bool) -> Stretch:
    """The peaks of a pipe, or of a program's own spectra, are kept in any case."""
    path = Path(batch.origin.file)
    on_disk = batch.is_read and is_rereadable(path)
    kept = batch if keep or not on_disk else None
    where = path.absolute() if on_disk else None
    return Stretch(
        batch.origin, where, batch.rows, batch.names, batch.native_ids, _checksums(batch), kept
    )


def _checksums(batch: SpectrumBatch) -> U32:
    """A row without peaks matches nothing, and is never read again."""
    if not len(batch.masses):
        return np.zeros(len(batch), np.uint32)
    firsts = batch.peak_offsets[:-1].clip(max=len(batch.masses) - 1)
    return np.add.reduceat(batch.masses.view(np.uint32), firsts, dtype=np.uint32)


def _peaks_in(batch: SpectrumBatch, row: int) -> FragmentPeaks:
    own = slice(*batch.peak_offsets[row : row + 2])
    return FragmentPeaks(batch.masses[own].copy(), batch.intensities[own].copy())


class SpectrumList:
    """A row for each precursor, in the order read."""

    def __init__(self, stretches: Sequence[Stretch]) -> None:
        self._stretches = stretches
        sizes = [len(each.rows) for each in stretches]
        self._first_rows = np.cumsum([0, *sizes])
        self.rows = np.concatenate([np.zeros(0, ROW), *(each.rows for each in stretches)])
        self.names = list(itertools.chain.from_iterable(each.names for each in stretches))
        self.native_ids = list(itertools.chain.from_iterable(each.native_ids for each in stretches))
        self.origins = list(dict.fromkeys(each.origin for each in stretches))
        numbers = {origin: number for number, origin in enumerate(self.origins)}
        self.files: I64 = np.repeat([numbers[each.origin] for each in stretches], sizes)

    def __len__(self) -> int:
        return len(self.rows)

    @functools.cached_property
    def places(self) -> I64:
        """Each row's spectrum, counted within its file. Only one spectrum's precursors share a place.

        That is its index; but spectra that a program made may all have the default index, and
        are then numbered afresh.
        """
        places = self.rows["index"].copy()
        for number, origin in enumerate(self.origins):
            if origin.file_format:
                continue
            own = np.flatnonzero(self.files == number)
            own = own[np.argsort(places[own], kind="stable")]
            peaks = self.peaks_of(own.tolist())
            keys = [(places[i], self.names[i], peaks[i].masses.tobytes()) for i in own.tolist()]
            distinct = {key: place for place, key in enumerate(dict.fromkeys(keys))}
            if len(distinct) > len(set(places[own].tolist())):
                places[own] = [distinct[key] for key in keys]
        return places

    def peaks_of(self, rows: Iterable[int]) -> dict[int, FragmentPeaks]:
        """By row. A spectrum is missing if its peaks were let go and its file has since changed."""
        found = {}
        on_disk: dict[Path, list[int]] = {}
        for row in rows:
            which = int(np.searchsorted(self._first_rows, row, "right")) - 1
            stretch = self._stretches[which]
            if stretch.kept is not None:
                found[row] = _peaks_in(stretch.kept, row - self._first_rows[which])
            elif stretch.path is not None:
                on_disk.setdefault(stretch.path, []).append(row)
        for path, wanted in on_disk.items():
            found |= self._read_again(path, wanted)
        return found

    def _read_again(self, path: Path, rows: list[int]) -> dict[int, FragmentPeaks]:
        wanted: dict[tuple[int, float], list[int]] = {}
        for row in rows:
            wanted.setdefault(self.rows[["index", "precursor"]][row].item(), []).append(row)
        indexes = self.rows["index"][rows]
        checksums = np.concatenate([each.checksums for each in self._stretches])
        found = {}
        try:
            for batch in read_batches([InputFile(path)], [], silent, threads=1):
                for at in np.flatnonzero(np.isin(batch.rows["index"], indexes)).tolist():
                    for row in wanted.pop(batch.rows[["index", "precursor"]][at].item(), []):
                        peaks = _peaks_in(batch, at)
                        if peaks.masses.view(np.uint32).sum(dtype=np.uint32) == checksums[row]:
                            found[row] = peaks
                if not wanted:
                    break
        except MassIndexError:  # the report says which spectra it could not draw
            pass
        return found
