"""From the features of an LC-MS run to one peak for each peptide."""

from dataclasses import replace

import numpy as np

from massindex import limits
from massindex.errors import counted
from massindex.spectra.peaklist import PeakList

_SAME_MASS = 10e-6  # two features of one peptide agree to this on any instrument that finds them


def one_peak_each(features: PeakList) -> PeakList:
    """A peptide at several charges or times keeps its strongest feature's mass, and their summed height.

    The masses are those of single charges. Past the limit of a list, the strongest peptides stay.
    """
    masses = features.masses
    heights = np.ones(len(masses)) if features.intensities is None else features.intensities
    starts = np.searchsorted(masses, masses * (1 - _SAME_MASS))
    stops = np.searchsorted(masses, masses * (1 + _SAME_MASS), "right")
    sums = np.zeros(len(masses))
    is_taken = np.zeros(len(masses), np.bool_)
    kept = []
    for strongest in np.argsort(-heights, kind="stable").tolist():
        if not is_taken[strongest]:
            same = slice(starts[strongest], stops[strongest])
            sums[strongest] = heights[same][~is_taken[same]].sum()
            is_taken[same] = True
            kept.append(strongest)

    notes = list(features.notes)
    if repeats := len(masses) - len(kept):
        notes.append(f"joined {counted(repeats, 'feature')} to others of the same mass")
    if features.intensities is not None and len(kept) > limits.MAX_PEAKS:
        notes.append(f"kept the strongest {limits.MAX_PEAKS:,} of {len(kept):,} masses, the limit")
        kept = sorted(kept, key=lambda place: -sums[place])[: limits.MAX_PEAKS]
    return replace(
        features,
        masses=masses[kept],
        intensities=None if features.intensities is None else sums[kept],
        signal_to_noise=None,
        widths=None,
        notes=tuple(notes),
    )
