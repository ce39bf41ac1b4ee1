"""With no options, a search finds how its spectra were made. What is given stands."""

import json

import pytest
from fragments import CAM, mgf
from lxml import html
from made_up_runs import USUAL, Error, Method, peptides, run_of, share_right
from places import CASES

import massindex
from massindex import search_tandem
from massindex.chemistry.tolerance import Tolerance
from massindex.reports.formats import render

PEPTIDES = peptides(200)  # twice what an FDR of 1% needs
NEARLY_ALL = 0.95
TYPICAL_MASS = 1000  # Da
MISCALIBRATED = Method(precursor=Error(shift_ppm=40), fragment=Error(ppm=3, shift_ppm=-25))
PHOSPHATE = 79.966331
TMT_REPORTERS = (126.1277, 127.1248, 128.1344, 129.1315, 130.1411, 131.1382)
TMT = Method(label=229.162932, reporters=TMT_REPORTERS)


@pytest.fixture
def search(made_up_index):
    return lambda method, **options: search_tandem(
        made_up_index, run_of(PEPTIDES, method), **options
    )


@pytest.fixture(scope="module")
def miscalibrated(made_up_index):
    return search_tandem(made_up_index, run_of(PEPTIDES, MISCALIBRATED))


def tolerance(report, side):
    return Tolerance.parse(report.settings[f"{side}_tolerance"])


def names(report, kind):
    return {each.partition("@")[0] for each in report.settings[kind]}


def test_a_usual_run_gains_nothing_that_it_lacks(search):
    report = search(USUAL)
    assert share_right(report) >= NEARLY_ALL
    assert report.settings["ions"] == "by"
    assert report.settings["isotope_errors"] == [0, 1]
    assert report.settings["precursor_correction"] is None
    assert report.settings["fragment_correction"] is None
    assert names(report, "fixed") == {"Carbamidomethyl"}
    assert names(report, "variable") == {"Oxidation"}
    assert report.diagnosis is None


@pytest.mark.parametrize(("side", "shift"), [("precursor", 40), ("fragment", -25)])
def test_a_systematic_error_is_found_and_corrected(miscalibrated, side, shift):
    correction = miscalibrated.settings[f"{side}_correction"]
    ppm = 1e-6 * TYPICAL_MASS  # Da
    assert correction["ppm"] + correction["Da"] / ppm == pytest.approx(shift, abs=1)
    assert tolerance(miscalibrated, side).at(TYPICAL_MASS) < abs(shift) * ppm
    assert share_right(miscalibrated) >= NEARLY_ALL


def test_a_match_reports_its_error_as_measured(miscalibrated):
    errors = [psm.error_ppm for psm in miscalibrated.psms]
    assert sum(errors) / len(errors) == pytest.approx(40, abs=1)


@pytest.mark.parametrize(
    ("precursor", "unit"), [(Error(), "ppm"), (Error(da=0.5), "Da")], ids=["hybrid", "trap alone"]
)
def test_ion_trap_fragments(search, precursor, unit):
    report = search(Method(precursor=precursor, fragment=Error(da=0.1)))
    assert tolerance(report, "precursor").unit == unit
    assert (
        0.3 <= tolerance(report, "fragment").at(TYPICAL_MASS) <= 0.8
    )  # 3 to 8 standard deviations
    assert share_right(report) >= NEARLY_ALL


def test_isotope_errors(search):
    isotopes = (0, 0, 0, 0, 1, 2, -1)
    report = search(Method(isotopes=isotopes))
    assert report.settings["isotope_errors"] == [0, -1, 1, 2]
    assert share_right(report) >= NEARLY_ALL
    assert all(psm.isotope_error == isotopes[psm.index % len(isotopes)] for psm in report.psms)


@pytest.mark.parametrize("ions", ["cz", "bycz"])
def test_ions_from_an_electron(search, ions):
    report = search(Method(ions=ions))
    assert report.settings["ions"] == ions
    assert share_right(report) >= NEARLY_ALL


