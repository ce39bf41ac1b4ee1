"""A spectrum as a file holds it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from massindex.chemistry.masses import PROTON
from massindex.compute.arrays import F64
from massindex.errors import MassIndexError, counted
from massindex.spectra.fields import first_number

_HIGHEST_CHARGE = 20  # a higher one is taken for this
_SHARPEST = 1e9  # resolution; likewise, and far above any instrument's
LONGEST_TIME = 1e9  # seconds, or 30 years: a retention time above it is none


class Precursor(NamedTuple):
    mz: float
    charges: tuple[int, ...] = ()  # that it may have; below 0 for a negative ion
    neutral_masses: tuple[float, ...] = ()  # one for each charge, where the file gives them


class IsolationWindow(NamedTuple):
    """The range of m/z that was isolated."""

    centre: float
    width: float


@dataclass(eq=False)
class Scan:
    """What every reader yields. Only the first two fields are needed of a peak list."""

    masses: F64  # m/z, in the file's order
    intensities: F64 | None
    name: str = ""  # within its file
    level: int = 1  # 0 for what is no mass spectrum, such as a UV trace
    centroided: bool | None = None  # None when the file does not say
    negative: bool = False
    seconds: float | None = None  # retention time
    precursors: list[Precursor] = field(default_factory=list)
    window: IsolationWindow | None = None
    dependent: bool = False  # the file says that its precursor was chosen from a survey scan
    independent: bool = False  # all ions of its window were fragmented together
    may_be_fingerprint: bool = False  # its level of 2 rests only on a precursor of 0

    # As in TandemSpectrum, where `number` is `scan`.
    number: int | None = None
    native_id: str = ""
    file_format: str = ""
    id_format: str = ""
    activation: str = ""
    analyser: str = ""

    spot: str = ""  # of a MALDI plate: "B2", or "plate/B2"
    signal_to_noise: F64 | None = None  # of each peak, where a list states it
    widths: F64 | None = None  # likewise; as in PeakList, and so is `instrument`
    instrument: str = ""
    notes: list[str] = field(default_factory=list)
    search_options: dict[str, Any] = field(default_factory=dict)

    def set_time(
        self, text: str, seconds_in_unit: float = 1, read: Callable[[str], float] = first_number
    ) -> None:
        """No search depends on the time, so one that cannot be read is only noted."""
        try:
            seconds = seconds_in_unit * read(text)
        except ValueError:
            seconds = math.nan
        if abs(seconds) <= LONGEST_TIME:
            self.seconds = seconds
        else:
            self.notes.append("cannot read the retention time")

    def check_length(self, stated: str) -> None:
        """Note it if the file states more points than it holds."""
        stated = stated.strip()
        if stated.isascii() and stated.isdigit() and len(self.masses) < float(stated):
            self.notes.append("the arrays are shorter than stated, so peaks may be missing")

    def assume_single_charge(self) -> None:
        """For each precursor that has no stated charge: MALDI gives little else."""
        charged = {each.mz for each in self.precursors if each.charges}
        self.precursors = [
            each if each.mz in charged else Precursor(each.mz, (1,)) for each in self.precursors
        ]

    def set_resolutions(self, resolutions: F64 | None) -> None:
        """Each peak's mass over its width. One that is not stated takes the others' median."""
        if (
            resolutions is not None
            and (is_stated := (resolutions > 0) & (resolutions < np.inf)).any()
        ):
            usual = np.median(resolutions[is_stated].clip(1, _SHARPEST))
            self.widths = self.masses / np.where(is_stated, resolutions, usual).clip(1, _SHARPEST)

    def set_charges(self, charges: F64) -> None:
        """One for each peak: signed, and 0 where none is given."""
        self.negative = bool((charges < 0).any() and not (charges > 0).any())
        self.charge_reduce(np.abs(charges).clip(1, _HIGHEST_CHARGE).tolist())

    def charge_reduce(self, charges: Sequence[float]) -> None:
        """Turn each multiply charged peak into its singly charged equivalent."""
        extra = np.maximum(np.array(charges) - 1, 0)
        if extra.any():
            neutral_per_charge = self.masses + (PROTON if self.negative else -PROTON)
            with np.errstate(all="ignore"):  # what overflows is left out as impossible
                self.masses = self.masses + extra * neutral_per_charge
            count = counted(int(np.count_nonzero(extra)), "multiply charged peak")
            self.notes.append(f"converted {count} to a single charge")


class HoldsMsMs(MassIndexError):
    """A file that was read for fingerprints has only MS/MS spectra."""


class Unreadable(NamedTuple):
    """A file, sheet or spectrum that gave no peak list."""

    name: str
    error: str
