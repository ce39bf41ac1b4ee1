"""Annotated spectra, packed for an MS/MS report. `templates/tandem-data.js` unpacks them.

A spectrum is the count of its peaks, its peaks by m/z, and then its ions, all in base64.
"""

import base64
from collections.abc import Iterator

import numpy as np

from massindex.compute.arrays import I64, Records
from massindex.tandem.annotation import Explained, expected_ions, explain
from massindex.tandem.findings import Findings
from massindex.tandem.plan import Plan
from massindex.tandem.scoring.peaks_kernel import HIGHEST_FRAGMENT, LOWEST_FRAGMENT
from massindex.tandem.spectrum_list import FragmentPeaks

TALLEST_PEAKS = 100  # are kept beside the explained ones; the rest are mostly noise
_COUNT = np.dtype("<u2")
# A height is the square root of a share of the tallest intensity, so weak peaks keep their detail.
_PEAK = np.dtype([("mz", "<f4"), ("height", "u1")])
_FULL_HEIGHT = 255
_ION = np.dtype(
    [("peak", "<u2"), ("kind", "u1"), ("length", "u1"), ("charge", "u1"), ("error", "<f4")]
)


def packed_spectra(findings: Findings, plan: Plan, positions: I64) -> Iterator[tuple[int, str]]:
    """Each match's position and spectrum, but for those whose file has changed."""
    records = findings.matches.records[positions]
    peaks_by_row = findings.spectra.peaks_of(records["row"].tolist())
    known: dict[object, Records] = {}
    for position, match, peptide in zip(
        positions.tolist(), records, findings.spelled(positions), strict=True
    ):
        peaks = peaks_by_row.get(int(match["row"]))
        if peaks is None:
            continue
        was_searched = (peaks.masses >= LOWEST_FRAGMENT) & (peaks.masses <= HIGHEST_FRAGMENT)
        peaks = FragmentPeaks(peaks.masses[was_searched], peaks.intensities[was_searched])
        precursor = (peptide, int(match["charge"]), int(match["series"]))
        if precursor not in known:
            known[precursor] = expected_ions(match, peptide, plan)
        masses = peaks.masses.astype(np.float64)
        heights = peaks.intensities.astype(np.float64)
        yield position, _packed(peaks, explain(known[precursor], plan.fragment, masses, heights))


def _packed(peaks: FragmentPeaks, explained: Explained) -> str:
    is_kept = np.zeros(len(peaks.masses), np.bool_)
    is_kept[peaks.intensities.argsort(kind="stable")[-TALLEST_PEAKS:]] = True
    is_kept[explained.peaks] = True
    kept = is_kept.nonzero()[0]

    sticks = np.empty(len(kept), _PEAK)
    sticks["mz"] = peaks.masses[kept]
    shares = peaks.intensities[kept] / peaks.intensities.max()
    sticks["height"] = np.ceil(_FULL_HEIGHT * np.sqrt(shares))

    ions = np.empty(len(explained.ions), _ION)
    ions["peak"] = kept.searchsorted(explained.peaks)
    ions["error"] = explained.errors
    for name in ("kind", "length", "charge"):
        ions[name] = explained.ions[name]
    count = np.array(len(kept), _COUNT)
    return base64.b64encode(count.tobytes() + sticks.tobytes() + ions.tobytes()).decode()
