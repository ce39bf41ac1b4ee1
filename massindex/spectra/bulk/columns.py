"""Make a batch of a passage's spectra, and count those that are left out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from massindex import limits
from massindex.chemistry.masses import PROTON
from massindex.compute.arrays import F32, I64, Bools, Records, spread_out
from massindex.spectra.batches import (
    ACTIVATIONS,
    ANALYSERS,
    ROW,
    STATE,
    Origin,
    SpectrumBatch,
    batch_of,
)
from massindex.spectra.chunks import chunk_of
from massindex.spectra.read_tandem import CUT_NOTE, FileTally, scan_fault, usable_spectra
from massindex.spectra.scan import LONGEST_TIME, Scan
from massindex.spectra.tandem_spectrum import HIGHEST_MZ, LIKELY_CHARGES, LOWEST_MZ, TandemSpectrum


class Kind(NamedTuple):
    """What the spectra of one shape have in common. By default, they are for the general reader."""

    is_searched: bool = False
    is_skipped: bool = False  # whatever their values and peaks are
    fault: str = ""  # under which skipped ones are counted, if they are
    charges: tuple[int, ...] = ()
    activation: int = 0  # as in ROW
    analyser: int = 0


def kind_of(model: Scan) -> Kind:
    """`model` is the general reader's view of a shape."""
    if model.level > 2:
        return Kind(is_skipped=True, fault=scan_fault(model))
    if model.level < 2 or model.notes or scan_fault(model) or len(model.precursors) != 1:
        return Kind()
    charges = tuple(dict.fromkeys(model.precursors[0].charges))
    if not all(0 < charge <= limits.MAX_CHARGE for charge in charges):
        return Kind()
    return Kind(
        is_searched=True,
        charges=charges,
        activation=ACTIVATIONS.index(model.activation),
        analyser=ANALYSERS.index(model.analyser),
    )


def is_settled(kinds: Sequence[Kind], numbers: I64, values: Records, kept: Records) -> Bools:
    """Which spectra need no general reader. `numbers` are their places in `kinds`."""
    is_searched = np.array([kind.is_searched for kind in kinds])[numbers]
    is_skipped = np.array([kind.is_skipped for kind in kinds])[numbers]
    in_range = (values["precursor"] >= LOWEST_MZ) & (values["precursor"] <= HIGHEST_MZ)
    in_range &= ~(values["seconds"] > LONGEST_TIME)  # it is nan where there is none
    return is_skipped | (is_searched & in_range & (kept["peaks"] > 0))


