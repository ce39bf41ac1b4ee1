"""Stream the usable MS/MS spectra of files and folders, and count the others."""

import contextlib
import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from massindex import limits
from massindex.compute.progress import Progress
from massindex.errors import MassIndexError, counted, quoted
from massindex.files.archives import Unpacked, unpacked
from massindex.files.folders import PathLike
from massindex.files.streams import Stream, is_rereadable
from massindex.spectra import clumps, embedded, folder
from massindex.spectra.acquisition import with_independent_marked
from massindex.spectra.copies import copy_warnings
from massindex.spectra.flex.spectrum import is_flex, is_lift, read_scan
from massindex.spectra.formats.foreign import ForeignFormat
from massindex.spectra.formats.registry import Holds, format_of, names_of
from massindex.spectra.held import HeldFile
from massindex.spectra.impossible import checked_points, impossible_note
from massindex.spectra.profiles import centroids, is_profile
from massindex.spectra.scan import Precursor, Scan
from massindex.spectra.tandem_spectrum import (
    FEWEST_PEAKS,
    HIGHEST_MZ,
    LOWEST_MZ,
    MOST_PEAKS,
    Centroids,
    likely_charges,
    strongest,
)
from massindex.spectra.tandem_spectrum import TandemSpectrum as TandemSpectrum

_PROFILE_RATIO = 2.0  # of signal to noise; a search copes with noise better than with lost peaks
_INDEPENDENT = "data-independent acquisition"
_NO_PRECURSOR = "no usable precursor"
CUT_NOTE = f"kept the strongest {MOST_PEAKS:,} peaks"
_LIKE_A_PEAK_LIST = re.compile(r"\s*[\d#]|(?i:.{0,20}(m/z|mass))")
_PROGRESS_STEP = 100  # spectra


_Item = PathLike | TandemSpectrum | HeldFile
Spectra = _Item | Iterable[_Item]


class NotARun(MassIndexError):
    """A file is sound, but holds nothing that an MS/MS search can use."""


@contextlib.contextmanager
def passing_over_bystanders(has_siblings: bool, warnings: list[str]) -> Iterator[None]:
    """Raw files, notes and databases often lie beside the runs. A damaged run is still an error."""
    try:
        yield
    except (ForeignFormat, NotARun) as error:
        if not has_siblings:
            raise
        warnings.append(str(error))


def each_of(items: Spectra) -> Iterable[_Item]:
    return [items] if isinstance(items, str | os.PathLike | TandemSpectrum | HeldFile) else items


def stated_settings(
    items: Spectra, warnings: list[str], settled: Collection[str] = ()
) -> dict[str, Any]:
    """The search settings at the heads of these files, under the names of `search_tandem`.

    Those named in `settled`, such as the options that the user gave, are passed over. Pipes and
    iterators can be read only once, so they are left to `read_spectra`, which warns of theirs.
    While it reads ahead, it also warns of files that are copies of one another.
    """
    if isinstance(items, Iterator):
        return {}
    paths: list[Path | HeldFile] = []
    with contextlib.ExitStack() as stack:
        for item in each_of(items):
            if isinstance(item, HeldFile):
                paths.append(item)
            elif isinstance(item, TandemSpectrum):
                continue
            elif archives := folder.archives_of(Path(item)):
                for archive in archives:
                    paths += _files(stack.enter_context(opened_archive(archive, warnings)).folder)
            else:
                paths += _files(Path(item))
        warnings += copy_warnings(paths)
        return embedded.settings_of(paths, warnings, settled)


@contextlib.contextmanager
def opened_archive(archive: Path, warnings: list[str]) -> Iterator[Unpacked]:
    """The warnings that are added meanwhile come to name the archive, as errors do."""
    first = len(warnings)
    with unpacked(archive) as found:
        try:
            yield found
        finally:
            warnings[first:] = map(found.shown, warnings[first:])


def _files(given: Path) -> list[Path]:
    return folder.ms_ms_files_under(given) if os.path.isdir(given) else [given]  # noqa: PTH112


