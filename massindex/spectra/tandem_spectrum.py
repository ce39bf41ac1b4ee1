"""An MS/MS spectrum as the searches take it."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from massindex import limits
from massindex.chemistry.masses import PROTON
from massindex.compute.arrays import F64
from massindex.errors import check_range
from massindex.spectra.impossible import checked_points
from massindex.spectra.peaklist import PeakList

FEWEST_PEAKS = 3
MOST_PEAKS = 1000
LOWEST_MZ, HIGHEST_MZ = 50, 50_000  # of a precursor; no fragment lies above the second either
LIKELY_CHARGES = (2, 3)
ENVELOPE = 5  # m/z above a precursor, where its own isotope peaks lie
NOISE_SHARE = 0.05  # of a spectrum's intensity


@dataclass(frozen=True, eq=False, init=False)
class TandemSpectrum:
    """One precursor's centroided fragments, ascending in m/z. The strongest 1,000 are kept."""

    masses: F64
    intensities: F64
    precursor: float  # m/z
    charges: tuple[int, ...]  # that the precursor may have
    name: str
    file: str
    index: int  # its place among its file's spectra, from 0
    seconds: float | None  # retention time

    # The readers fill these.
    scan: int | None = field(default=None, init=False)  # the instrument's number for it
    native_id: str = field(default="", init=False)  # an mzML's id, "scan=7", or "index=6"
    file_format: str = field(default="", init=False)  # mzML, mzXML, MGF, ms2, pkl, dta or Bruker
    id_format: str = field(default="", init=False)  # the PSI-MS accession of an mzML's ids
    activation: str = field(default="", init=False)  # cid, hcd, etd or ethcd
    analyser: str = field(default="", init=False)  # of the fragments: ft, tof or trap
    _neutral_masses: tuple[float, ...] = field(default=(), init=False, repr=False)  # as `charges`

    # How many of the given peaks the constructor left out.
    impossible_peaks: int = field(default=0, init=False, repr=False)

    def __init__(
        self,
        masses: ArrayLike,
        intensities: ArrayLike | None,
        precursor: float,
        charges: int | Iterable[int] = (),
        name: str = "spectrum",
        file: str = "",
        index: int = 0,
        seconds: float | None = None,
    ) -> None:
        peaks = PeakList(masses, intensities, name)
        check_range(f"{name}: the precursor's m/z", precursor, LOWEST_MZ, HIGHEST_MZ)
        is_possible, heights = checked_points(peaks.masses, peaks.intensities, HIGHEST_MZ)
        stated = tuple(map(int, charges if isinstance(charges, Iterable) else [charges]))
        for charge in stated:
            check_range(f"{name}: the charge", charge, 1, limits.MAX_CHARGE)
        kept = strongest(peaks.masses[is_possible], heights[is_possible])
        vars(self).update(impossible_peaks=int(np.count_nonzero(~is_possible)))
        vars(self).update(masses=kept.masses, intensities=kept.heights, precursor=float(precursor))
        vars(self).update(charges=stated or likely_charges(kept, precursor))
        vars(self).update(name=name, file=file, index=index, seconds=seconds)

    @property
    def singly_charged(self) -> float:
        """The precursor as MH+, at the first of its charges."""
        return self.neutral_mass(self.charges[0]) + PROTON

    def in_file(self, file: str) -> "TandemSpectrum":
        """The same spectrum, said to be from that file."""
        moved = copy.copy(self)
        vars(moved)["file"] = file
        return moved

    def neutral_mass(self, charge: int) -> float:
        """As the file states it for this charge, or else from the precursor's m/z."""
        if self._neutral_masses and charge in self.charges:
            return self._neutral_masses[self.charges.index(charge)]
        return (self.precursor - PROTON) * charge


class Centroids(NamedTuple):
    masses: F64  # ascending
    heights: F64
    cut: bool  # weaker ones were left out


def strongest(masses: F64, heights: F64) -> Centroids:
    kept = np.flatnonzero(heights > 0)
    cut = len(kept) > MOST_PEAKS
    if cut:
        kept = np.sort(np.argsort(-heights, kind="stable")[:MOST_PEAKS])
    return Centroids(masses[kept], heights[kept], cut)


def likely_charges(peaks: Centroids, precursor: float) -> tuple[int, ...]:
    """Only a multiply charged precursor can give fragments above its own m/z."""
    above = peaks.heights[peaks.masses > precursor + ENVELOPE].sum()
    return (1, *LIKELY_CHARGES) if above <= NOISE_SHARE * peaks.heights.sum() else LIKELY_CHARGES
