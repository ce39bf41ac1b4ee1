"""Name the formats that are not read, each with a program that converts it."""

import re
from pathlib import Path, PurePath

from massindex.errors import MassIndexError
from massindex.files.archives import is_tar, is_zip
from massindex.files.streams import Stream

_MSCONVERT = "convert it to mzML with ProteoWizard's msconvert"
_REMEDIES = {
    "a Thermo raw file": f"{_MSCONVERT} or with ThermoRawFileParser",
    "a Sciex T2D file": f"{_MSCONVERT}, or export its peaks from Data Explorer",
    "a MaxQuant apl file": "convert the raw file that it came from to mzML with ProteoWizard's msconvert",
    "a Bruker fid apart from its folder": "give the spot's folder to `massindex query`",
    "an imzML image": "export its spectra as mzML, for example with MALDIquantForeign",
    "an mzData file": "convert it to mzML with OpenMS's FileConverter",
    "a 7z or RAR archive": "unpack it, and give the folder",
    "an MSP spectral library": "convert it to MGF, for example with matchms",
}
_BY_CONTENT = {
    "a Thermo raw file": re.compile(b"\x01\xa1" + "Finnigan".encode("utf-16-le")),
    "a Sciex wiff file": re.compile(
        b"(?s)\xd0\xcf\x11\xe0.*" + "SampleSubtree".encode("utf-16-le")
    ),
    "a 7z or RAR archive": re.compile(b"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07"),
    "an HDF5 file, such as mzMLb or mz5": re.compile(b"\x89HDF\r\n"),
}
_BY_TEXT = {
    "a MaxQuant apl file": re.compile(r"\s*peaklist start\s"),
    "an mzData file": re.compile(r"\s*(<[?!][^>]*>\s*)*<mzData\b"),
    "an imzML image": re.compile(r"(?s)\s*<.*IMS:1000101"),  # its arrays lie in another file
    "an MSP spectral library": re.compile(r"(?is)\s*Name: .{0,4000}\nNum ?peaks:"),
}
# Binary formats with no published signature go by their names.
_RUN_FOLDERS = {  # by a file that each holds
    "part of a Bruker .d folder": re.compile(r"(?i)analysis\.(tdf|tsf|baf|yep)"),
    "part of an Agilent .d folder": re.compile(r"(?i)MSScan\.bin"),
    "part of a Waters .raw folder": re.compile(r"(?i)_FUNC0*1\.DAT"),
}
_BY_NAME = _RUN_FOLDERS | {
    "a Thermo raw file": re.compile(r"(?i).*\.raw"),
    "a Sciex wiff file": re.compile(r"(?i).*\.wiff(2|\.scan)?"),
    "a Sciex T2D file": re.compile(r"(?i).*\.t2d"),
    "a Shimadzu lcd file": re.compile(r"(?i).*\.lcd"),
    "a Bruker fid apart from its folder": re.compile(r"fid|1r"),
}
_EXPORTS = {".mgf", ".mzml", ".mzxml"}
_HEAD = 1 << 13  # bytes; every signature lies within them


class ForeignFormat(MassIndexError):
    """A file is in a known format that is not read."""


def refuse_foreign(stream: Stream) -> None:
    if is_tar(stream) or (is_zip(stream) and stream.name.lower().endswith(".zip")):
        raise ForeignFormat(
            f"{stream.name} is an archive, which is opened only when a command names it; "
            "name it, or unpack it and give the folder"
        )
    start = stream.peek(_HEAD)
    head = stream.head(_HEAD)
    kinds = [kind for kind, pattern in _BY_CONTENT.items() if pattern.match(start)]
    kinds += [kind for kind, pattern in _BY_TEXT.items() if pattern.match(head)]
    if re.search("[\0-\x08]", head):
        name = PurePath(stream.name).name
        kinds += [kind for kind, pattern in _BY_NAME.items() if pattern.fullmatch(name)]
    if kinds:
        remedy = _REMEDIES.get(kinds[0], _MSCONVERT)
        raise ForeignFormat(f"{stream.name} is {kinds[0]}, which massindex does not read; {remedy}")


def without_run_internals(paths: list[Path]) -> list[Path]:
    """Of a vendor's run folder, keep the exported spectra and the one file that names its kind."""
    markers = {
        path for path in paths if any(each.fullmatch(path.name) for each in _RUN_FOLDERS.values())
    }
    if not markers:
        return paths
    runs = {marker.parent for marker in markers}
    runs |= {run.parent for run in runs if run.name == "AcqData"}  # Agilent's lies a level deeper
    return [
        path
        for path in paths
        if path in markers or runs.isdisjoint(path.parents) or is_export(path)
    ]


def is_export(path: Path) -> bool:
    return not _EXPORTS.isdisjoint(map(str.lower, path.suffixes))