def read_spectra(
    items: Spectra, warnings: list[str], progress: Progress, maldi: bool = False
) -> Iterator[TandemSpectrum]:
    """Every usable precursor of these files, folders and archives. `warnings` counts what is left out.

    With `maldi`, a precursor whose charge is not stated has one charge.
    """
    for item in each_of(items):
        if isinstance(item, TandemSpectrum):
            if item.impossible_peaks:
                warnings.append(f"{item.name}: {impossible_note(item.impossible_peaks)}")
            yield item
            continue
        if isinstance(item, HeldFile):
            with item.open() as stream:
                size = len(item.content) + 1
                yield from _read_stream(stream, item.source, size, warnings, progress, maldi)
            continue
        if archives := folder.archives_of(Path(item)):
            for archive in archives:
                with (
                    passing_over_bystanders(len(archives) > 1, warnings),
                    opened_archive(archive, warnings) as found,
                ):
                    for spectrum in _read_files(found.folder, False, warnings, progress, maldi):
                        yield spectrum.in_file(found.shown(spectrum.file))
        else:
            yield from _read_files(
                Path(item), isinstance(items, Iterator), warnings, progress, maldi
            )


def _read_files(
    given: Path, from_iterator: bool, warnings: list[str], progress: Progress, maldi: bool
) -> Iterator[TandemSpectrum]:
    """A file, or those of a folder."""
    paths = _files(given)
    for path in paths:
        if is_flex(path):
            yield from _read_lift(path, warnings)
            continue
        with passing_over_bystanders(len(paths) > 1, warnings):
            yield from _read_file(path, from_iterator, warnings, progress, maldi)


@dataclass
class FileTally:
    """What became of one file's spectra."""

    usable: int = 0
    unlabelled: int = 0  # MGF peak lists with no PEPMASS, which may be fingerprints
    impossible_peaks: int = 0
    left_out: Counter[str] = field(default_factory=Counter)  # by what they have
    notes: Counter[str] = field(default_factory=Counter)

    def warnings(self, name: str) -> list[str]:
        """Raises when the file is not for this kind of search at all."""
        if not self.usable and not self.left_out:
            raise NotARun(f"{name} holds no MS/MS spectra; for a fingerprint use `massindex query`")
        if not self.usable and _INDEPENDENT in self.left_out:
            raise NotARun(
                f"{name} holds {_INDEPENDENT} (DIA), whose spectra have no one precursor; "
                "search it with DIA-NN or OpenSWATH, or make an MGF of it with DIA-Umpire"
            )
        left_out = self.left_out + Counter({_NO_PRECURSOR: self.unlabelled})
        lines = [f"left out {count:,} with {why}" for why, count in left_out.items()]
        if self.impossible_peaks:
            lines.append(impossible_note(self.impossible_peaks))
        for note, count in self.notes.items():
            lines.append(f"{note} ({counted(count, 'spectrum', 'spectra')})")
        return [f"{name}: {line}" for line in lines]


def _read_lift(path: Path, warnings: list[str]) -> Iterator[TandemSpectrum]:
    """One damaged spectrum does not cost a plate its search."""
    tally = FileTally()
    try:
        scan = read_scan(path)
    except MassIndexError as error:
        if not is_lift(path):
            raise
        warnings.append(f"left out a LIFT spectrum: {error}")
        return
    yield from usable_spectra(scan, str(path), 0, tally)
    warnings += tally.warnings(str(path))


def _read_file(
    path: Path, from_iterator: bool, warnings: list[str], progress: Progress, maldi: bool
) -> Iterator[TandemSpectrum]:
    with Stream(path, limits.MAX_RUN_BYTES, hashed=False) as stream:
        size = path.stat().st_size + 1 if is_rereadable(path) else 0
        if from_iterator or not size:
            warnings += embedded.missed_settings(stream)
        yield from _read_stream(stream, str(path), size, warnings, progress, maldi)


def _read_stream(
    stream: Stream, file: str, size: int, warnings: list[str], progress: Progress, maldi: bool
) -> Iterator[TandemSpectrum]:
    """`size` is just over the bytes as stored, or 0 where they are not known."""
    tally = FileTally()
    label = f"Reading {Path(file).name}"
    for index, scan in enumerate(with_independent_marked(_scans(stream))):
        if index % _PROGRESS_STEP == 0 and size:
            progress(label, min(stream.position, size - 1), size)
        if maldi:
            scan.assume_single_charge()
        yield from usable_spectra(scan, file, index, tally)
    progress(label, 1, 1)
    warnings += tally.warnings(stream.name)


def _scans(stream: Stream) -> Iterator[Scan]:
    """There are none in what looks like a fingerprint's list of masses."""
    if file_format := format_of(stream):
        return file_format.read(stream)
    head = stream.head()
    if not head.strip():
        raise MassIndexError(f"{stream.name} is empty; export it again")
    if _LIKE_A_PEAK_LIST.match(head):
        return iter(())
    raise NotARun(f"{stream.name} is not {names_of(Holds.MS_MS)}; it starts {quoted(head, 30)}")


