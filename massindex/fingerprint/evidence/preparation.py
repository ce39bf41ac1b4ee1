"""All that can be known of a digest before any protein is tried."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from massindex.chemistry.recipe import Chemistry
from massindex.compute.arrays import F64, I64
from massindex.fingerprint.evidence.calibration import clusters
from massindex.fingerprint.evidence.calibration.model_kernel import ErrorModel, log_peaks
from massindex.fingerprint.evidence.calibration.posterior_kernel import CalibratedPeaks, calibrate
from massindex.fingerprint.evidence.claims_kernel import peak_odds
from massindex.fingerprint.evidence.contaminants.given import given_sources
from massindex.fingerprint.evidence.contaminants.ladders import LADDER_NAMES, ladders_in
from massindex.fingerprint.evidence.contaminants.sources import ContaminantSet, ContaminantSource
from massindex.fingerprint.evidence.contaminants.usual import usual_sources
from massindex.fingerprint.measurement import Measurement
from massindex.fingerprint.options import SearchOptions
from massindex.fingerprint.results import Contaminant


@dataclass(frozen=True, eq=False)
class PreparedDigest:
    """One digest, calibrated, with each peak's claim to be the protein's."""

    measurement: Measurement
    model: ErrorModel
    contaminants: ContaminantSet  # those that it was checked for
    calibrated: CalibratedPeaks
    odds: F64  # (K,) about 1 for an ordinary peak, and 0 for a contaminant
    ladders: I64  # (K,) 1 + the place in POLYMERS of each peak's ladder; or 0
    alkylated: float = 0.5  # the chance that its cysteines are, where that is open

    @classmethod
    def of(
        cls, measurement: Measurement, model: ErrorModel, contaminants: ContaminantSet
    ) -> "PreparedDigest":
        peaks = log_peaks(model, measurement.neutral, measurement.peak_widths)
        masses = np.exp(peaks.log_masses)
        ladders = (
            ladders_in(masses) if contaminants.has_polymers else np.zeros(len(masses), np.int64)
        )
        shapes = clusters.shapes(measurement.view.index)
        calibrated = calibrate(peaks, model.widths, shapes, contaminants.table, ladders)
        listed = measurement.peaks
        odds = peak_odds(
            calibrated, _or_empty(listed.intensities), _or_empty(listed.signal_to_noise)
        )
        return cls(measurement, model, contaminants, calibrated, odds, ladders)

    def without_sources(self, names: Collection[str]) -> "PreparedDigest":
        """The digest prepared afresh, with the named sources no longer taken for contaminants."""
        others = [source for source in self.contaminants.sources if source.name not in names]
        remaining = ContaminantSet(others, self.contaminants.has_polymers)
        return replace(self.of(self.measurement, self.model, remaining), alkylated=self.alkylated)

    def contaminant_peaks(self) -> list[Contaminant]:
        """The peaks that are kept out of the evidence, each with its likeliest source."""
        kept_out = np.flatnonzero(~self.calibrated.clean)
        if not len(kept_out):
            return []
        names = [source.name for source in self.contaminants.sources]
        columns = (
            self.measurement.peaks.masses[kept_out].tolist(),
            self.calibrated.source_chances[kept_out].argmax(axis=1).tolist(),
            self.ladders[kept_out].tolist(),
        )
        return [
            Contaminant(peak=mass, source=LADDER_NAMES[ladder] if ladder else names[source])
            for mass, source, ladder in zip(*columns, strict=True)
        ]


def _or_empty(values: F64 | None) -> F64:
    """A writable copy, so that kernels see one type."""
    return np.array(() if values is None else values, np.float64)


class Preparer:
    """Prepares the digests of one search, whose contaminants it gathers only once."""

    def __init__(self, options: SearchOptions) -> None:
        self.given_contaminants = options.listed_contaminants
        self._added = options.added_contaminants
        self.expects_usual = len(self._added) == len(self.given_contaminants)  # no "none"
        self._gathered: dict[tuple[Chemistry, ContaminantSource | None], ContaminantSet] = {}

    def prepare(
        self,
        measurement: Measurement,
        model: ErrorModel,
        recurring: ContaminantSource | None = None,
    ) -> PreparedDigest:
        """`recurring` has the masses that the sample's plate shares."""
        key = measurement.view.chemistry, recurring
        if key not in self._gathered:
            self._gathered[key] = self._contaminants(measurement, recurring)
        return PreparedDigest.of(measurement, model, self._gathered[key])

    def _contaminants(
        self, measurement: Measurement, recurring: ContaminantSource | None
    ) -> ContaminantSet:
        chemistry = measurement.view.chemistry
        sources: list[ContaminantSource] = []
        if self.expects_usual:
            sources += usual_sources(chemistry, cations=measurement.ion_shift >= 0)
        for item in self._added:
            sources += given_sources(item, chemistry, measurement.ion_shift)
        if recurring:
            sources.append(recurring)
        return ContaminantSet(sources, has_polymers=self.expects_usual)
