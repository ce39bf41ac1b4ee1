"""Read a spectrum as a bare list of masses, keeping the repeats and the 0 that sequencing needs."""

import itertools
import re
from pathlib import Path

import numpy as np

from massindex import limits
from massindex.compute.arrays import F64
from massindex.compute.progress import silent
from massindex.errors import MassIndexError
from massindex.files.archives import is_archive
from massindex.files.folders import PathLike
from massindex.files.streams import Stream, decode
from massindex.spectra.flex.spectrum import is_flex, is_lift
from massindex.spectra.formats.registry import Holds, format_of
from massindex.spectra.read import read_peaks
from massindex.spectra.read_tandem import read_spectra

_NUMBER = re.compile(r"\d+\.?\d*(?:[eE][-+]?\d+)?")
_TOO_LIGHT = 40  # Da; below any residue


def is_tandem(path: PathLike) -> bool:
    """Whether it is a folder, an archive, or a file in a format that states precursors."""
    if Path(path).is_dir() or {".dta", ".pkl"} & set(map(str.lower, Path(path).suffixes)):
        return True
    if not Path(path).is_file():  # a pipe can be read only once
        return False
    if is_archive(Path(path)):
        return True
    if is_flex(Path(path)):
        return is_lift(Path(path))
    with Stream(path, limits.MAX_RUN_BYTES) as stream:
        file_format = format_of(stream)
    if file_format is None or file_format.like_a_table:
        return False
    return Holds.MS_MS in file_format.holds


def typed_masses(text: str) -> F64 | None:
    """The numbers, if the text is nothing but one list of them."""
    lines = [re.sub(r"#.*|[\[\](){};]", " ", line) for line in text.splitlines()]
    rows = [words for line in lines if (words := line.replace(",", " ").split())]
    if rows and len(rows[0]) == 1 and rows[0][0].isalpha():  # a column's title
        rows = rows[1:]
    if not rows or not all(_NUMBER.fullmatch(word) for row in rows for word in row):
        return None
    masses = np.array([float(word) for row in rows for word in row])
    # Rows of equal length are a table with intensities, or decimal commas, unless they read as one run.
    table = len(rows) > 2 and len(set(map(len, rows))) == 1 and len(rows[0]) > 1
    return None if table and (np.diff(masses) < 0).any() else masses


def _has_commas_in_numbers(text: str, pieces: F64) -> bool:
    """Such a comma leaves pieces that are too light for masses, or stands beside spaces."""
    has_light_piece = ((pieces > 0) & (pieces < _TOO_LIGHT)).any()
    return bool((has_light_piece or re.search(r"\d +\d", text)) and re.search(r"\d,\d", text))


def read_masses(path: PathLike) -> F64:
    with Stream(path, limits.MAX_PEAK_FILE_BYTES) as stream:
        content = b"".join(stream.text_chunks())
    text = decode(content)
    masses = typed_masses(text)
    if masses is not None and not _has_commas_in_numbers(text, masses):
        return masses
    if not Path(path).is_file():
        raise MassIndexError(f"{stream.name} is not a list of masses; give MS/MS spectra as a file")
    lists = read_peaks(path)
    if len(lists) != 1:
        raise MassIndexError(f"{path} holds {len(lists)} peak lists; give one spectrum in a file")
    return lists[0].masses


def read_one_spectrum(path: PathLike) -> F64:
    """The masses of a file that holds one list, or one MS/MS spectrum."""
    if not is_tandem(path):
        return read_masses(path)
    spectra = list(itertools.islice(read_spectra(path, [], silent), 2))
    if len(spectra) != 1:
        raise MassIndexError(f"{path} must hold just one usable spectrum")
    return spectra[0].masses
