"""What MS/MS spectra say about their instrument and their chemistry, with no database.

Neighbouring fragment ions lie one residue apart. Gaps of a residue's mass are therefore commoner
than gaps of a mass that no residue has, and the excess shows how accurately they were measured.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from massindex.chemistry.masses import PROTON, residue_masses
from massindex.chemistry.tolerance import Tolerance
from massindex.compute.arrays import F64, I64, Bools
from massindex.spectra.batches import ACTIVATIONS, ANALYSERS
from massindex.spectra.chunks import Chunk
from massindex.spectra.clues_kernel import Gaps, gaps_between, tallest_peaks
from massindex.spectra.numbers import CLUSTER_SPACING

_PEAKS = 40  # of each spectrum
_LOWEST_FRAGMENT = 150.0  # m/z; below are immonium and reporter ions
_RESIDUES = [residue_masses("mono")[each] for each in "GASPVTLNDEHFYW"]  # one to a nominal mass
_CONTROLS = [
    nominal * CLUSTER_SPACING
    for nominal in (62, 66, 76, 80, 90, 93, 106, 108, 121, 124, 140, 151, 166, 179)
]  # as many, and none a residue, a pair of them, or an isotope of either
_STEPS_PER_DOUBLING = 2
# In Da, from an Orbitrap's errors to half a dalton.
_WIDTHS = 0.0005 * 2 ** (np.arange(21) / _STEPS_PER_DOUBLING)
_CONVINCING = 3.5  # standard deviations of the excess
_SCALE_ROUNDS = 4
_SMALLEST_SCALE = 5e-6  # a smaller error of scale is within any tolerance

TRAP_TOLERANCE = Tolerance(0.5, "Da")
RESOLVED_TOLERANCE = Tolerance(20, "ppm")
# The second stage of a TOF/TOF is calibrated far worse than its first, and its error grows with
# the mass, which gaps between neighbouring peaks do not show.
TOF_TOF_TOLERANCE = Tolerance(0.6, "Da")
_MALDI_PRECURSOR = Tolerance(100, "ppm")  # as after calibration on a neighbouring spot
_TRAP_ERROR = 0.03  # Da; only an ion trap or a quadrupole has a median error above this
_ERRORS_IN_TOLERANCE = 6  # median errors of a gap, since weak peaks stray further than the tallest
_TRAP_PRECURSOR = Tolerance(3, "Da")
_CLUSTER_SCATTER = (
    0.12  # Da; exact peptide masses have a median distance of 0.05 from their clusters
)
_FEWEST_FOR_CLUSTERS = 10

_REDUCED_AMONG = 8  # the tallest peaks, where an electron's survivors stand
_REDUCED_BELOW = 2.0  # Da; how far the charge-reduced precursor's m/z may be off either way
_REDUCED_ABOVE = 3.0


class Reporters(NamedTuple):
    label: str  # Unimod's name
    common: tuple[float, ...]  # m/z; a spectrum with the label shows at least two
    own: tuple[float, ...]  # those that its smaller sister lacks


_TMT = (126.128, 127.128, 128.131, 129.135, 130.138, 131.141)
_ITRAQ = (114.111, 115.108, 116.112, 117.115)
_REPORTERS = (
    Reporters("TMTpro", _TMT, (132.145, 133.148, 134.151)),
    Reporters("TMT6plex", _TMT, ()),
    Reporters("iTRAQ8plex", _ITRAQ, (113.108, 118.112, 119.115, 121.122)),
    Reporters("iTRAQ4plex", _ITRAQ, ()),
)
_REPORTER_RANGE = 112.5, 135.5  # m/z
_REPORTER_REACH = 0.008  # Da, at least: the N and C forms of a TMT channel lie 0.006 apart
_LABELLED_SHARE = 0.3  # of the spectra


@dataclass(frozen=True, eq=False)
class Clues:
    fragment_tolerance: Tolerance
    is_measured: bool  # rather than usual for the stated analyser, or just the commonest
    scale: float  # the fragments' relative error, measured less true
    quality: F64  # for each row: its residue gaps in excess of chance
    shows_electron: Bools  # for each row: stated to be ETD, or has a charge-reduced precursor
    labels: tuple[str, ...]  # whose reporter ions are there, likeliest first

    @property
    def are_exact(self) -> bool:
        """Whether the fragments are evidently measured to some ppm."""
        return self.is_measured and self.fragment_tolerance.unit == "ppm" and not self.scale

    @property
    def is_trap(self) -> bool:
        return (
            self.fragment_tolerance.value >= TRAP_TOLERANCE.value
            and self.fragment_tolerance.unit == "Da"
        )


class _Excess(NamedTuple):
    width: float  # Da, within which residue gaps most outnumber the controls
    significance: float  # by how many standard deviations
    median_error: float  # Da


def read_clues(chunk: Chunk) -> Clues:
    tallest = tallest_peaks(chunk.peaks, chunk.peak_offsets, _PEAKS, _LOWEST_FRAGMENT, np.inf)
    by_nominal = np.zeros(200)
    signs = np.zeros(200)
    for masses, sign in ((_RESIDUES, 1), (_CONTROLS, -1)):
        nominals = np.rint(masses).astype(np.int64)
        by_nominal[nominals] = masses
        signs[nominals] = sign
    gaps = gaps_between(tallest, by_nominal)
    scale = _scale(gaps, signs[gaps.nominals])
    errors = np.abs(gaps.errors - scale * gaps.nominals)
    excess = _excess(errors, signs[gaps.nominals])

    is_measured = bool(excess.significance >= _CONVINCING)
    if np.mean(chunk.rows["analyser"] == ANALYSERS.index("trap")) > 0.5:
        tolerance = TRAP_TOLERANCE
    elif is_measured:
        tolerance = _tolerance(excess.median_error, float(np.median(gaps.heavier)))
    else:
        tolerance = RESOLVED_TOLERANCE
    votes = signs[gaps.nominals] * (errors < excess.width)
    return Clues(
        fragment_tolerance=tolerance,
        is_measured=is_measured,
        scale=scale if is_measured and tolerance.unit == "ppm" else 0.0,
        quality=np.bincount(gaps.rows, votes, len(chunk.rows)).astype(np.float64),
        shows_electron=shows_electron(chunk),
        labels=_labels(chunk, tolerance),
    )


def _excess(errors: F64, signs: F64) -> _Excess:
    doublings = np.log2(np.maximum(errors / _WIDTHS[0], 1), dtype=np.float32)
    steps = np.minimum(np.ceil(_STEPS_PER_DOUBLING * doublings).astype(np.intp), len(_WIDTHS))
    net = np.bincount(steps, signs, len(_WIDTHS) + 1)[:-1].cumsum()
    total = np.bincount(steps, minlength=len(_WIDTHS) + 1)[:-1].cumsum()
    significance = net / np.sqrt(total + 1)
    best = int(significance.argmax())
    median = np.interp(net[best] / 2, np.maximum.accumulate(net), _WIDTHS)
    return _Excess(_WIDTHS[best], significance[best], float(median))


def _scale(gaps: Gaps, signs: F64) -> float:
    """A wrong scale stretches every gap. The estimate climbs toward where the gaps are densest."""
    scale = 0.0
    for _ in range(_SCALE_ROUNDS):
        errors = gaps.errors - scale * gaps.nominals
        near = (signs > 0) & (np.abs(errors) < _excess(np.abs(errors), signs).width)
        if not near.any():
            return 0.0
        stretches = errors[near] / gaps.nominals[near]
        scale += float(np.median(stretches))
    uncertainty = stretches.std() / np.sqrt(len(stretches))
    return scale if abs(scale) > max(_CONVINCING * uncertainty, _SMALLEST_SCALE) else 0.0


def _tolerance(median_error: float, typical_mz: float) -> Tolerance:
    reach = _ERRORS_IN_TOLERANCE * median_error
    if median_error > _TRAP_ERROR:
        return Tolerance.rounded(min(max(reach, TRAP_TOLERANCE.value), 1.0), "Da")
    return Tolerance.rounded(max(1e6 * reach / typical_mz, RESOLVED_TOLERANCE.value), "ppm")


def shows_electron(chunk: Chunk) -> Bools:
    """An electron often takes a charge off the peptide and leaves it whole. A collision never does."""
    tallest = tallest_peaks(
        chunk.peaks, chunk.peak_offsets, _REDUCED_AMONG, _LOWEST_FRAGMENT, np.inf
    )
    states = chunk.states[chunk.states["charge"] > 1]
    whole = states["mass"] + states["charge"] * PROTON
    lost = whole[:, None] - tallest[states["row"]] * (states["charge"][:, None] - 1)
    has_peak = ((lost < _REDUCED_BELOW) & (lost > -_REDUCED_ABOVE)).any(axis=1)
    seen = np.bincount(states["row"], has_peak, len(chunk.rows)) > 0
    stated = np.array(ACTIVATIONS)[chunk.rows["activation"]]
    return np.where(stated == "", seen, np.isin(stated, ("etd", "ethcd")))


def _labels(chunk: Chunk, tolerance: Tolerance) -> tuple[str, ...]:
    """TMTpro with only its lightest channels looks like TMT, so both stay possible."""
    low = tallest_peaks(chunk.peaks, chunk.peak_offsets, 12, *_REPORTER_RANGE)
    reach = max(tolerance.at(_REPORTER_RANGE[1]), _REPORTER_REACH)

    def share(channels: tuple[float, ...]) -> float:
        shown: I64 = (np.abs(low[:, :, None] - channels) <= reach).any(axis=1).sum(axis=1)
        return float(np.mean(shown >= 2))

    possible = [each for each in _REPORTERS if share(each.common) >= _LABELLED_SHARE]
    possible.sort(key=lambda each: bool(each.own) and share(each.own) < _LABELLED_SHARE)
    return tuple(each.label for each in possible)


def _is_tof_tof(chunk: Chunk, clues: Clues) -> bool:
    """MALDI gives every precursor one charge. A quadrupole before the tube would give exact fragments."""
    in_tof = chunk.rows["analyser"] == ANALYSERS.index("tof")
    return bool(in_tof.all() and (chunk.states["charge"] == 1).all()) and not clues.are_exact


def fragment_tolerance(chunk: Chunk, clues: Clues) -> Tolerance:
    """That of the clues, unless the instrument is one whose errors they cannot show."""
    return TOF_TOF_TOLERANCE if _is_tof_tof(chunk, clues) else clues.fragment_tolerance


def precursor_tolerance(chunk: Chunk, clues: Clues) -> Tolerance:
    """As the fragments'; but beside an ion trap, exact masses show by keeping to their clusters."""
    if _is_tof_tof(chunk, clues):
        return _MALDI_PRECURSOR
    if not clues.is_trap:
        return clues.fragment_tolerance
    masses = chunk.states["mass"]
    distances = np.abs(masses - CLUSTER_SPACING * np.rint(masses / CLUSTER_SPACING))
    is_exact = len(masses) >= _FEWEST_FOR_CLUSTERS and np.median(distances) < _CLUSTER_SCATTER
    return RESOLVED_TOLERANCE if is_exact else _TRAP_PRECURSOR
