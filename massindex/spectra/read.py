"""Read fingerprints from any file or folder. The content decides the format."""

import contextlib
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from massindex import limits
from massindex.compute.progress import Progress, silent
from massindex.errors import MassIndexError
from massindex.files.archives import Unpacked
from massindex.files.folders import PathLike
from massindex.files.streams import Stream
from massindex.spectra.flex import dropped, tree
from massindex.spectra.flex.spots import only_lift
from massindex.spectra.formats.registry import Holds, SpectrumFormat, format_of
from massindex.spectra.fragments import SpotFragments, ms_ms_count
from massindex.spectra.held import HeldFile
from massindex.spectra.list_files import ListFile, file_names, list_files, numbered_apart
from massindex.spectra.options import ReadOptions
from massindex.spectra.peaklist import PeakList
from massindex.spectra.picking import clean, from_scan
from massindex.spectra.scan import HoldsMsMs, Scan
from massindex.spectra.scan import Unreadable as Unreadable
from massindex.spectra.spot_ids import with_well
from massindex.spectra.tables.files import read_table_file
from massindex.spectra.tables.grid import Grid
from massindex.spectra.tables.peak_rows import all_masses
from massindex.spectra.tables.plain import KnownLayouts

# Names that a program gave to a sheet or a spectrum, and that say less than the file's own.
_STOCK_NAME = re.compile(r"(?i)sheet|tabelle|feuil|\w+=|S1$")
_SCAN_ID = re.compile(r"(?i)\w+=.*|(scan|spectrum)?[ _]?\d+")  # which tells no file from another


class _Fingerprint(NamedTuple):
    peaks: PeakList | Unreadable
    spot: str  # as in Scan


def read_peaks(path: PathLike, **options: Any) -> list[PeakList]:
    """Every fingerprint in a file, a folder or an archive, picked and deisotoped where it needs that."""
    lists = []
    for found in read_all(path, ReadOptions(**options)):
        if isinstance(found, Unreadable):
            raise MassIndexError(found.error)
        lists.append(found)
    return lists


def read_all(
    path: PathLike, options: ReadOptions, progress: Progress = silent
) -> list[PeakList | Unreadable]:
    """What cannot be read is reported in its place, and the rest goes on."""
    return read_several([path], options, progress)[0]


def read_several(
    paths: Sequence[PathLike], options: ReadOptions, progress: Progress = silent
) -> list[list[PeakList | Unreadable]]:
    """The lists of each file, folder or archive. No two of them all share a name."""
    arguments = list(map(Path, paths))
    known = KnownLayouts()
    with contextlib.ExitStack() as stack:
        by_argument = [list_files(path, stack) for path in arguments]
        files = list(itertools.chain.from_iterable(by_argument))
        names = file_names(files, arguments)
        by_file = []
        for file, name in zip(files, names, strict=True):
            by_file.append(_read_listed(file, name, options, known))
            progress("Reading", len(by_file), len(files))
    named = iter(_told_apart(by_file, names))
    return [[each for _ in own for each in next(named)] for own in by_argument]


def _read_listed(
    file: ListFile, name: str, options: ReadOptions, known: KnownLayouts
) -> list[PeakList | Unreadable]:
    if file.error:
        return [Unreadable(name, file.error)]
    if file.path in file.flex:
        found = [file.flex.read(file.path, name, options)]
    else:
        found = read_file(file.path, name, options, known=known)
    return [_as_archived(each, file.archive) for each in found] if file.archive else found


def _as_archived(found: PeakList | Unreadable, archive: Unpacked) -> PeakList | Unreadable:
    """With no mention of the temporary folder."""
    if isinstance(found, Unreadable):
        return found._replace(error=archive.shown(found.error))
    fragments = [each.in_file(archive.shown(each.file)) for each in found.fragments]
    return replace(found, notes=tuple(map(archive.shown, found.notes)), fragments=tuple(fragments))


def _told_apart(
    by_file: list[list[PeakList | Unreadable]], names: list[str]
) -> list[list[PeakList | Unreadable]]:
    """Where two files share a name for a list, each file's own name goes before its lists'."""
    files_with = Counter(name for found in by_file for name in {each.name for each in found})
    labels = []
    for name, found in zip(names, by_file, strict=True):
        is_ambiguous = any(files_with[each.name] > 1 and each.name != name for each in found)
        labels += [f"{name} {each.name}" if is_ambiguous else each.name for each in found]
    distinct = iter(numbered_apart(labels))
    return [[_renamed(each, next(distinct)) for each in found] for found in by_file]


