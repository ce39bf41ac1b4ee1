"""What an MS/MS spectrum says for one sequence: the values of the features that `features` lists.

Bond i lies after i residues. A peak counts for the likeliest ion that could be it, so the kinds
of ion claim their peaks in turn: y and b, then a ions and losses, then internal and immonium ions.
"""

from typing import NamedTuple

import numpy as np

from massindex.chemistry.masses import AMMONIA, CARBON_MONOXIDE, PROTON, WATER
from massindex.compute.arrays import F64, U8, Bools, Records
from massindex.compute.compiled import inline_kernel, kernel, lean_kernel
from massindex.compute.stand_in_kernel import copy_into
from massindex.denovo.alphabet import END
from massindex.denovo.fragments.features import FEATURES
from massindex.denovo.fragments.ions_kernel import (
    SERIES,
    B,
    Hypothesis,
    Y,
    highest_ion_charge,
    ion_mz,
)
from massindex.denovo.fragments.peaks_kernel import NO_PEAK, CleanPeaks, allows_charge, find, reach
from massindex.denovo.fragments.words import LONGEST, LetterTable

_LIGHTEST_MULTIPLY_CHARGED = 200  # m/z; no lighter ion is looked for at a charge above 1
_LOWEST_HEIGHT = -0.5  # in a strength, which keeps that of any ion above 0
_ORPHAN_LOSS = 0.5  # what a loss counts for when the ion itself has no peak
_LONGEST_INTERNAL = 4  # residues

_PROLINE = ord("P")
_WEAKENING = tuple(b"PG")  # the bond after them
_ACIDS = tuple(b"DE")
_TRYPTIC = tuple(b"KR")
_BASIC = tuple(b"KRH")
_WITH_IMMONIUM = tuple(b"FHWYL")  # whose immonium ion is missed if it has no peak


class FeatureSpace(NamedTuple):
    """What `describe` fills, made once for many sequences."""

    prefixes: F64  # (LONGEST + 1,) Da of residues before each bond
    claimed: Bools  # (peaks + 1,)
    strengths: F64  # (LONGEST + 1, SERIES) 1 + the height of a bond's tallest ion, or 0
    values: F64  # (FEATURE_COUNT,)
    features: Records  # (1,) of FEATURES: the same memory as `values`


class Descriptions(NamedTuple):
    values: F64  # (rows, FEATURE_COUNT)
    has_ion: Bools  # (rows, LONGEST + 1) by bond


@kernel
def workspace(peaks: CleanPeaks) -> FeatureSpace:
    features = np.zeros(1, FEATURES)
    return FeatureSpace(
        np.zeros(LONGEST + 1),
        np.zeros(len(peaks.masses), np.bool_),
        np.zeros((LONGEST + 1, SERIES)),
        features.view(np.float64),
        features,
    )


@inline_kernel
def row_length(row: U8) -> int:
    size = 0
    while size < len(row) and row[size] != END:
        size += 1
    return size


@inline_kernel
def bond_strength(work: FeatureSpace, bond: int) -> float:
    return max(work.strengths[bond, Y], work.strengths[bond, B])


@inline_kernel
def _claim(peaks: CleanPeaks, mz: float, charge: int, work: FeatureSpace) -> int:
    """A peak that no likelier ion has taken, and whose isotopes allow the charge; or NO_PEAK."""
    peak = find(peaks, mz)
    if peak == NO_PEAK or work.claimed[peak] or not allows_charge(peaks, peak, charge):
        return NO_PEAK
    work.claimed[peak] = True
    return peak


@lean_kernel
def _sequence(hypothesis: Hypothesis, letters: LetterTable, codes: U8, work: FeatureSpace) -> None:
    """The features that need no peak. Fills `work.prefixes`."""
    out = work.features[0]
    size = len(codes)
    basic = 0
    for i in range(size):
        residue = letters.residues[codes[i]]
        work.prefixes[i + 1] = work.prefixes[i] + letters.masses[codes[i]]
        out["composition"] += letters.priors[codes[i]]
        if i == size - 1:
            out["tryptic_end"] += residue in _TRYPTIC
        else:
            out["missed_cleavages"] += residue in _TRYPTIC
        basic += residue in _BASIC
    out["charge_misfit"] = abs(hypothesis.charge - 1 - basic)
    out["precursor_error"] = ((work.prefixes[size] - hypothesis.total) / hypothesis.slack) ** 2


@lean_kernel
def _main_ions(peaks: CleanPeaks, hypothesis: Hypothesis, size: int, work: FeatureSpace) -> None:
    """The y and b ions. Fills `work.strengths`."""
    out = work.features[0]
    for charge in range(1, highest_ion_charge(hypothesis) + 1):
        multiply = 1 if charge > 1 else 0
        for series in (Y, B):
            for bond in range(1, size):
                prefix = work.prefixes[bond]
                mz = ion_mz(hypothesis, series, charge, prefix, work.prefixes[size] - prefix)
                if multiply and mz <= _LIGHTEST_MULTIPLY_CHARGED:
                    continue
                peak = _claim(peaks, mz, charge, work)
                if peak == NO_PEAK:
                    continue
                height = peaks.heights[peak]
                out["ions"][multiply, series] += 1
                out["ion_heights"][multiply, series] += height
                out["ion_errors"] += abs(peaks.masses[peak] - mz) / reach(peaks, mz)
                out["confirmed_charges"] += peaks.charges[peak] > 1
                out["both_protons"] += charge > 1 and hypothesis.charge == 2
                strength = 1 + max(height, _LOWEST_HEIGHT)
                work.strengths[bond, series] = max(work.strengths[bond, series], strength)


