"""Simulated inputs that once crashed a search or were misread, each with its right value."""

import re

import pytest
from places import CASES

import massindex

ALBUMIN = {"LVNELTEFAK", "HLVDEPQNLIK", "LGEYGFQNALIVR", "DAFLGSFLYEYSR", "KVPQVSTPTLVEVSR"}
PLATE = {"C3": "P0A6F5", "C4": "P0A6Y8", "D7": "P0A6M8"}

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def ecoli(real_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ecoli")
    return massindex.build_index(real_data / "proteomes/ecoli-k12.fasta.gz", index_dir=folder)[0]


def albumin_report(cli, path):
    return cli.json("tandem", path, "--index", "demo")


@pytest.mark.parametrize(
    "stray",
    ["1e19 100", "1e308 1e308", "nan 100", "500.2 inf", "500.2 1e300", "-5 100", "1e-300 9"],
)
def test_a_stray_peak_costs_no_spectrum(demo, cli, tmp_path, stray):
    path = tmp_path / "run.mgf"
    path.write_text((CASES / "huge-mz.mgf").read_text().replace("1e19 100", stray))
    warning = "left out 1 peak with an impossible m/z or intensity"
    report = albumin_report(cli, path)
    assert {psm["sequence"] for psm in report["psms"]} == ALBUMIN
    assert f"{path}: {warning}" in report["warnings"]
    assert f"{path}: {warning}" in cli.json("denovo", path)["warnings"]
    outcome = cli("query", CASES / "quoted-newline.csv", "--fragments", path, "--index", "demo")
    assert "P02769" in outcome.out
    assert warning in outcome.err


@pytest.mark.parametrize("unit", ["e300", "e30", "e-30", "e-300"])
def test_intensities_in_any_unit(demo, cli, tmp_path, unit):
    path = tmp_path / "run.mgf"
    text = (CASES / "title-line.mgf").read_text()
    path.write_text(re.sub(r"(?m)^([\d.]+ \d+)$", rf"\1{unit}", text))
    assert {psm["sequence"] for psm in albumin_report(cli, path)["psms"]} == ALBUMIN


def test_a_title_line(demo, cli):
    report = albumin_report(cli, CASES / "title-line.mgf")
    assert {psm["sequence"] for psm in report["psms"]} == ALBUMIN


def test_arrays_shorter_than_stated(demo, cli):
    report = albumin_report(cli, CASES / "arrays-shorter-than-stated.mzML")
    assert "shorter than stated, so peaks may be missing (5 spectra)" in report["warnings"][0]


def test_a_line_break_in_quotes(demo):
    (peaks,) = massindex.read_peaks(CASES / "quoted-newline.csv")
    assert len(peaks) == 8
    assert massindex.search(demo, peaks).hits[0].accession == "P02769"


def test_a_file_name_that_holds_scan(demo, cli):
    report = albumin_report(cli, CASES / "scan-in-name.mgf")
    assert sorted(psm["scan"] for psm in report["psms"]) == [1045, 1046, 1047, 1048, 1049]


@pytest.mark.parametrize("name", ["unsummed-mobility.mgf", "profile-no-zeros.mzML"])
def test_points_in_clumps(ecoli, name):
    psms = massindex.search_tandem(ecoli, CASES / name).psms
    assert len(psms) == 5
    assert all(psm.spectrum.startswith(psm.sequence) for psm in psms)


def test_a_run_given_twice(demo, cli):
    warnings = cli.json("denovo", CASES / "run-twice")["warnings"]
    assert "run_uncalibrated.mzML look like copies of one run" in warnings[0]
    assert warnings[0] in albumin_report(cli, CASES / "run-twice")["warnings"]


PLATES = {
    "matrix-blank-corner.csv": PLATE,
    "matrix-x-masses.tsv": PLATE,
    "matrix-fractions.csv": PLATE,
    "spots.tar.gz": PLATE,
    "well-in-user-param.mzML": {f"plate7 {well}": protein for well, protein in PLATE.items()},
    "one-line-spectra.ascii": {"one-line-spectra": "P0A6F5", "one-line-spectra 2": "P0A6Y8"},
}


@pytest.mark.parametrize("name", PLATES)
def test_a_plates_spots_stay_apart(name):
    lists = massindex.read_peaks(CASES / name)
    assert [peaks.name for peaks in lists] == list(PLATES[name])
    assert [len(peaks) for peaks in lists] == [15] * len(lists)


@pytest.mark.parametrize("name", PLATES)
def test_a_plates_proteins(ecoli, name):
    results = massindex.search_many(ecoli, CASES / name).results
    assert {each.name: each.hits[0].accession for each in results} == PLATES[name]