def _renamed(found: PeakList | Unreadable, name: str) -> PeakList | Unreadable:
    if found.name == name:
        return found
    return replace(found, name=name) if isinstance(found, PeakList) else found._replace(name=name)


def read_file(
    path: PathLike,
    name: str,
    options: ReadOptions,
    content: bytes | None = None,
    limit: int = limits.MAX_RUN_BYTES,
    known: KnownLayouts | None = None,
) -> list[PeakList | Unreadable]:
    """Given `content`, `path` is only what messages call it. `limit` caps the unpacked bytes."""
    try:
        with Stream(path, limit, content) as stream:
            return _peak_lists(stream, name, options, known)
    except MassIndexError as error:
        return [Unreadable(name, str(error))]


def read_held(file: HeldFile, options: ReadOptions) -> list[PeakList | Unreadable]:
    if dropped.is_raw(file):
        return [Unreadable(file.name, dropped.raw_refusal(file))]
    if file.lifts and dropped.is_lift(file):
        return [Unreadable(file.name, only_lift(file.name))]
    found = read_file(file.source, file.name, options, file.content, file.limit)
    if not file.lifts:
        return found
    fragments = dropped.fragments_of(file)
    return [fragments.added_to(each) if isinstance(each, PeakList) else each for each in found]


def is_ms_ms(file: HeldFile) -> bool:
    """Whether it holds MS/MS spectra and no fingerprint. A damaged file is left to its reader."""
    if dropped.is_lift(file):
        return True
    try:
        with file.open() as stream:
            file_format = format_of(stream)
            if file_format is None or Holds.MS_MS not in file_format.holds:
                return False
            scans: Iterable[Scan | Unreadable]
            if file_format.like_a_table:
                scans = read_table_file(stream, ReadOptions(), None)
            elif Holds.PEAK_LISTS in file_format.holds:
                fragments = _FileFragments(stream.name, _may_be_run(file_format, stream))
                scans = fragments.level_one(file_format.read(stream))
            else:
                return True
            for _ in scans:  # reading on is what raises
                pass
    except MassIndexError as error:
        return isinstance(error, HoldsMsMs)
    return False


def _peak_lists(
    stream: Stream, name: str, options: ReadOptions, known: KnownLayouts | None
) -> list[PeakList | Unreadable]:
    file_format = format_of(stream)
    if file_format is None or file_format.like_a_table:
        scans = read_table_file(stream, options, known)
        found = [each.peaks for each in _cleaned(scans, stream.name, name, options)]
        is_named_by_file = bool(_STOCK_NAME.match(found[0].name))
    else:
        if Holds.PEAK_LISTS not in file_format.holds or _is_lift_list(stream.name):
            raise _holds_ms_ms(stream.name)
        fragments = _FileFragments(stream.name, _may_be_run(file_format, stream))
        level_one = fragments.level_one(file_format.read(stream))
        found = fragments.shared_out(_cleaned(level_one, stream.name, name, options))
        is_named_by_file = True
    return [_renamed(found[0], name)] if len(found) == 1 and is_named_by_file else found


def _cleaned(
    scans: Iterable[Scan | Unreadable], file: str, name: str, options: ReadOptions
) -> list[_Fingerprint]:
    """At least one."""
    found: list[_Fingerprint] = []
    for scan in scans:
        if len(found) == limits.MAX_SPOTS:
            raise MassIndexError(f"{file} holds more than {limits.MAX_SPOTS:,} spectra, the limit")
        if isinstance(scan, Unreadable):
            found.append(_Fingerprint(scan, ""))
            continue
        label = _own_name(scan, name) or (f"{name} {len(found) + 1}" if found else name)
        try:
            found.append(_Fingerprint(from_scan(scan, label, options), scan.spot))
        except MassIndexError as error:
            found.append(_Fingerprint(Unreadable(label, f"{file}: {error}"), scan.spot))
    if not found:
        raise MassIndexError(f"{file} holds no masses")
    return _with_spots_named(found)


def _with_spots_named(found: list[_Fingerprint]) -> list[_Fingerprint]:
    """A title that several wells share takes each well. A well's later spectra are numbered."""
    wells: defaultdict[str, set[str]] = defaultdict(set)
    for peaks, spot in found:
        wells[peaks.name].add(spot)
    uses: Counter[str] = Counter()
    named = []
    for peaks, spot in found:
        name = with_well(peaks.name, spot) if spot and len(wells[peaks.name]) > 1 else peaks.name
        uses[name] += 1
        if spot and uses[name] > 1:
            name = f"{name} ({uses[name]})"
        named.append(_Fingerprint(_renamed(peaks, name), spot))
    return named


