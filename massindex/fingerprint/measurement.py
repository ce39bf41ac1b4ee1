"""One digest of a sample, ready to be scored."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from massindex.chemistry.tolerance import Tolerance
from massindex.compute.arrays import F64
from massindex.index.derive import View
from massindex.spectra.assignments import Assigned
from massindex.spectra.peaklist import PeakList

_RANGE_MARGIN = 0.02  # Gonnet and Cannarozzi (2007) widen the range by this share at each end


class MeasuredPeaks(NamedTuple):
    """What describing a hit needs of a `Measurement`. It holds no index."""

    enzyme: str
    masses: F64  # Da, as measured, ascending
    ion_shift: float


@dataclass(frozen=True, eq=False)
class Measurement:
    view: View  # the peptides that its enzyme and chemistry give
    peaks: PeakList  # as measured
    ion_shift: float  # Da: measured less neutral
    tolerance: Tolerance | None  # None leaves it to the score
    assigned: tuple[Assigned, ...] = ()  # its spot's fragment spectra

    @functools.cached_property
    def plain(self) -> MeasuredPeaks:
        enzyme = self.view.chemistry.enzyme.name
        return MeasuredPeaks(enzyme, self.peaks.masses, self.ion_shift)

    @functools.cached_property
    def neutral(self) -> F64:
        """(peaks,) neutral masses in Da, ascending."""
        return self.peaks.masses - self.ion_shift

    @functools.cached_property
    def peak_widths(self) -> F64:
        """(peaks,) in Da at half height; empty where they are not known."""
        return np.array(() if self.peaks.widths is None else self.peaks.widths, np.float64)

    @property
    def measured_range(self) -> tuple[float, float]:
        """The neutral masses, in Da, between which a peptide could have been seen."""
        masses = self.neutral
        return masses[0] * (1 - _RANGE_MARGIN), masses[-1] * (1 + _RANGE_MARGIN)
