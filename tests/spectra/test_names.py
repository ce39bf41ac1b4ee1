"""No two lists share a name, and a plate's map finds the wells in the names."""

import pytest
import writers
from ms_ms_files import block
from peak_list_files import lines, read
from writers import HEIGHTS, MASSES, term

from massindex import PeakList, read_peaks
from massindex.fingerprint.samples import many_samples
from massindex.reports.html.wells import plate_map
from massindex.spectra.list_files import numbered_apart
from massindex.spectra.options import ReadOptions


def names(*items):
    return [sample.name for sample in many_samples(items, ReadOptions())]


def save_plates(folder, name, text):
    paths = [folder / plate / name for plate in ("p1", "p2")]
    for path in paths:
        path.parent.mkdir(parents=True)
        path.write_text(text)
    return paths


def test_namesakes_go_by_their_paths_however_they_are_given(tmp_path):
    first, second = save_plates(tmp_path, "A1.txt", lines("{m}"))
    expected = ["p1/A1.txt", "p2/A1.txt"]
    assert names(tmp_path) == names(first, second) == names(first.parent, second) == expected


def test_bruker_spots_go_by_their_plates(tmp_path):
    save_plates(tmp_path, "0_A1/1/1SRef/pdata/1/peaklist.xml", writers.bruker())
    assert names(tmp_path / "p1", tmp_path / "p2") == ["p1/A1", "p2/A1"]


def test_the_spots_of_two_tables(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("spot,mass\n" + lines("A1,{m}") + lines("A2,{m}"))
    assert names(tmp_path / "a.csv", tmp_path / "b.csv") == ["a A1", "a A2", "b A1", "b A2"]


def test_what_nothing_tells_apart_is_numbered(tmp_path):
    path = tmp_path / "plate.mgf"
    path.write_text(block("TITLE=band") * 2)
    assert [peaks.name for peaks in read_peaks(path)] == ["band (1)", "band (2)"]
    assert len(set(names(path, path))) == 4
    assert names(PeakList(MASSES), PeakList(MASSES)) == ["peaks (1)", "peaks (2)"]
    assert numbered_apart(["a", "a (1)", "a"]) == ["a (2)", "a (1)", "a (3)"]


def test_a_title_that_wells_share_takes_each_well():
    ids = ['1" spotID="C3', '2" spotID="C4']
    text = writers.mzml(*((each, 1, MASSES, HEIGHTS, term(1000796, "plate")) for each in ids))
    assert [peaks.name for peaks in read(text)] == ["plate C3", "plate C4"]


def test_a_well_in_a_user_parameter_pairs_the_fragments():
    wells = [f'<userParam name="maldi spot identifier" value="{well}"/>' for well in ("C3", "C4")]
    precursor = f"<precursor><selectedIon>{term(1000744, 2500.5)}</selectedIon></precursor>"
    spectra = [
        ("scan=1", 1, wells[0]),
        ("scan=2", 1, wells[1]),
        ("scan=3", 2, wells[1] + precursor),
    ]
    text = writers.mzml(*((name, level, MASSES, HEIGHTS, more) for name, level, more in spectra))
    assert [(peaks.name, len(peaks.fragments)) for peaks in read(text)] == [("C3", 0), ("C4", 1)]


@pytest.mark.parametrize(
    "pair",
    [
        ("A1", "b02"),
        ("P1_A1", "P1_B2"),
        ("A1_HCCA_0_A1_1", "B2_HCCA_0_A1_1"),
        ("gel_0_A1_1", "gel_0_B2_1"),
        ("P1_0_A1_1", "P1_0_B2_1"),
        ("gel/A1.txt", "gel/B2.txt"),
    ],
)
def test_wells_in_names(pair):
    rows = plate_map(pair)
    assert (rows[0][0], rows[1][1]) == (0, 1)


@pytest.mark.parametrize(
    "pair", [("P1 A1", "P2 A1"), ("p1/A1.txt", "p2/A1.txt"), ("A1 (1)", "A1 (2)"), ("B2M", "A1BG")]
)
def test_names_that_make_no_map(pair):
    assert plate_map(pair) == []


def test_a_real_gels_sheets_make_a_map(real_data):
    folder = real_data / "fingerprints/linear/gel/lists"
    found = names(folder)
    assert {name.partition("_")[0] for name in found} == {path.stem for path in folder.iterdir()}
    rows = plate_map(found)
    assert found[rows[0][7]] == "A8_HCCA_0_A8_1"
    assert found[rows[1][11]] == "B12_HCCA_0_A1_1"
