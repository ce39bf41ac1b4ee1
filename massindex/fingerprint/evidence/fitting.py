"""Which peaks one protein matches under the evidence score, and with what calibration."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from massindex.chemistry import traits
from massindex.chemistry.digestion import Digest
from massindex.chemistry.modifications import canonical
from massindex.chemistry.recipe import CARBAMIDOMETHYL, Chemistry
from massindex.compute.arrays import F32, F64, I64
from massindex.compute.on_demand import Later
from massindex.fingerprint.evidence import fitting_kernel
from massindex.fingerprint.evidence.calibration.error_kernel import LogPeaks
from massindex.fingerprint.evidence.curve_kernel import FittedCurve, fit_curve
from massindex.fingerprint.evidence.fitting_kernel import Fits
from massindex.fingerprint.evidence.ratio.model import CYSTEINE_STATES, DigestEvidence
from massindex.fingerprint.hits import Explanation
from massindex.fingerprint.leftovers.explain import Unmatched
from massindex.fingerprint.measurement import MeasuredPeaks
from massindex.fingerprint.results import Calibration
from massindex.fingerprint.scale import PER_NAT, PPM
from massindex.index.keys import logs_of

_HAS_CYSTEINE = traits.CYSTEINE_PLAIN | traits.CYSTEINE_ALKYLATED
_LEAST_SPREAD = 2e-6  # of leftover peaks, however well a few matches happen to fit
_WEAKER = 1.2  # times the matches' spread, since leftover peaks are the weaker ones


class MatchErrors(NamedTuple):
    """Of M matches, ascending. All but the first are differences of log-masses."""

    log_masses: F64  # (M,) neutral, as measured
    errors: F64  # (M,) measured less calculated
    fitted: F64  # (M,) the curve through them
    units: F64  # (M,) as in `LogPeaks`


class ProteinFit(NamedTuple):
    """One protein against one digest's peaks in use: a row of `fits`."""

    evidence: DigestEvidence
    by_state: F64  # (states of cysteine,) the protein's log ratio under each
    fits: Fits
    row: int

    @property
    def keys(self) -> I64:
        """(K,) the key that each peak in use matches, or 0."""
        return self.fits.keys[self.row]

    @property
    def guess_ratios(self) -> F64:
        return self.fits.guess_ratios[self.row]

    @property
    def matched(self) -> int:
        return self.fits.matched.item(self.row)

    @property
    def peaks(self) -> I64:
        """The matched peaks, ascending, by their places in the whole list."""
        return self.evidence.used[self.keys > 0]

    @property
    def log_errors(self) -> F64:
        """Of the matches as measured, as differences of log-masses."""
        return np.log(self.evidence.measurement.neutral[self.peaks]) - logs_of(
            self.keys[self.keys > 0]
        )

    def errors(self) -> MatchErrors:
        peaks = self.evidence.model.peaks
        is_matched = self.keys > 0
        curve = fit_curve(peaks, self.keys, self.fits.mean_guesses[self.row])
        measured = np.log(self.evidence.measurement.neutral[self.peaks])
        return MatchErrors(
            measured, self.log_errors, curve.errors[is_matched], peaks.units[is_matched]
        )

    def outline(self) -> "FitOutline":
        evidence = self.evidence
        model = evidence.model
        return FitOutline(
            evidence.measurement.plain,
            evidence.measurement.view.index.chemistry,
            evidence.measurement.view.chemistry,
            evidence.used,
            model.peaks,
            (model.low, model.high),
            model.by_form,
            self.by_state,
            self.fits.states.item(self.row),
            self.fits.mean_guesses[self.row],
            self.keys,
            self.matched,
        )


class FitOutline(NamedTuple):
    """Enough of a fit to describe it later. It is small, and holds no index."""

    measured: MeasuredPeaks
    chemistry: Chemistry  # the index's, whose forms the keys stand for; a view may allow only some
    searched: Chemistry  # the view's
    used: I64
    peaks: LogPeaks
    log_range: tuple[float, float]
    by_form: F32
    by_state: F64
    state: int
    mean_guess: F64
    keys: I64
    matched: int

    def explanation(self, sequence: str) -> Explanation:
        """`sequence` is the protein's."""
        digest = Digest(sequence, self.chemistry)
        is_matched = self.keys > 0
        matched = self.keys[is_matched]
        forms = fitting_kernel.find_forms(digest.forms, matched)
        chose_state = len(self.by_state) > 1 and any(
            key & _HAS_CYSTEINE for key in matched.tolist()
        )
        curve = fit_curve(self.peaks, self.keys, self.mean_guess)
        return Explanation(
            self.measured,
            digest,
            form_of_peak=dict(zip(self.used[is_matched].tolist(), forms.tolist(), strict=False)),
            score=PER_NAT * float(np.logaddexp.reduce(self.by_state)),
            n=fitting_kernel.count_peptides(
                digest.forms, self.by_form[self.state], *self.log_range
            ),
            cysteine=CYSTEINE_STATES[self.state] if chose_state else None,
            calibration=self._calibration(curve),
            unmatched=functools.partial(self._unmatched, digest, forms, curve),
        )

    def _calibration(self, curve: FittedCurve) -> Calibration:
        return Calibration(
            offset_ppm=round(PPM * curve.offset, 1),
            slope_ppm=round(PPM * curve.slope, 1),
            at_mass=round(math.exp(curve.centre) + self.measured.ion_shift, 1),
            spread_ppm=round(PPM * curve.spread, 1),
            curve=Later(self._curve_points, (curve,)),
        )

    def _curve_points(self, curve: FittedCurve) -> tuple[tuple[float, float, float], ...]:
        """Errors are reported as shares of the ion's mass, and were fitted as shares of the peptide's."""
        is_matched = self.keys > 0
        ions = self.measured.masses[self.used[is_matched]]
        to_ppm = PPM * (1 - self.measured.ion_shift / ions)
        errors = (to_ppm * curve.errors[is_matched]).round(1)
        spreads = (to_ppm * curve.width * self.peaks.units[is_matched]).round(1)
        return tuple(zip(ions.tolist(), errors.tolist(), spreads.tolist(), strict=True))

    def _unmatched(self, digest: Digest, forms: I64, curve: FittedCurve) -> Unmatched:
        neutral = np.exp(self.peaks.log_masses + self.peaks.expected - curve.errors)
        spreads = np.hypot(_WEAKER * curve.width * self.peaks.units, curve.doubts)
        is_left = self.keys == 0
        chemistry = replace(self.searched, either_cysteine=False)
        if self.searched.either_cysteine and CYSTEINE_STATES[self.state] != "plain":
            chemistry = replace(chemistry, fixed=canonical((*chemistry.fixed, CARBAMIDOMETHYL)))
        # A satellite shares most of its parent's error.
        matched = [
            replace(digest.peptide(form), mass=mass)
            for form, mass in zip(forms.tolist(), neutral[~is_left].tolist(), strict=False)
        ]
        return Unmatched(
            measured=self.measured.masses[self.used[is_left]],
            neutral=neutral[is_left],
            spreads=np.maximum(spreads[is_left], _LEAST_SPREAD),
            matched=matched,
            chemistry=chemistry,
        )
