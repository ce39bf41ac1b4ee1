"""Find the peak lists under a folder, and name them."""

import os
import re
import zipfile
import zlib
from pathlib import Path, PurePath

from massindex import limits
from massindex.errors import MassIndexError
from massindex.files.archives import is_archive
from massindex.files.streams import stem
from massindex.spectra.flex import tree
from massindex.spectra.flex.spectrum import is_lift
from massindex.spectra.formats.foreign import is_export, without_run_internals

_BYSTANDERS = re.compile(
    r"(?i)(\.|~\$|readme|thumbs\.db|desktop\.ini|__MACOSX).*|.*\.(md|pdf|png|jpe?g|svg|tiff?|docx?|html?|h5|log)"
)
_REPORT_START = re.compile(
    rb"name[,\t]rank[,\t]accession[,\t]score[,\t]"  # TSV and CSV
    rb"|name[,\t]result[,\t]peaks[,\t]|name[,\t]rank[,\t]accession[,\t]significant[,\t]"  # levels
    rb"|name[,\t]taxon[,\t]taxon_id[,\t]"  # of species
    rb"|[\w,\t]*[,\t]qvalue[,\t\r\n]|SpecId\tLabel\tScanNr\t"  # the same, of MS/MS
    rb'|\{\s*"version": "[^"]*",\s*"index":'
    rb'|<\?xml[^>]*>\s*<MzIdentML [^>]*id="massindex"'
)
_REPORT_END = re.compile(rb"(?m)^Searched: .* \([\d,]+ proteins\)")
_REPORT_START_BYTES = 1000  # within which each of those two signs is looked for
_REPORT_END_BYTES = 2000
_BRUKER_COMPANIONS = (".txt", ".csv", ".xlsx")  # read where they lie at the top of such a tree
_FILES_PER_SPOT = 20  # the walk gives up at this many for each spot that is allowed


def _is_report(path: Path) -> bool:
    """Whether massindex wrote it as a result. A file that does not open is left to its reader."""
    try:
        if not path.is_file():
            return False
        if path.suffix.lower() == ".xlsx":
            return _is_own_workbook(path)
        with path.open("rb") as file:
            start = file.read(_REPORT_START_BYTES).removeprefix(b"\xef\xbb\xbf")
            file.seek(max(file.seek(0, os.SEEK_END) - _REPORT_END_BYTES, 0))
            return bool(_REPORT_START.match(start) or _REPORT_END.search(file.read()))
    except OSError:
        return False


def _is_own_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as book, book.open("docProps/core.xml") as properties:
            return b"<dc:creator>massindex<" in properties.read(_REPORT_START_BYTES)
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError):
        return False


def name_of(path: PurePath) -> str:
    """A file's name; for Bruker's 0_A1/1/1SRef/pdata/1/peaklist.xml, its spot's."""
    if str(path) == "-":
        return "stdin"
    return tree.well_of(path) if tree.is_member(path) else stem(path)


def _in_natural_order(path: Path) -> list[list[tuple[int, str]]]:
    """A2 before A10."""
    return [
        [(len(piece) if piece.isdigit() else 0, piece) for piece in re.split(r"0*(\d+)", part)]
        for part in path.parts
    ]


def files_under(folder: Path) -> list[Path]:
    """Each file but reports. One file stands for each spectrum of a Bruker tree."""
    paths = [
        path
        for path in _without_vendor_files(_walk(folder), folder)
        if (path.is_file() or path.is_symlink()) and not _is_report(path)
    ]
    if not paths or len(paths) > limits.MAX_SPOTS:
        problem = f"more than {limits.MAX_SPOTS:,} files, the limit" if paths else "no peak lists"
        raise MassIndexError(f"{folder} holds {problem}")
    return sorted(paths, key=_in_natural_order)


def archives_of(given: Path) -> list[Path]:
    """An archive itself, or those of a folder that holds nothing else.

    Beside other files, an archive is often their source, or holds the vendor's raw data.
    """
    if not os.path.isdir(given):  # noqa: PTH112
        return [given] if is_archive(given) else []
    paths = _walk(given)
    are_archives = all(is_archive(path) or _is_report(path) for path in paths)
    return sorted(filter(is_archive, paths), key=_in_natural_order) if are_archives else []


def ms_ms_files_under(folder: Path) -> list[Path]:
    """The same, without a Bruker tree's fingerprints and tables."""
    paths = files_under(folder)
    if not any(map(tree.is_member, paths)):
        return paths
    paths = [path for path in paths if _may_hold_ms_ms(path)]
    if not paths:
        raise MassIndexError(
            f"{folder} holds no LIFT (MS/MS) spectra; for a fingerprint use `massindex query`"
        )
    return paths


def _may_hold_ms_ms(path: Path) -> bool:
    return is_lift(path) if tree.is_member(path) else path.suffix.lower() not in _BRUKER_COMPANIONS


def names_of(paths: list[Path], top: Path) -> list[str]:
    """A name of its own for each of these files under `top`, which is absolute."""
    namesakes: dict[str, list[Path]] = {}
    for path in paths:
        namesakes.setdefault(name_of(path), []).append(path)
    names: dict[Path, str] = {}
    for name, same in namesakes.items():
        names.update(zip(same, [name] if len(same) == 1 else _told_apart(same, top), strict=True))
    return [names[path] for path in paths]


def _told_apart(paths: list[Path], top: Path) -> list[str]:
    """One well's spectra go by their plates, or by their folders in the spot; others by path."""
    if all(map(tree.is_member, paths)):
        by_plate = [f"{tree.spot_folder(path).parent.name}/{name_of(path)}" for path in paths]
        by_folder = [f"{name_of(path)}/{tree.place_in_spot(path)}" for path in paths]
        for names in (by_plate, by_folder):
            if len(set(names)) == len(paths):
                return names
    return [
        (full.relative_to(top) if full.is_relative_to(top) else full).as_posix()
        for full in map(tree.absolute, paths)
    ]


def _walk(folder: Path) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise MassIndexError(f"cannot read {error.filename}: {error.strerror}")

    paths: list[Path] = []
    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not _BYSTANDERS.fullmatch(name)]
        paths += [Path(parent, name) for name in files if not _BYSTANDERS.fullmatch(name)]
        if len(paths) > _FILES_PER_SPOT * limits.MAX_SPOTS:
            raise MassIndexError(f"{folder} holds more than {limits.MAX_SPOTS:,} files, the limit")
    return paths


def _without_vendor_files(paths: list[Path], top: Path) -> list[Path]:
    spectra = tree.one_for_each_spectrum(paths)
    if not spectra:
        return without_run_internals(paths)
    tables = [
        path for path in paths if path.parent == top and path.suffix.lower() in _BRUKER_COMPANIONS
    ]
    if any(path.name.lower() == tree.PEAK_LIST for path in spectra):
        return spectra + tables  # any export would repeat the vendor's lists
    spots = {tree.spot_folder(path) for path in spectra}
    others = [
        path
        for path in without_run_internals(paths)
        if is_export(path) or not _is_vendors_own(path, spots)
    ]
    return list({*spectra, *tables, *others})


def _is_vendors_own(path: Path, spots: set[Path]) -> bool:
    """What lies in a spot's folder, and the XML that describes a run."""
    return path.suffix.lower() == ".xml" or not spots.isdisjoint(tree.absolute(path).parents)
