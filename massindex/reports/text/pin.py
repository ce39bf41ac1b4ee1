"""MS/MS matches as Percolator's input."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from massindex import limits
from massindex.compute.arrays import I64
from massindex.reports.text.cells import ROWS_AT_ONCE, printable
from massindex.spectra.batches import NO_SCAN
from massindex.tandem.findings import Findings
from massindex.tandem.results import TandemReport
from massindex.tandem.spelling import Slots

_TARGET, _DECOY = 1, -1  # Percolator's labels
# Percolator knows these by name, and takes every column after them for a feature.
_LEADING = "SpecId", "Label", "ScanNr", "filename", "ExpMass", "CalcMass", "retentiontime"
_CHARGES = range(
    1, limits.MAX_CHARGE + 1
)  # all of them, so that any two pins agree in these columns


class _Identities(NamedTuple):
    """Of some matches of one file."""

    names: list[str]  # all different
    scans: list[int]


def as_pin(report: TandemReport) -> Iterator[str]:
    """Every spectrum's best match, target or decoy, whatever the FDR."""
    findings = report._findings
    charges = [f"Charge{charge}" for charge in _CHARGES]
    yield "\t".join([*_LEADING, *findings.features, *charges, "Peptide", "Proteins"]) + "\n"
    for number, positions in enumerate(findings.by_file(np.arange(len(findings.psms)))):
        names, scans = _identities(findings, number, positions)
        for at in range(0, len(positions), ROWS_AT_ONCE):
            own = slice(at, at + ROWS_AT_ONCE)
            yield _lines(findings, positions[own], names[own], scans[own])


def _identities(findings: Findings, file: int, positions: I64) -> _Identities:
    """`positions` are those of one file's matches in `findings`."""
    spectra = findings.spectra
    rows = findings.matches.records["row"][positions]
    places = spectra.places[rows]
    charges = findings.matches.records["charge"][positions]
    names = []
    uses = Counter[str]()
    for row, place, charge in zip(rows.tolist(), places.tolist(), charges.tolist(), strict=True):
        name = f"{file}_{place}_{charge}"
        uses[name] += 1
        if uses[name] > 1:  # another precursor of the same spectrum
            name += f"_{uses[name]}"
        if spectra.native_ids[row] not in ("", f"index={place}"):
            name += f"_{printable(spectra.native_ids[row])}"
        names.append(name)

    # A spectrum with no scan number is counted on from the highest, so that it takes no other's.
    scans = spectra.rows["scan"][rows]
    scans = np.where(scans == NO_SCAN, scans.max(initial=0) + places + 1, scans)
    return _Identities(names, scans.tolist())


def _lines(findings: Findings, positions: I64, names: list[str], scans: list[int]) -> str:
    records = findings.matches.records[positions]
    spectra = findings.spectra
    files = [printable(origin.file) or "spectra" for origin in spectra.origins]
    seconds = spectra.rows["seconds"][records["row"]]
    seconds[~np.isfinite(seconds)] = 0  # Percolator reads only numbers
    numbers = [findings.measured_masses(positions), records["mass"], seconds]
    numbers += [values[positions] for values in findings.features.values()]
    charges = {own: "\t".join("01"[own == each] for each in _CHARGES) for own in _CHARGES}
    line = "%s\t%d\t%d\t%s" + "\t%.6f" * len(numbers) + "\t%s\t%c.%s.%c\t%s\n"
    first_places = findings.places.offsets[positions]
    rows = zip(
        names,
        np.where(findings.psms.decoy[positions], _DECOY, _TARGET).tolist(),
        scans,
        (files[number] for number in spectra.files[records["row"]].tolist()),
        *(values.tolist() for values in numbers),
        (charges[charge] for charge in records["charge"].tolist()),
        findings.places.before[first_places].tolist(),
        findings.written(positions, _with_shifts),
        findings.places.after[first_places].tolist(),
        ("\t".join(map(printable, proteins)) for proteins in findings.proteins_of(positions)),
        strict=True,
    )
    return "".join([line % row for row in rows])


def _with_shifts(sequence: str, slots: Slots) -> str:
    """Such as n[42.0106]PEM[15.9949]TIDE. Modifications of one site are summed."""
    shifts = [f"[{sum(each.mono for each in slot):.4f}]" if slot else "" for slot in slots]
    sites = zip(f"n{sequence}c", shifts, strict=True)
    return "".join([site + shift for site, shift in sites if shift or site.isupper()])
