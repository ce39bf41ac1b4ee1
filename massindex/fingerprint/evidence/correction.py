"""Say how far off the masses were, where an identification rests on allowing for that."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from massindex.chemistry.masses import PROTON, WATER, residue_masses, water_mass
from massindex.compute.arrays import F64
from massindex.fingerprint.evidence.calibration.instruments import usual_model
from massindex.fingerprint.evidence.calibration.model_kernel import ErrorModel
from massindex.fingerprint.evidence.components import ScoredProtein, log_ratio_of
from massindex.fingerprint.evidence.fitting import MatchErrors
from massindex.fingerprint.evidence.plate.curve import PlateCalibration
from massindex.fingerprint.evidence.preparation import PreparedDigest
from massindex.fingerprint.results import Recalibration
from massindex.fingerprint.scale import PPM

_LOG_MUCH = np.log(100)
# One figure describes errors whose deviation from it is at most this share of it, and so many Da.
_LEVEL = 0.15
_LEVEL_DA = 0.1
_LIKE_PROTONS = 0.1  # Da
_LIKE_AVERAGE = 150e-6  # the usual drift of a calibration
_CLEARLY_BETTER = 0.7  # of the other reading's residual deviation, which is half of its variance
_IONS = {
    -2: "negative ions would be",
    -1: "neutral masses would be",
    1: "ions taken for neutral masses would be",
}


class MassError(NamedTuple):
    """measured = true * (1 + scale) + offset, as nearly as those two can say it."""

    scale: float
    offset: float  # Da
    words: str  # such as "700 ppm high"

    def stated(self) -> Recalibration:
        return Recalibration(
            scale_ppm=round(PPM * self.scale, 1),
            offset_da=round(self.offset, 4),
            text=f"The masses were corrected for being {self.words}.",
        )


def rests_on_correction(protein: ScoredProtein, digests: Sequence[PreparedDigest]) -> bool:
    """Whether it has matches beyond the usual tolerance, and much of its evidence is lost within it."""
    first = digests[0].measurement
    usual = usual_model(first.view.chemistry.masses)
    fit = protein.best_fit
    if first.tolerance or not np.any(np.abs(fit.log_errors) > usual.tolerances[0]):
        return False
    as_measured = [
        PreparedDigest.of(each.measurement, usual, each.contaminants) for each in digests
    ]
    return log_ratio_of(protein.number, as_measured) < protein.log_ratio - _LOG_MUCH


def of_plate(calibration: PlateCalibration) -> MassError:
    instrument = calibration.hypothesis.instrument
    return _measured(calibration.log_masses, calibration.errors, instrument)


def of_matches(matches: MatchErrors, peptides: Sequence[str], instrument: ErrorModel) -> MassError:
    """`peptides` has each match's sequence."""
    error = _measured(matches.log_masses, matches.fitted, instrument)
    if not error.offset and _are_average_masses(matches.errors, peptides):
        return error._replace(words=f"{error.words}, as average masses would be")
    return error


def _measured(log_masses: F64, errors: F64, instrument: ErrorModel) -> MassError:
    """The simplest description that fits: one figure in ppm, one in daltons, or a range."""
    masses = np.exp(log_masses - errors)
    daltons = masses * np.expm1(errors)
    shares = daltons / masses
    by_share = np.std(daltons - shares.mean() * masses)  # Da, as the next is
    by_daltons = daltons.std()
    level = min(_LEVEL * abs(daltons.mean()), _LEVEL_DA)
    if by_share <= min(by_daltons, level):
        scale = float(shares.mean())
        return MassError(scale, 0.0, f"{round(PPM * abs(scale), -1):,.0f} ppm {_direction(scale)}")
    if by_daltons <= level:
        offset = float(daltons.mean())
        words = f"{abs(offset):.2f} Da {_direction(offset)}"
        protons = round(offset / PROTON)
        # A linear tube's own curve is level at a dalton over much of its range.
        is_told = instrument.resolution == np.inf and by_daltons < _CLEARLY_BETTER * by_share
        if is_told and protons in _IONS and abs(offset - protons * PROTON) < _LIKE_PROTONS:
            words += f", as {_IONS[protons]}"
        return MassError(0.0, offset, words)
    line = np.column_stack((masses, np.ones(len(masses))))
    scale, offset = np.linalg.lstsq(line, daltons, rcond=None)[0].tolist()
    return MassError(
        scale, offset, f"{_range(daltons.min(), daltons.max())}, depending on the mass"
    )


def _are_average_masses(errors: F64, peptides: Sequence[str]) -> bool:
    """Each peptide's average mass exceeds its monoisotopic one by a share of its own."""
    average, mono = residue_masses("average"), residue_masses("mono")

    def excess(peptide: str) -> float:
        heavy = water_mass("average") + sum(average.get(residue, 0.0) for residue in peptide)
        return heavy / (WATER + sum(mono.get(residue, 0.0) for residue in peptide))

    left = errors - np.log(list(map(excess, peptides)))
    return bool(abs(left.mean()) < _LIKE_AVERAGE and left.std() < _CLEARLY_BETTER * errors.std())


def _range(lowest: float, highest: float) -> str:
    if lowest < 0 < highest:
        return f"from {-lowest:.2f} Da low to {highest:.2f} Da high"
    least, most = sorted((abs(lowest), abs(highest)))
    return f"{least:.2f} to {most:.2f} Da {_direction(highest)}"


def _direction(error: float) -> str:
    return "high" if error > 0 else "low"
