"""One spectrum of a flex folder, from the vendor's peak list or from its fid."""

from pathlib import Path

import numpy as np

from massindex import limits
from massindex.errors import MassIndexError, counted
from massindex.files.streams import Stream
from massindex.spectra.flex import tree
from massindex.spectra.flex.calibration import masses_at
from massindex.spectra.flex.parameters import AcquParameters
from massindex.spectra.formats import bruker
from massindex.spectra.formats.registry import format_of
from massindex.spectra.peaklist import LINEAR_TOF
from massindex.spectra.scan import Precursor, Scan

_TOF = 0  # values of SPType
_LIFT = 2
_POST_SOURCE_DECAY = (1, 3)
_LINEAR_MODE = "0"  # of AQOP_m
_POINT_TYPES = {0: "<i4", 1: ">i4"}  # by BYTORDA
_POINT_BYTES = 4
_MOST_MISSING_BYTES = 256  # at a fid's end: 64 points, or a few daltons. More show a broken copy


def is_flex(path: Path) -> bool:
    """Whether it is a file of such a folder. A peaklist.xml may hold some other format."""
    if not tree.is_member(path) or not path.is_file():
        return False
    if path.name.lower() != tree.PEAK_LIST or _parameter_file(path):
        return True
    try:
        return bruker.is_bruker(_head(path))
    except MassIndexError:
        return False


def is_lift(member: Path) -> bool:
    """What cannot be read is judged by its folder's name, and left for `read_scan` to report."""
    try:
        if acqu := _parameter_file(member):
            return AcquParameters(acqu).number("SPType", _TOF) == _LIFT
        if (peak_list := _peak_list(member)) and bruker.states_precursor(_head(peak_list)):
            return True
    except MassIndexError:
        pass
    return tree.lies_in_lift_folder(member)


def read_scan(member: Path, profile: bool | None = None) -> Scan:
    """`member` is any of its files. A fid that is named is read, whatever list lies beside it."""
    path = _parameter_file(member)
    acqu = AcquParameters(path) if path else None
    if acqu:
        _check_type(acqu)
    wants_fid = member.name.lower() == tree.PROFILE if profile is None else profile
    peak_list = None if wants_fid else _peak_list(member)
    folder = tree.spectrum_folder(member)
    if peak_list:
        scan = _listed(peak_list)
    elif profile is False:
        raise MassIndexError(f"{folder} has no {tree.PEAK_LIST}; leave out --no-profile")
    elif not has_profile(member):
        remedy = "leave out --profile" if _peak_list(member) else "copy the spot's whole folder"
        raise MassIndexError(f"{folder} has no fid; {remedy}")
    elif acqu is None:
        raise MassIndexError(
            f"{folder} has no acqu, which holds its fid's masses; copy the spot's whole folder"
        )
    else:
        scan = _profile(folder / tree.PROFILE, acqu)
    scan.file_format = "Bruker"
    scan.analyser = "tof"
    if acqu:
        _set_polarity(scan, acqu)
        scan.instrument = LINEAR_TOF if acqu.text("AQOP_m") == _LINEAR_MODE else ""
    if is_lift(member):
        if acqu and not scan.precursors:
            scan.precursors = [Precursor(acqu.number("Parent", 0))]
        bruker.mark_as_lift(scan, member)
    return scan


def has_profile(member: Path) -> bool:
    return (tree.spectrum_folder(member) / tree.PROFILE).is_file()


def _parameter_file(member: Path) -> Path | None:
    folder = tree.spectrum_folder(member)
    return next(filter(Path.is_file, (folder / name for name in tree.PARAMETERS)), None)


def _peak_list(member: Path) -> Path | None:
    if member.name.lower() == tree.PEAK_LIST:
        return member
    return next(iter(tree.peak_lists_in(tree.spectrum_folder(member))), None)


def _head(path: Path) -> str:
    with Stream(path, limits.MAX_PEAK_FILE_BYTES, hashed=False) as stream:
        return stream.head()


def _check_type(acqu: AcquParameters) -> None:
    kind = acqu.number("SPType", _TOF)
    if kind in _POST_SOURCE_DECAY:
        raise acqu.unknown("a post-source decay spectrum")
    if kind not in (_TOF, _LIFT):
        raise acqu.unknown(f"a spectrum of SPType {kind:g}")


def _listed(path: Path) -> Scan:
    with Stream(path, limits.MAX_PEAK_FILE_BYTES, hashed=False) as stream:
        file_format = format_of(stream)
        is_list = file_format is not None and file_format.read is bruker.read_bruker
        scans = list(bruker.read_bruker(stream)) if is_list else []
    if len(scans) != 1:
        raise MassIndexError(f"{path} is no Bruker peak list; --profile reads the fid instead")
    (scan,) = scans
    if (others := len(tree.peak_lists_in(tree.spectrum_folder(path))) - 1) > 0:
        left = counted(others, "other peak list")
        scan.notes.append(f"read pdata/{path.parent.name}, and left out {left} of this spectrum")
    return scan


def _profile(path: Path, acqu: AcquParameters) -> Scan:
    count = acqu.number("TD")
    if count > limits.MAX_POINTS:
        raise MassIndexError(f"{path} has more than {limits.MAX_POINTS:,} points, the limit")
    if count < 1 or not count.is_integer():
        raise acqu.damage(f"its TD of {count:g} is no number of points")
    byte_order = acqu.number("BYTORDA")
    if byte_order not in _POINT_TYPES:
        raise acqu.unknown(f"the byte order {byte_order:g}")
    masses = masses_at(np.arange(count), acqu)
    expected = len(masses) * _POINT_BYTES
    try:  # not as a Stream: its first counts may look like the mark of a packed file
        size = path.stat().st_size
        fits = 0 <= expected - size <= _MOST_MISSING_BYTES
        data = path.read_bytes()[:expected] if fits else b""
    except OSError as error:
        raise MassIndexError(f"cannot read {path}: {error.strerror}") from None
    if len(data) < _POINT_BYTES:
        raise MassIndexError(
            f"{path} has {size:,} bytes where its acqu calls for {expected:,}; get a fresh copy"
        )
    whole = len(data) // _POINT_BYTES
    counts = np.frombuffer(data, _POINT_TYPES[int(byte_order)], whole).astype(np.float64)
    kept = masses[:whole] > 0
    scan = Scan(masses[:whole][kept], counts[kept], centroided=False)
    if len(data) < expected:
        scan.notes.append(
            f"its fid is {counted(expected - len(data), 'byte')} shorter than its acqu calls for; "
            f"read {whole:,} of {len(masses):,} points"
        )
    return scan


def _set_polarity(scan: Scan, acqu: AcquParameters) -> None:
    scan.negative = acqu.text(".IONIZATION MODE") == "LD-"
    if not scan.negative and acqu.text("POLARI") == "0":  # it is 1 beside positive ions
        scan.notes.append("its acqu leaves the polarity in doubt; for negative ions give --ion M-H")