def test_each_spectrum_of_a_mixed_run_gets_its_own_ions(made_up_index):
    kinds = ("by", "cz", "bycz")
    made = {each: kinds[i // 2 % len(kinds)] for i, each in enumerate(PEPTIDES)}
    spectra = [run_of([each], Method(ions=made[each]), i)[0] for i, each in enumerate(made)]
    report = search_tandem(made_up_index, spectra)
    assert report.settings["ions"] == "by,cz,bycz"
    assert share_right(report) >= NEARLY_ALL
    # Two series have 2 ions for each bond, so more shared peaks than that show all four.
    with_four = {psm.spectrum for psm in report.psms if psm.shared_peaks > 2 * len(psm.sequence)}
    assert {made[each] for each in with_four} == {"bycz"}


def test_five_spectra_that_are_stated_to_be_etd(demo):
    report = search_tandem(demo, CASES / "etd.mzML")
    assert report.settings["ions"] == "cz"
    assert ["P02769" in psm.proteins for psm in report.psms] == [True] * 5


def test_a_real_etd_run(real_data, tmp_path):
    (index,) = massindex.build_index(real_data / "proteomes" / "yeast.fasta.gz", index_dir=tmp_path)
    report = search_tandem(index, real_data / "tandem" / "etd-yeast" / "spectra.mzML.gz")
    assert report.settings["ions"] == "cz"
    assert len(report.psms) >= 30  # Comet finds 33, given the settings


def test_singly_charged_tof_tof(search):
    report = search(Method(charges=(1,), precursor=Error(ppm=20), fragment=Error(da=0.06)))
    assert share_right(report) >= NEARLY_ALL
    assert {psm.charge for psm in report.psms} == {1}
    assert tolerance(report, "precursor").at(TYPICAL_MASS) >= 0.06  # 3 standard deviations
    assert tolerance(report, "fragment").at(TYPICAL_MASS) >= 0.18


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("TMT6plex", TMT),
        ("TMT6plex", TMT._replace(reporters=())),
        ("TMTpro", Method(label=304.207146, reporters=(*TMT_REPORTERS, 132.1415, 133.1449))),
        ("TMTpro", Method(label=304.207146, reporters=TMT_REPORTERS)),
        ("iTRAQ4plex", Method(label=144.102063, reporters=(114.1112, 115.1083, 116.1116))),
        (
            "iTRAQ8plex",
            Method(label=304.205360, reporters=(113.1078, 114.1112, 115.1083, 121.1220)),
        ),
    ],
)
def test_labels(search, name, method):
    report = search(method)
    assert names(report, "fixed") == {name, "Carbamidomethyl"}
    assert share_right(report) >= NEARLY_ALL


@pytest.mark.parametrize(
    ("shift", "fixed"),
    [(0.0, set()), (71.037114, {"Propionamide"}), (45.987721, {"Methylthio"})],
)
def test_cysteine(search, shift, fixed):
    report = search(Method(shifts=(("C", shift),)))
    assert names(report, "fixed") == fixed
    assert share_right(report) >= NEARLY_ALL


def test_a_further_modification_that_pays(made_up_index):
    sites = [each for each in peptides(600)[len(PEPTIDES) :] if each.count("Y") == 1][:40]
    modified = run_of(sites, Method(shifts=(("C", CAM), ("Y", PHOSPHATE))), len(PEPTIDES))
    report = search_tandem(made_up_index, run_of(PEPTIDES) + modified)
    assert names(report, "variable") == {"Oxidation", "Phospho"}
    assert sum("[Phospho]" in psm.peptide for psm in report.psms) >= NEARLY_ALL * len(sites)


@pytest.mark.parametrize(
    ("option", "given", "stated", "method"),
    [
        ("precursor_tolerance", "10ppm", "10ppm", MISCALIBRATED),
        ("precursor_tolerance", "60ppm", "60ppm", MISCALIBRATED),
        ("fragment_tolerance", "10ppm", "10ppm", MISCALIBRATED),
        ("fragment_tolerance", "0.5Da", "0.5Da", USUAL),
        ("isotope_errors", "0", [0], Method(isotopes=(0, 1, 2))),
        ("ions", "by", "by", Method(ions="bycz")),
        ("fixed", "Carbamidomethyl@C", ["Carbamidomethyl@C"], TMT),
        ("fixed", "Propionamide@C", ["Propionamide@C"], USUAL),
        ("variable", "none", [], Method(shifts=(("C", CAM), ("Y", PHOSPHATE)))),
    ],
)
def test_a_given_option_stands_against_the_data(search, option, given, stated, method):
    settings = search(method, **{option: given}).settings
    if option.endswith("tolerance"):
        assert Tolerance.parse(settings[option]) == Tolerance.parse(stated)
        assert settings[option.replace("tolerance", "correction")] is None
    else:
        assert settings[option] == stated
    assert option not in settings["found"]