@lean_kernel
def _bonds(letters: LetterTable, codes: U8, work: FeatureSpace) -> None:
    """Ions come in runs, strong before proline and after acids, and weak after proline and glycine."""
    out = work.features[0]
    size = len(codes)
    for bond in range(1, size):
        y, b = work.strengths[bond, Y], work.strengths[bond, B]
        last_y, last_b = work.strengths[bond - 1, Y], work.strengths[bond - 1, B]
        before, after = letters.residues[codes[bond - 1]], letters.residues[codes[bond]]
        out["bonds"] += 1
        if bond == 1:
            out["bare_first_bond"] += y + b == 0
        else:
            out["bare_bonds"] += y + b == 0
        out["ion_pairs"] += y * b > 0
        out["y_runs"] += y * last_y > 0
        out["b_runs"] += b * last_b > 0
        if y * last_y > 0 and after != _PROLINE and before != _PROLINE:
            out["y_roughness"] += abs(y - last_y)
        neighbours = (bond_strength(work, bond - 1) + bond_strength(work, bond + 1)) / 2
        excess = bond_strength(work, bond) - neighbours
        out["before_proline"] += excess * (after == _PROLINE)
        out["after_proline_or_glycine"] += excess * (before in _WEAKENING)
        out["after_acid"] += excess * (before in _ACIDS)
    out["b1"] = work.strengths[1, B] > 0
    out["y1"] = work.strengths[size - 1, Y] > 0


@lean_kernel
def _satellites(peaks: CleanPeaks, hypothesis: Hypothesis, size: int, work: FeatureSpace) -> None:
    """Losses of water and ammonia, and a ions, all singly charged."""
    out = work.features[0]
    for bond in range(1, size):
        prefix = work.prefixes[bond]
        for series in (Y, B):
            mz = ion_mz(hypothesis, series, 1, prefix, work.prefixes[size] - prefix)
            if series == B and bond > 1:  # a1 is the first residue's immonium ion
                peak = _claim(peaks, mz - CARBON_MONOXIDE, 1, work)
                if peak != NO_PEAK:
                    out["a_ions"] += 1
                    out["a2_height"] += (bond == 2) * peaks.heights[peak]
            for loss in (WATER, AMMONIA):
                peak = _claim(peaks, mz - loss, 1, work)
                if peak != NO_PEAK:
                    out["losses"] += 1 if work.strengths[bond, series] else _ORPHAN_LOSS
                    out["loss_heights"] += peaks.heights[peak]


@inline_kernel
def _internal_ions(
    peaks: CleanPeaks, start: int, size: int, residue: int, work: FeatureSpace
) -> None:
    """Those that begin with `residue`, at `start`, and end before the last residue."""
    out = work.features[0]
    for stop in range(start + 2, min(start + _LONGEST_INTERNAL + 1, size)):
        mz = work.prefixes[stop] - work.prefixes[start] + PROTON
        peak = _claim(peaks, mz, 1, work)
        if peak != NO_PEAK:
            out["internal_ions"] += 1
            out["internal_heights"] += peaks.heights[peak]
            out["internal_from_proline"] += residue == _PROLINE
        elif stop == start + 2 and mz > peaks.masses[0]:  # within the measured range
            out["missing_internal"] += find(peaks, mz) == NO_PEAK


@lean_kernel
def _residues(peaks: CleanPeaks, letters: LetterTable, codes: U8, work: FeatureSpace) -> None:
    """The internal ions that begin at each residue, and its immonium ion."""
    out = work.features[0]
    for place in range(len(codes)):
        residue = letters.residues[codes[place]]
        if place > 0:
            _internal_ions(peaks, place, len(codes), residue, work)
        mz = letters.masses[codes[place]] - CARBON_MONOXIDE + PROTON
        peak = find(peaks, mz)
        if peak != NO_PEAK:
            strength = 1 + peaks.heights[peak]
            out["first_immonium"] += (place == 0) * strength
            out["immonium"] += (not work.claimed[peak]) * strength
            work.claimed[peak] = True
        elif mz > peaks.masses[0]:  # within the measured range
            out["missing_immonium"] += residue in _WITH_IMMONIUM


@lean_kernel
def describe(
    peaks: CleanPeaks, hypothesis: Hypothesis, letters: LetterTable, row: U8, work: FeatureSpace
) -> None:
    """Fill `work` for the sequence in `row`."""
    size = row_length(row)
    codes = row[:size]
    work.values[:] = 0
    work.claimed[:] = False
    work.strengths[: size + 1] = 0
    _sequence(hypothesis, letters, codes, work)
    _main_ions(peaks, hypothesis, size, work)
    _bonds(letters, codes, work)
    _satellites(peaks, hypothesis, size, work)
    _residues(peaks, letters, codes, work)


@kernel
def describe_rows(
    peaks: CleanPeaks, hypothesis: Hypothesis, letters: LetterTable, rows: U8
) -> Descriptions:
    """`rows` is (sequences, LONGEST)."""
    work = workspace(peaks)
    values = np.zeros((len(rows), len(work.values)))
    has_ion = np.zeros((len(rows), LONGEST + 1), np.bool_)
    for i in range(len(rows)):
        describe(peaks, hypothesis, letters, rows[i], work)
        copy_into(values[i], work.values)
        for bond in range(1, row_length(rows[i])):
            has_ion[i, bond] = bond_strength(work, bond) > 0
    return Descriptions(values, has_ion)
