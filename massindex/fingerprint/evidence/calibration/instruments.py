"""The errors of each kind of instrument, and which kinds a list may be from.

Each model has an offset, a slope and a bow, in ln(mass) about 1,500 Da, the middle of a digest.
"""

import functools
from typing import NamedTuple

import numpy as np

from massindex.chemistry.masses import PROTON
from massindex.chemistry.tolerance import Tolerance
from massindex.compute.arrays import F64
from massindex.fingerprint.evidence.calibration.error_kernel import WidthPrior
from massindex.fingerprint.evidence.calibration.model_kernel import KNOTS, ErrorModel
from massindex.fingerprint.measurement import Measurement
from massindex.spectra.peaklist import LC_MS, LINEAR_TOF

# By mass table: the errors that need no remark. Average masses come from worse instruments.
USUAL_TOLERANCES = {"mono": 400e-6, "average": 1200e-6, "darwin": 1200e-6}
LARGEST_ERROR = 2000e-6  # two deviations of the broadest models
AVERAGE_EXCESS = 640e-6  # of a peptide's average mass over its monoisotopic one

_MASSES = np.exp(KNOTS)  # Da
_NO_ERROR = np.zeros(len(KNOTS))
# No calibration is known to bend beyond the masses that calibrants have, so it is held level there.
_TILTS = np.log(np.clip(_MASSES, 500, 5000) / 1500)
_SHAPES = np.array([_TILTS**0, _TILTS, _TILTS**2])  # offset, slope and bow


class Hypothesis(NamedTuple):
    """An error model, with its chance before the list's masses are looked at."""

    model: ErrorModel
    chance: float
    instrument: ErrorModel  # of which `model` is a case; the spots of a plate share one
    is_broad: bool = False  # whether its curves span several mass clusters


def _within(tolerances: F64) -> ErrorModel:
    """An instrument that resolves isotopes, and whose errors stay within these tolerances.

    The offset's deviation is a third of the tolerance. Half of all lists are calibrated.
    """
    terms = np.array([0.35, 0.2, 0.1])[:, None] * _SHAPES * tolerances
    return ErrorModel(_NO_ERROR, terms, tolerances, tolerances, WidthPrior(0.02, 0.4, 0.5), np.inf)


@functools.lru_cache(maxsize=32)
def _within_share(tolerance: float) -> ErrorModel:
    return _within(np.full(len(KNOTS), tolerance))


@functools.lru_cache(maxsize=32)
def _within_given(tolerance: Tolerance) -> ErrorModel:
    return _within(np.log1p(tolerance.relative(_MASSES)))


def usual_model(mass_table: str) -> ErrorModel:
    return _within_share(USUAL_TOLERANCES[mass_table])


REFLECTRON = usual_model("mono")

# An Orbitrap, an FT-ICR or a good Q-TOF: an offset of about 5 ppm, and widths from 0.4 to 6 ppm.
EXACT = _within_share(15e-6)._replace(widths=WidthPrior(0.03, 0.4, 0.0))

# An ion trap, a quadrupole, or masses that were rounded: widths from 150 to 1,000 ppm.
COARSE = _within_share(2500e-6)._replace(widths=WidthPrior(0.06, 0.4, 0.0))

# A reflectron under another day's calibration, or under a calibrant that was misread. Its terms are
# an error of scale, an error in daltons, and the usual bow.
_FAR_OFF = REFLECTRON._replace(
    terms=np.array([np.full(len(KNOTS), LARGEST_ERROR / 2), 0.6 / _MASSES, REFLECTRON.terms[2]]),
    widths=REFLECTRON.widths._replace(calibrated=0.0),
)

# A linear time-of-flight tube. Its peaks lie between the monoisotopic and the average mass, and it
# is calibrated to about a peak's width, which is a dalton. Delayed extraction focuses one mass, so
# the scale bows by as much. Widths run from 0.02 to 0.2 Da while isotopes stand apart.
LINEAR = ErrorModel(
    expected=np.full(len(KNOTS), AVERAGE_EXCESS / 2),
    terms=np.array([0.7, 0.7, 1.0])[:, None] * _SHAPES / _MASSES,
    tolerances=np.full(len(KNOTS), 800e-6),
    units=0.5 / _MASSES,
    widths=WidthPrior(0.04, 0.4, 0.0),
    resolution=1500.0,
)


def _other_ion(instrument: ErrorModel, protons: int, chance: float) -> Hypothesis:
    """Masses with so many protons more than the search assumes: -1 for neutral, -2 for anions."""
    expected = -np.log1p(-protons * PROTON / _MASSES)
    return Hypothesis(instrument._replace(expected=expected), chance, instrument)


# The likeliest comes first. The chances are round figures, and each set sums to 1.
_UNSTATED = (
    Hypothesis(REFLECTRON, 0.855, REFLECTRON),
    Hypothesis(EXACT, 0.03, EXACT),
    Hypothesis(LINEAR, 0.03, LINEAR, is_broad=True),
    Hypothesis(_FAR_OFF, 0.035, REFLECTRON, is_broad=True),
    Hypothesis(COARSE, 0.005, COARSE),
    _other_ion(REFLECTRON, -1, 0.03),
    _other_ion(REFLECTRON, -2, 0.007),
    _other_ion(REFLECTRON, 1, 0.005),
    _other_ion(EXACT, -1, 0.003),
)
_BY_STATED_INSTRUMENT = {
    LINEAR_TOF: (
        Hypothesis(LINEAR, 0.94, LINEAR, is_broad=True),
        Hypothesis(REFLECTRON, 0.05, REFLECTRON),
        Hypothesis(COARSE, 0.01, COARSE),
    ),
    LC_MS: (
        Hypothesis(EXACT, 0.65, EXACT),
        Hypothesis(REFLECTRON, 0.27, REFLECTRON),
        Hypothesis(COARSE, 0.03, COARSE),
        Hypothesis(_FAR_OFF, 0.02, REFLECTRON, is_broad=True),
        _other_ion(EXACT, -1, 0.02),
        _other_ion(EXACT, -2, 0.01),
    ),
}
_OF_AVERAGES = LINEAR._replace(expected=_NO_ERROR)


def hypotheses(measurement: Measurement) -> tuple[Hypothesis, ...]:
    """From what the user and the file state. A given tolerance bounds the errors as measured."""
    if measurement.tolerance:
        model = _within_given(measurement.tolerance)
        return (Hypothesis(model, 1.0, model),)
    masses = measurement.view.chemistry.masses
    if masses != "mono":
        model = usual_model(masses)
        return Hypothesis(model, 0.7, model), Hypothesis(_OF_AVERAGES, 0.3, LINEAR, is_broad=True)
    return _BY_STATED_INSTRUMENT.get(measurement.peaks.instrument, _UNSTATED)