@pytest.mark.parametrize(
    ("options", "displaced"),
    [
        ({"fixed": "TMT6plex@K"}, ["--fixed displaces the default Carbamidomethyl@C"]),
        ({"variable": "Phospho@Y"}, ["--variable displaces the default Oxidation@M"]),
        ({"fixed": "Carbamidomethyl@C", "variable": "Oxidation@M,Phospho@Y"}, []),
    ],
)
def test_a_displaced_default_is_said(made_up_index, options, displaced):
    report = search_tandem(made_up_index, run_of(PEPTIDES[:5]), **options)
    assert [each.partition(",")[0] for each in report.warnings if "displaces" in each] == displaced


@pytest.fixture(scope="module")
def partly_given(made_up_index):
    return search_tandem(made_up_index, run_of(PEPTIDES, TMT), fragment_tolerance="33ppm")


@pytest.mark.parametrize("format", ["table", "html"])
def test_a_report_to_read_tells_the_found_from_the_given(partly_given, format):
    text = render(partly_given, format)
    if format == "html":
        text = html.fromstring(text).text_content()
    found, _, given = text.partition("Found from the data:")[2].partition("Given, or the default:")
    assert "TMT6plex" in found
    assert "fragments within" not in found
    assert f"fragments within {partly_given.settings['fragment_tolerance']}" in given


def test_json_tells_the_found_from_the_given(partly_given):
    settings = json.loads(render(partly_given, "json"))["settings"]
    assert settings["found"] == [
        "precursor_tolerance",
        "isotope_errors",
        "ions",
        "fixed",
        "variable",
    ]
    assert Tolerance.parse(settings["fragment_tolerance"]) == Tolerance(33, "ppm")


def test_mzidentml_tells_the_found_from_the_given(partly_given):
    lines = render(partly_given, "mzid").splitlines()
    (found,) = (line for line in lines if "userParam" in line and "found" in line)
    assert "precursor_tolerance" in found
    assert "fragment_tolerance" not in found
    assert any("TMT6plex" in line for line in lines)


@pytest.mark.parametrize("format", ["tsv", "csv", "pin"])
def test_bare_rows_leave_the_settings_on_the_terminal(made_up_index, cli, tmp_path, format):
    (tmp_path / "run.mgf").write_text(mgf(run_of(PEPTIDES, TMT)))
    outcome = cli("tandem", tmp_path / "run.mgf", "--index", made_up_index.path, "--format", format)
    assert outcome.status == 0, outcome.err
    assert "TMT6plex" in outcome.err.partition("Found from the data:")[2]


def from_a_tof(count, method):
    spectra = run_of(PEPTIDES[:count], method)
    for spectrum in spectra:
        vars(spectrum)["analyser"] = "tof"  # as a reader sets it
    return spectra


@pytest.mark.parametrize(("charge", "expected"), [(1, "0.6Da"), (2, "20ppm")])
def test_with_no_match_to_learn_from_the_instrument_decides(demo, charge, expected):
    report = search_tandem(demo, from_a_tof(1, Method(charges=(charge,), seen=0.2)))
    assert report.settings["fragment_tolerance"] == expected


@pytest.mark.parametrize("count", [1, 30])
def test_a_tof_tofs_spectra_need_no_options(made_up_index, count):
    lift = Method(Error(ppm=20, shift_ppm=-60), Error(da=0.1, shift_ppm=150), charges=(1,))
    report = search_tandem(made_up_index, from_a_tof(count, lift))
    assert share_right(report) >= 0.9


def test_exact_fragments_of_singly_charged_ions_keep_a_narrow_tolerance(made_up_index):
    report = search_tandem(made_up_index, from_a_tof(30, Method(charges=(1,))))
    assert tolerance(report, "fragment").at(TYPICAL_MASS) < 0.05


def test_a_real_lift_spectrum_names_albumin(demo, real_data):
    report = search_tandem(demo, real_data / "formats" / "bruker" / "albumin")
    assert [psm.sequence for psm in report.psms] == ["FKDLGEEHFK"]
