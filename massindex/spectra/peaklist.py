"""A list of measured masses."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from massindex import limits
from massindex.compute.arrays import F64, I64
from massindex.errors import MassIndexError

if TYPE_CHECKING:
    from massindex.spectra.tandem_spectrum import TandemSpectrum

# What a list may say of its instrument.
LINEAR_TOF = "linear"  # or any other that does not resolve the isotopes of larger peptides
LC_MS = "lc-ms"  # features, each with its charge and retention time


@dataclass(frozen=True, eq=False, init=False)
class PeakList:
    """Masses in Da, ascending, with their intensities where those were measured."""

    masses: F64
    intensities: F64 | None
    name: str
    notes: tuple[str, ...]  # what its reader left out or changed
    search_options: Mapping[str, Any]  # those that its file states
    signal_to_noise: F64 | None  # of each peak, where it was picked here or by Bruker
    fragments: tuple["TandemSpectrum", ...]  # MS/MS spectra of the same spot
    widths: F64 | None  # of each peak at half height, in Da, where they were measured
    instrument: str  # "linear" or "lc-ms", where the file or the peaks' widths say so; or ""

    def __init__(
        self,
        masses: ArrayLike,
        intensities: ArrayLike | None = None,
        name: str = "peaks",
        notes: Iterable[str] = (),
        search_options: Mapping[str, Any] | None = None,
        signal_to_noise: ArrayLike | None = None,
        fragments: Iterable["TandemSpectrum"] = (),
        widths: ArrayLike | None = None,
        instrument: str = "",
    ) -> None:
        if instrument not in ("", LINEAR_TOF, LC_MS):
            raise MassIndexError(f'{name}: the instrument must be "{LINEAR_TOF}", "{LC_MS}" or ""')
        values = _numbers(masses, name, "masses")
        if not (values > 0).all():
            raise MassIndexError(
                f"{name}: mass {values[values <= 0][0]:g} is not a positive number"
            )
        order = np.argsort(values, kind="stable")
        vars(self).update(
            masses=_in_order(values, order, name, "masses"),
            intensities=_in_order(intensities, order, name, "intensities"),
            name=name,
            notes=tuple(notes),
            search_options=dict(search_options or {}),
            signal_to_noise=_in_order(signal_to_noise, order, name, "signal-to-noise ratios"),
            fragments=tuple(fragments),
            widths=_in_order(widths, order, name, "widths"),
            instrument=instrument,
        )

    def __len__(self) -> int:
        return len(self.masses)

    def check_searchable(self, fewest: int) -> None:
        if len(self) < fewest:
            raise MassIndexError(
                f"{self.name}: too few masses ({len(self)}); a search needs at least {fewest}"
            )
        if len(self) > limits.MAX_PEAKS:
            raise MassIndexError(
                f"{self.name}: {len(self):,} masses are more than the limit of "
                f"{limits.MAX_PEAKS:,}; keep the strongest peaks"
            )
        for mass in (self.masses[0], self.masses[-1]):
            if not limits.MIN_MASS <= mass <= limits.MAX_MASS:
                raise MassIndexError(
                    f"{self.name}: {mass:g} is no peptide's mass; "
                    f"masses must be from {limits.MIN_MASS:g} to {limits.MAX_MASS:,.0f} Da"
                )


def _in_order(given: ArrayLike | None, order: I64, name: str, what: str) -> F64 | None:
    """One number for each mass, read-only."""
    if given is None:
        return None
    values = _numbers(given, name, what)
    if len(values) != len(order):
        raise MassIndexError(f"{name}: {len(order)} masses but {len(values)} {what}")
    values = values[order]
    values.flags.writeable = False
    return values


def _numbers(values: ArrayLike, name: str, what: str) -> F64:
    try:
        array = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        raise MassIndexError(f"{name}: {what} must be numbers") from None
    if array.ndim != 1:
        raise MassIndexError(f"{name}: {what} must be a flat list, not of shape {array.shape}")
    if not np.isfinite(array).all():
        raise MassIndexError(f"{name}: {what} must be finite, not {array[~np.isfinite(array)][0]}")
    return array
