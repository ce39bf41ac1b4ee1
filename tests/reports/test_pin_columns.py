"""A pin has the columns that Percolator knows by name, where it looks for them."""

import csv
import io

import numpy as np
from fragments import spectrum
from made_up import index_of_named
from places import CASES
from pyteomics import mgf

from massindex import TandemSpectrum, search_tandem
from massindex.reports.formats import render


def rows_of(report):
    return list(csv.DictReader(io.StringIO(render(report, "pin")), delimiter="\t", restkey="more"))


def charges_of(row):
    return [charge for charge in range(1, 11) if row[f"Charge{charge}"] == "1"]


def test_each_row_of_two_runs_has_its_file_and_charge(tmp_path):
    files = [str(CASES / name) for name in ("mixed-plain.mgf", "offset-good.mgf")]
    stated = []
    for file in files:
        with mgf.MGF(file) as reader:
            stated += [(file, each["params"]) for each in reader]
    peptides = {params["title"].split()[0] for _, params in stated}
    index = index_of_named(tmp_path, {f"P{i}": each for i, each in enumerate(sorted(peptides))})
    rows = rows_of(search_tandem(index, files))
    leading = ["SpecId", "Label", "ScanNr", "filename", "ExpMass", "CalcMass", "retentiontime"]
    assert list(rows[0])[:7] == leading
    assert [(row["filename"], charges_of(row)) for row in rows] == [
        (file, params["charge"]) for file, params in stated
    ]


def test_times_are_seconds_and_an_unknown_one_is_0(demo):
    spectra = []
    for charge, seconds in enumerate([61.5, None, np.inf, 7.0], 1):
        made = spectrum("LVNELTEFAK", charge=charge)
        peaks = made.masses, made.intensities
        spectra.append(
            TandemSpectrum(*peaks, made.precursor, charge, seconds=seconds, index=charge)
        )
    rows = rows_of(search_tandem(demo, spectra))
    assert [float(row["retentiontime"]) for row in rows] == [61.5, 0, 0, 7]
    assert list(map(charges_of, rows)) == [[1], [2], [3], [4]]
    assert {row["filename"] for row in rows} == {"spectra"}
