"""Read peak lists, and pick peaks."""

from pathlib import Path
from typing import Unpack

from numpy.typing import ArrayLike

from massindex.api.declaring import public, those_of
from massindex.api.options import PathLike, ReadKeywords
from massindex.spectra import folder, picking, read
from massindex.spectra.options import ReadOptions
from massindex.spectra.peaklist import PeakList
from massindex.spectra.picking import with_isotope_notes_joined as with_isotope_notes_joined


@public
def read_peaks(path: PathLike, **options: Unpack[ReadKeywords]) -> list[PeakList]:
    r"""Every fingerprint in a file or under a folder, picked and deisotoped where it needs that.

    >>> _ = Path("A1.csv").write_text("m/z,intensity\n927.49,800\n1163.63,350\n1305.71,420")
    >>> (peaks,) = massindex.read_peaks("A1.csv")
    >>> peaks.name, peaks.masses.tolist()
    ('A1', [927.49, 1163.63, 1305.71])
    """
    return read.read_peaks(path, **options)


@public
def pick_peaks(
    masses: ArrayLike,
    intensities: ArrayLike | None = None,
    name: str = "peaks",
    **options: Unpack[ReadKeywords],
) -> PeakList:
    """Monoisotopic peaks from a profile, or from centroids that still hold isotope peaks.

    A list that is neither comes back as it is.

    >>> masses = [927.493, 928.496, 929.499, 1163.631, 1164.634]
    >>> massindex.pick_peaks(masses, [100, 52, 15, 60, 38], deisotope=True).masses.tolist()
    [927.493, 1163.631]
    """
    return picking.pick_peaks(masses, intensities, name, **options)


def reading_settings(options: ReadKeywords) -> ReadOptions:
    """The options in full, as an output records them."""
    return ReadOptions(**those_of(ReadKeywords, options))


def peak_files(under: Path) -> list[Path]:
    """The files that a folder stands for."""
    return folder.files_under(under)