@dataclass(frozen=True, eq=False)
class Columns:
    """All N spectra of a passage, searched or not."""

    origin: Origin
    values: Records  # (N,) with the fields scan, seconds and precursor of ROW
    kept: Records  # (N,) of KEPT
    masses: F32  # of the kept peaks, end to end
    intensities: F32
    names: list[str]  # "" stands for the native id
    native_ids: list[str] | None  # None where spectra go by their index
    kinds: list[Kind]
    kind_numbers: I64  # (N,) places in `kinds`
    others: dict[int, Scan]  # by place: those that the general reader read

    def __len__(self) -> int:
        return len(self.values)

    def batch(self, first: int, tally: FileTally) -> SpectrumBatch | None:
        """`first` is the index in its file of the passage's first spectrum."""
        numbers = self.kind_numbers.copy()
        numbers[list(self.others)] = len(self.kinds)
        is_searched = np.array([*(kind.is_searched for kind in self.kinds), False])[numbers]
        others = self._count(first, numbers, is_searched, tally)
        batches = [self._searched(first, is_searched)] if is_searched.any() else []
        if others:
            batches.append(replace(batch_of(self.origin, others), is_read=True))
        return _interleaved(batches) if batches else None

    def _count(
        self, first: int, numbers: I64, is_searched: Bools, tally: FileTally
    ) -> list[TandemSpectrum]:
        """Tally all spectra, and give the usable `others`. Causes keep the order of first cases."""
        tally.usable += int(np.count_nonzero(is_searched))
        causes = [(tally.notes, CUT_NOTE, is_searched & self.kept["is_cut"])]
        for number, kind in enumerate(self.kinds):
            if kind.fault:
                causes.append((tally.left_out, kind.fault, numbers == number))
        by_first_case: dict[int, tuple[Counter[str], str, int]] = {
            int(cases.argmax()): (counter, cause, int(np.count_nonzero(cases)))
            for counter, cause, cases in causes
            if cases.any()
        }
        spectra: list[TandemSpectrum] = []
        for place in sorted([*self.others, *by_first_case]):
            if scan := self.others.get(place):
                spectra += usable_spectra(scan, self.origin.file, first + place, tally)
            else:
                counter, cause, count = by_first_case[place]
                counter[cause] += count
        return spectra

    def _searched(self, first: int, is_searched: Bools) -> SpectrumBatch:
        places = np.flatnonzero(is_searched)
        numbers = self.kind_numbers[places]
        rows = np.zeros(len(places), ROW)
        rows["index"] = first + places
        for field in ("scan", "seconds", "precursor"):
            rows[field] = self.values[field][places]
        rows["activation"] = np.array([kind.activation for kind in self.kinds])[numbers]
        rows["analyser"] = np.array([kind.analyser for kind in self.kinds])[numbers]

        if self.native_ids is None:
            native_ids = [f"index={index}" for index in rows["index"].tolist()]
        else:
            native_ids = _chosen(self.native_ids, places)
        names = _chosen(self.names, places)
        if not all(names):
            names = [name or native_id for name, native_id in zip(names, native_ids, strict=True)]

        offsets = np.append(0, self.kept["peaks"][places].cumsum(dtype=np.int64))
        has_spare_peaks = offsets[-1] < len(self.masses)
        wanted = np.repeat(is_searched, self.kept["peaks"]) if has_spare_peaks else slice(None)
        return SpectrumBatch(
            self.origin,
            rows,
            names,
            native_ids,
            self._states(rows, numbers, self.kept["may_be_single"][places]),
            self.masses[wanted],
            self.intensities[wanted],
            offsets,
            is_read=True,
        )

    def _states(self, rows: Records, numbers: I64, may_be_single: Bools) -> Records:
        # Each kind has two lists of charges: for peaks that rule out a single one, and for others.
        lists = [
            kind.charges or likely
            for kind in self.kinds
            for likely in (LIKELY_CHARGES, (1, *LIKELY_CHARGES))
        ]
        lengths = np.array(list(map(len, lists)))
        charges = np.array([charge for each in lists for charge in each])
        chosen = 2 * numbers + may_be_single
        counts = lengths[chosen]
        states = np.empty(counts.sum(), STATE)
        states["row"] = np.repeat(np.arange(len(rows)), counts)
        states["charge"] = charges[spread_out((lengths.cumsum() - lengths)[chosen], counts)]
        states["mass"] = (np.repeat(rows["precursor"], counts) - PROTON) * states["charge"]
        return states


def _chosen(texts: list[str], places: I64) -> list[str]:
    """`places` ascend."""
    return texts if len(places) == len(texts) else [texts[place] for place in places.tolist()]


def _interleaved(batches: Sequence[SpectrumBatch]) -> SpectrumBatch:
    """One batch, in the order of the file."""
    if len(batches) == 1:
        return batches[0]
    joined = chunk_of(batches)
    order = np.argsort(joined.rows["index"], kind="stable")
    chunk = joined.at(order)
    names = [name for batch in batches for name in batch.names]
    native_ids = [name for batch in batches for name in batch.native_ids]
    return replace(
        batches[0],
        rows=chunk.rows,
        names=[names[place] for place in order.tolist()],
        native_ids=[native_ids[place] for place in order.tolist()],
        states=chunk.states,
        masses=chunk.peaks.masses,
        intensities=chunk.peaks.intensities,
        peak_offsets=chunk.peak_offsets,
    )
