"""What a plate adds to the search of each of its spots."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from massindex.fingerprint.evidence.contaminants.sources import ContaminantSource
from massindex.fingerprint.evidence.plate.curve import ErrorCurve
from massindex.fingerprint.evidence.ratio.stage_one import Shortlist
from massindex.fingerprint.mass_error import MassError
from massindex.fingerprint.results import Plate
from massindex.fingerprint.scale import PPM
from massindex.spectra.peaklist import PeakList

RECURRING = "recurs across the plate"  # the name of that source of contaminants


@dataclass(frozen=True)
class Lessons:
    recurring: ContaminantSource | None = None
    curve: ErrorCurve | None = None
    # Of the spots that were identified to teach the curve, which need not be screened again.
    shortlists: Mapping[PeakList, Shortlist] = field(default_factory=dict)
    left_out: int = 0  # promising proteins that the search of the recurring masses had no room for
    error: MassError | None = None  # that the spots share; None where that could not be settled

    def summary(self, ion_shift: float) -> Plate:
        """As a report gives them."""
        recurring = []
        if self.recurring:
            recurring = (self.recurring.masses + ion_shift).round(4).tolist()
        correction = []
        if self.curve:
            masses = np.exp(self.curve.log_masses).round(1).tolist()
            errors = (PPM * self.curve.errors).round(1).tolist()
            correction = list(zip(masses, errors, strict=True))
        return Plate(
            recurring=tuple(recurring),
            correction=tuple(correction),
            recalibration=self.error and self.error.described(),
        )


NO_LESSONS = Lessons()