def _own_name(scan: Scan, file_name: str) -> str:
    """Its title or its well, or else its id after its file's name."""
    if scan.name != scan.native_id:
        return scan.name
    if scan.spot:
        return scan.spot.rpartition("/")[2]
    return f"{file_name} {scan.name}" if _SCAN_ID.fullmatch(scan.name) else scan.name


def parse_masses(text: str, options: ReadOptions) -> PeakList:
    """Masses alone, as typed after --peaks."""
    decimal = options.decimal or ("comma" if ";" in text and "." not in text else "point")
    words = re.split(r"[;\s]+" if decimal == "comma" else r"[,;\s]+", text.strip().strip("[]"))
    grid = Grid("--peaks", [list(filter(None, words))], [], decimal)
    return clean(PeakList(all_masses(grid).masses), options)


def _is_lift_list(file: str) -> bool:
    """An upload comes without the acqu beside it."""
    return tree.is_member(Path(file)) and tree.lies_in_lift_folder(Path(file))


def _mentions_maldi(head: str) -> bool:
    return "maldi" in head.lower() or "matrix-ass" in head


def _holds_ms_ms(name: str) -> HoldsMsMs:
    return HoldsMsMs(f"{name} holds MS/MS spectra, not a fingerprint; use `massindex tandem`")


def _may_be_run(file_format: SpectrumFormat, stream: Stream) -> bool:
    return Holds.SURVEY_SCANS in file_format.holds and not _mentions_maldi(stream.head())


def _with_levels_settled(scans: Iterator[Scan]) -> Iterator[tuple[int, Scan]]:
    """Each with its place in the file. Those that may be fingerprints come last.

    They are MS/MS spectra that lack a precursor if the file has a plain fingerprint, or if they
    lie among the multiply charged precursors of a run.
    """
    doubtful: list[tuple[int, Scan]] = []
    has_fingerprint = is_electrospray = False
    for index, scan in enumerate(scans):
        if scan.may_be_fingerprint and len(doubtful) <= limits.MAX_SPOTS:
            doubtful.append((index, scan))
            continue
        has_fingerprint |= scan.level == 1
        is_electrospray |= any(max(each.charges, default=1) > 1 for each in scan.precursors)
        yield index, scan
    heads_the_file = [index for index, _ in doubtful] == [0]
    for index, scan in doubtful:
        if not has_fingerprint and (heads_the_file or not is_electrospray):
            scan.level = 1
        yield index, scan


class _FileFragments:
    """Sets a file's MS/MS spectra aside, and then gives each to the fingerprints of its spot."""

    def __init__(self, file: str, may_be_run: bool) -> None:
        self._file = file
        self._may_be_run = may_be_run
        self._by_spot: defaultdict[str, SpotFragments] = defaultdict(SpotFragments)
        self._count = 0

    def level_one(self, scans: Iterator[Scan]) -> Iterator[Scan]:
        """The MS1 spectra. In a chromatographic run with MS/MS they are only its survey scans."""
        times: set[float] = set()
        for index, scan in _with_levels_settled(scans):
            if scan.spot:
                self._may_be_run = False
            if scan.level > 1:
                self._count += 1
                if not self._may_be_run:
                    self._by_spot[scan.spot].add(scan, self._file, index)
            elif scan.level == 1:
                times.add(scan.seconds or 0)
                yield scan
            like_a_run = len(times) > 1 or self._count > limits.MAX_FRAGMENT_SPECTRA
            if self._may_be_run and self._count and like_a_run:
                raise _holds_ms_ms(self._file)
        if self._count and not times:
            raise _holds_ms_ms(self._file)

    def shared_out(self, fingerprints: list[_Fingerprint]) -> list[PeakList | Unreadable]:
        """Where the file names no spot, they are clearly its fingerprint's only if it has one."""
        found: list[PeakList | Unreadable] = []
        used = set()
        for peaks, spot in fingerprints:
            is_clear = spot or len(fingerprints) == 1
            if is_clear and spot in self._by_spot and isinstance(peaks, PeakList):
                found.append(self._by_spot[spot].added_to(peaks))
                used.add(spot)
            else:
                found.append(peaks)
        left = self._count - sum(self._by_spot[spot].count for spot in used)
        readable = [(at, each) for at, each in enumerate(found) if isinstance(each, PeakList)]
        if left and readable:
            place, last = readable[-1]
            note = (
                f"left out the file's {ms_ms_count(left)} of no known MALDI fingerprint; "
                "`massindex tandem` searches those"
            )
            found[place] = replace(last, notes=(*last.notes, note))
        return found
