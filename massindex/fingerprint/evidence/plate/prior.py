"""What a plate adds to the search of each of its spots."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from massindex.fingerprint.evidence.calibration.instruments import Hypothesis
from massindex.fingerprint.evidence.calibration.model_kernel import ErrorModel
from massindex.fingerprint.evidence.contaminants.sources import ContaminantSource
from massindex.fingerprint.evidence.plate.curve import PlateCalibration
from massindex.fingerprint.evidence.preparation import PreparedDigest, Preparer
from massindex.fingerprint.evidence.ratio.stage_one import Shortlist
from massindex.fingerprint.measurement import Measurement
from massindex.fingerprint.results import Plate, Recalibration
from massindex.fingerprint.scale import PPM
from massindex.spectra.peaklist import PeakList

RECURRING = "recurs across the plate"  # the name of that source of contaminants


@dataclass(frozen=True)
class PlatePrior:
    recurring: ContaminantSource | None = None
    calibration: PlateCalibration | None = None
    recalibration: Recalibration | None = None  # that calibration in words, if it is far off
    alkylated: float = 0.5  # the chance that a spot's cysteines are
    # Of the spots that were identified to learn the calibration, which need not be screened again.
    shortlists: Mapping[PeakList, Shortlist] = field(default_factory=dict)
    left_out: int = 0  # promising proteins that the search of the recurring masses had no room for

    def __bool__(self) -> bool:
        """Whether a spot is searched any differently for it."""
        return bool(self.recurring or self.calibration)

    @property
    def hypotheses(self) -> tuple[Hypothesis, ...]:
        return (self.calibration.hypothesis,) if self.calibration else ()

    def prepare(self, preparer: Preparer, spot: Measurement, model: ErrorModel) -> PreparedDigest:
        return replace(preparer.prepare(spot, model, self.recurring), alkylated=self.alkylated)

    def summary(self, ion_shift: float) -> Plate:
        """As a report gives it."""
        recurring = []
        if self.recurring:
            recurring = (self.recurring.masses + ion_shift).round(4).tolist()
        correction = []
        if self.calibration and self.calibration.bend is not None:
            masses = np.exp(self.calibration.log_masses).round(1).tolist()
            errors = (PPM * self.calibration.bend).round(1).tolist()
            correction = list(zip(masses, errors, strict=True))
        return Plate(
            recurring=tuple(recurring),
            correction=tuple(correction),
            recalibration=self.recalibration,
        )


NO_PLATE = PlatePrior()