def usable_spectra(scan: Scan, file: str, index: int, tally: FileTally) -> Iterator[TandemSpectrum]:
    """One for each usable precursor."""
    if scan.level <= 1:
        tally.unlabelled += scan.file_format == "MGF"
        return
    listed = _merged(scan.precursors) or [Precursor(0.0)]
    faults = list(map(_precursor_fault, listed))
    peaks = scan_fault(scan) or (all(faults) and faults[0]) or _peaks(scan, tally)
    if isinstance(peaks, str):
        tally.left_out[peaks] += 1
        return
    tally.usable += 1
    notes = [
        *scan.notes,
        *(f"left out one of several precursors: {fault}" for fault in faults if fault),
    ]
    if peaks.cut:
        notes.append(CUT_NOTE)
    if notes:
        tally.notes.update(list(dict.fromkeys(notes)))
    for precursor, fault in zip(listed, faults, strict=True):
        if not fault:
            yield _spectrum(scan, peaks, precursor, file, index)


def _spectrum(
    scan: Scan, peaks: Centroids, precursor: Precursor, file: str, index: int
) -> TandemSpectrum:
    native_id = scan.native_id or f"index={index}"
    kept = [i for i, charge in enumerate(precursor.charges) if charge <= limits.MAX_CHARGE]
    charges = tuple(precursor.charges[i] for i in kept)
    # Its constructor would check and sort everything again: a fifth of the time to read an MGF.
    spectrum = object.__new__(TandemSpectrum)
    vars(spectrum).update(
        masses=peaks.masses,
        intensities=peaks.heights,
        precursor=precursor.mz,
        charges=charges or likely_charges(peaks, precursor.mz),
        name=scan.name or native_id,
        file=file,
        index=index,
        seconds=scan.seconds,
        scan=scan.number,
        native_id=native_id,
        file_format=scan.file_format,
        id_format=scan.id_format,
        activation=scan.activation,
        analyser=scan.analyser,
    )
    if precursor.neutral_masses:
        vars(spectrum)["_neutral_masses"] = tuple(precursor.neutral_masses[i] for i in kept)
    return spectrum


def _merged(precursors: list[Precursor]) -> list[Precursor]:
    """An m/z that is listed again, as for a second charge or activation, is one precursor."""
    by_mz: dict[float, list[Precursor]] = {}
    for precursor in precursors:
        by_mz.setdefault(precursor.mz, []).append(precursor)
    return [
        same[0]
        if same[0].neutral_masses and len(same) == 1
        else Precursor(mz, tuple(dict.fromkeys(z for each in same for z in each.charges)))
        for mz, same in by_mz.items()
    ]


def scan_fault(scan: Scan) -> str:
    if scan.level > 2:
        return "a level above MS2"
    if scan.negative:
        return "negative ions"
    return _INDEPENDENT if scan.independent else ""


def _precursor_fault(precursor: Precursor) -> str:
    if not LOWEST_MZ <= precursor.mz <= HIGHEST_MZ:
        return _NO_PRECURSOR
    lowest = min(precursor.charges, default=1)
    if lowest < 0:
        return "negative ions"
    return f"a charge above {limits.MAX_CHARGE}" if lowest > limits.MAX_CHARGE else ""


def _peaks(scan: Scan, tally: FileTally) -> Centroids | str:
    """Its centroids, or what is wrong with them. What was done to them joins the scan's notes."""
    masses = scan.masses
    is_possible, heights = checked_points(masses, scan.intensities, HIGHEST_MZ)
    tally.impossible_peaks += len(masses) - int(np.count_nonzero(is_possible))
    order = np.flatnonzero(is_possible & (masses > 0))
    order = order[np.argsort(masses[order], kind="stable")]
    masses = masses[order]
    heights = heights[order]
    is_trace = not scan.centroided and is_profile(masses)
    if (is_trace or clumps.is_piled(masses)) and clumps.is_mostly_gaps(masses):
        peaks = strongest(*clumps.summed_clumps(masses, heights))
        scan.notes.append(clumps.JOINED_NOTE)
    elif is_trace:
        picked = centroids(masses, heights, _PROFILE_RATIO)
        peaks = strongest(picked.masses, picked.heights)
    else:
        peaks = strongest(masses, heights)
    return peaks if len(peaks.masses) >= FEWEST_PEAKS else f"fewer than {FEWEST_PEAKS} peaks"
