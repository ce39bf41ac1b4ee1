"""An MS/MS spectrum with its ions marked."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64
from massindex.reports.html.svg import BLUE, GREY, ORANGE, Axis, Plot, Size, tallest_first

_SIZE = Size(1000, 260)
_MZ_MARGIN = 20
_MOST_STICKS = 150
# Heights are in percent of the tallest peak's.
_TOP = 108  # leaves room for its label


class MarkedIon(NamedTuple):
    peak: int
    label: str
    is_suffix: bool


def marked_spectrum(masses: F64, intensities: F64, ions: Sequence[MarkedIon]) -> str:
    """Suffix ions are solid and prefix ions dashed, and each is named where there is room."""
    heights = np.sqrt(intensities / intensities.max()) * 100
    points = list(zip(masses.tolist(), heights.tolist(), strict=True))
    low, high = masses[[0, -1]]
    across = Axis("m/z", low - _MZ_MARGIN, high + _MZ_MARGIN)
    up = Axis("intensity, square-root scale", 0, _TOP)
    plot = Plot("Annotated spectrum", across, up, _SIZE)
    plot.sticks(tallest_first(points)[:_MOST_STICKS], GREY)
    plot.sticks(
        [points[ion.peak] for ion in ions if not ion.is_suffix], ORANGE, width=2, dashed=True
    )
    plot.sticks([points[ion.peak] for ion in ions if ion.is_suffix], BLUE, width=2)
    for ion in sorted(ions, key=lambda each: -heights.item(each.peak)):
        plot.label(points[ion.peak], ion.label, BLUE if ion.is_suffix else ORANGE)
    return plot.svg(y_ticks=False)
