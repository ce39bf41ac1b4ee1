"""Bruker's flex folders."""

import math

import numpy as np
import pytest
import writers
from fragments import ions
from numpy.polynomial import Polynomial

import massindex
from massindex import MassIndexError, read_peaks
from massindex.spectra.flex.spectrum import read_scan
from massindex.spectra.fragments import read_fragments
from massindex.spectra.options import ReadOptions
from massindex.spectra.read import read_all, read_file

PEAKS = [927.49, 1163.63, 1305.71, 1479.8]
LISTED = [900.5, 1000.5, 1100.5]
USUAL = {"SPType": 0, "BYTORDA": 0, "TD": 50_000, "DELAY": 42_000, "DW": 0.5}
USUAL |= {"ML1": 400_000, "ML2": 200, "ML3": -0.05, "HPClUse": "no", "HPClOrd": 0}
SLOPE = math.sqrt(1e12 / USUAL["ML1"])
TIMES = USUAL["DELAY"] + USUAL["DW"] * np.arange(USUAL["TD"])
AXIS = ((np.sqrt(SLOPE**2 - 0.2 * (TIMES - 200)) - SLOPE) / -0.1) ** 2  # the quadratic formula
CURVE = "V1.0CCalibPolynomial V1.0VectorDouble"


def lift_calibration(correction="0 1 0"):
    own = f"{CURVE} 3 -200 1200 0.5 1249.5 22 35 {CURVE} 3 {correction} 1249.5 35 1249.5"
    return f"<V1.0CLift2CalibrationConstants {CURVE} 1 7 0 0 18000 18000 1249.5 {own} 0 0>"


def write_spectrum(folder, listed=None, **changes):
    records = {key: value for key, value in (USUAL | changes).items() if value is not None}
    folder.mkdir(parents=True)
    lines = [f"##${key}= {value} " for key, value in records.items()]
    (folder / "acqu").write_text("\r\n".join(["##TITLE= XMASS", *lines, "##END="]))
    counts = np.random.default_rng(0).poisson(0.3, len(AXIS)).astype(float)
    for mass in PEAKS:
        for isotope, height in enumerate((900, 550, 200)):
            counts += height * np.exp(-0.5 * ((AXIS - mass - 1.003 * isotope) / 0.05) ** 2)
    counts.round().astype(">i4" if changes.get("BYTORDA") else "<i4").tofile(folder / "fid")
    if listed is not None:
        (folder / "pdata/1").mkdir(parents=True)
        (folder / "pdata/1/peaklist.xml").write_text(writers.bruker(listed, [50] * len(listed)))
    return folder


def write_lift(spot, precursor=1249.5, listed=LISTED, **changes):
    records = {"SPType": 2, "Parent": precursor, "ML1": 0, "NTBCal": lift_calibration()}
    return write_spectrum(spot / f"1/{precursor}.LIFT/1SRef", listed, **records | changes)


def refusal(path, **options):
    with pytest.raises(MassIndexError) as caught:
        read_peaks(path, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize("changes", [{}, {"BYTORDA": 1}, {"DW": "0,5"}, {"SPType": None}], ids=str)
def test_a_fid_gives_its_peaks(tmp_path, changes):
    folder = write_spectrum(tmp_path / "0_A1/1/1SRef", **changes)
    assert read_scan(folder / "fid").masses == pytest.approx(AXIS, rel=1e-9)
    assert read_peaks(tmp_path)[0].masses == pytest.approx(PEAKS, abs=0.005)


def test_high_precision_calibration_applies_within_its_bounds(tmp_path):
    hpc = {"HPClUse": "yes", "HPClOrd": 1, "HPClBLo": 1000, "HPClBHi": 1400}
    folder = write_spectrum(tmp_path / "a", HPCStr="<V1.0VectorDouble 2 0.1 -2e-005 c2 7>", **hpc)
    errors = [0, 0.1 - 2e-5 * PEAKS[1], 0.1 - 2e-5 * PEAKS[2], 0]
    assert read_peaks(folder)[0].masses == pytest.approx(np.subtract(PEAKS, errors), abs=0.005)


def test_cubic_calibration_gives_back_its_times(tmp_path):
    constants = "<V1.0CTOF2CalibrationConstants 42000.5 0.5 210 400000 -0.1 4e-004 -9 2>"
    u = np.sqrt(read_scan(write_spectrum(tmp_path / "a", NTBCal=constants) / "fid").masses - 9)
    assert 210 + SLOPE * u - 0.1 * u**2 + 4e-4 * u**3 == pytest.approx(TIMES + 0.5, abs=1e-5)


def test_lift_calibration_follows_its_curve_and_then_its_tangents(tmp_path):
    u = np.sqrt(read_scan(write_lift(tmp_path) / "fid").masses)
    curve = Polynomial([18_000 - 200, 1200, 0.5])
    expected = np.select(
        [u < 22, u > 35], [curve(22) + 1222 * (u - 22), curve(35) + 1235 * (u - 35)], curve(u)
    )
    assert u[0] < 22 < 35 < u[-1]
    assert expected == pytest.approx(TIMES, abs=1e-5)


@pytest.mark.parametrize(
    "part", ["", "1", "1/1SRef", "1/1SRef/acqu", "1/1SRef/pdata", "1/1SRef/pdata/1/peaklist.xml"]
)
def test_any_level_gives_the_list_unless_the_profile_is_asked_for(tmp_path, monkeypatch, part):
    write_spectrum(tmp_path / "0_B7/1/1SRef", LISTED)
    path = tmp_path / "0_B7" / part
    monkeypatch.chdir(path if path.is_dir() else path.parent)
    for given in (path, "." if path.is_dir() else path.name):
        (peaks,) = read_peaks(given)
        assert (peaks.name, peaks.masses.tolist()) == ("B7", LISTED)
        assert read_peaks(given, profile=True)[0].masses == pytest.approx(PEAKS, abs=0.005)


def test_a_fid_that_is_named_is_picked(tmp_path):
    fid = write_spectrum(tmp_path / "0_B7/1/1SRef", LISTED) / "fid"
    assert len(read_peaks(fid)[0]) == len(PEAKS)
    assert read_peaks(fid, profile=False)[0].masses.tolist() == LISTED


def test_spectra_of_one_well_are_told_apart(tmp_path):
    for folder in ("p/0_A1/1/1SRef", "q/0_A1/1/1SRef", "q/0_A2/1/1SRef", "q/0_A2/2/1SRef"):
        write_spectrum(tmp_path / folder, LISTED)
    names = [peaks.name for peaks in read_peaks(tmp_path)]
    assert names == ["p/A1", "q/A1", "A2/1/1SRef", "A2/2/1SRef"]


def test_lists_beside_unprocessed_spots_are_still_read(tmp_path):
    write_spectrum(tmp_path / "0_A1/1/1SRef")
    (tmp_path / "0_A1/1/1SRef/sptype").write_text("tof")
    (tmp_path / "lists").mkdir()
    (tmp_path / "lists/band.txt").write_text("900.5\n1000.5\n1100.5")
    assert [peaks.name for peaks in read_peaks(tmp_path)] == ["A1", "band"]


def test_lift_spectra_go_with_their_own_spot(tmp_path):
    for well in ("0_A1", "0_A2"):
        write_spectrum(tmp_path / well / "1/1SRef", LISTED)
    write_lift(tmp_path / "0_A1")
    write_lift(tmp_path / "0_A1", 1300.5, [])
    write_lift(tmp_path / "0_A1", 1400.5, None, NTBCal=lift_calibration("0 1 0.1"))
    lone = write_lift(tmp_path / "0_A3")
    write_lift(tmp_path / "0_A3", 1500.5)
    first, second, third = read_all(tmp_path, ReadOptions())
    assert [(each.precursor, each.charges) for each in first.fragments] == [(1249.5, (1,))]
    assert "unknown form of LIFT calibration" in first.notes[0]
    assert "1 MS/MS spectrum with fewer than 3 peaks" in first.notes[1]
    assert second.fragments == ()
    assert "massindex tandem" in third.error
    for name in ("fid", "acqu", "pdata/1/peaklist.xml"):
        assert "massindex tandem" in refusal(lone / name)
        assert read_fragments(lone / name)[0][0].name == "A3 1249.5000"
    assert "3 LIFT spectra" in read_peaks(tmp_path / "0_A1/1/1SRef")[0].notes[0]


def test_a_lift_list_is_known_without_its_acqu():
    plain = writers.bruker()
    stated = plain.replace("<pklist", '<pklist parentmass="1249.5"')
    for path, text in (("a.xml", stated), ("0_A1/1/9.LIFT/1SRef/pdata/1/peaklist.xml", plain)):
        assert "massindex tandem" in read_file(path, "a", ReadOptions(), text.encode())[0].error


def test_tandem_searches_the_lift_spectra_of_a_plate(demo, tmp_path):
    write_spectrum(tmp_path / "0_A1/1/1SRef", LISTED)
    with pytest.raises(MassIndexError, match="no LIFT"):
        massindex.search_tandem(demo, tmp_path)
    b, y, neutral = ions("LGEYGFQNALIVR")
    write_lift(tmp_path / "0_A1", round(neutral + 1.00728, 4), [*b, *y])
    (match,) = massindex.search_tandem(demo, tmp_path).psms
    assert match.peptide == "LGEYGFQNALIVR"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"TD": 50_065}, "calls for 200,260"),
        ({"TD": 49_999}, "calls for 199,996"),
        ({"TD": 10**12}, "the limit"),
        ({"TD": -1}, "no number of points"),
        ({"ML1": None}, "has no ML1"),
        ({"ML1": 0}, "no calibration"),
        ({"ML2": "nan"}, "not a number"),
        ({"ML3": -500}, "no rising scale"),
        ({"DW": 0}, "no rising scale"),
        ({"BYTORDA": 2}, "byte order"),
        ({"SPType": 1}, "post-source decay"),
        ({"SPType": 9}, "SPType 9"),
        ({"NTBCal": "<V2.0CTOF3CalibrationConstants 1 2>"}, "CTOF3"),
        ({"NTBCal": "<V1.0CTOF2CalibrationConstants 1 2>"}, "cut short"),
        ({"HPClUse": "yes", "HPClOrd": 3}, "HPCStr is cut short"),
    ],
    ids=str,
)
def test_a_damaged_or_unknown_spectrum_is_refused(tmp_path, changes, message):
    assert message in refusal(write_spectrum(tmp_path / "a", **changes))


@pytest.mark.parametrize(("missing", "points"), [(2, "49,999"), (8, "49,998"), (256, "49,936")])
def test_a_fid_that_is_a_few_bytes_short_is_read(tmp_path, missing, points):
    fid = write_spectrum(tmp_path / "a") / "fid"
    fid.write_bytes(fid.read_bytes()[:-missing])
    (peaks,) = read_peaks(fid)
    assert peaks.masses == pytest.approx(PEAKS, abs=0.005)
    assert peaks.notes == (
        f"its fid is {missing} bytes shorter than its acqu calls for; read {points} of 50,000 points",
    )


def test_missing_parts_are_named(tmp_path):
    folder = write_spectrum(tmp_path / "a")
    assert "leave out --no-profile" in refusal(folder, profile=False)
    (folder / "acqu").write_bytes((folder / "acqu").read_bytes()[:-10])
    assert "no ##END=" in refusal(folder)
    (folder / "acqu").unlink()
    assert "has no acqu" in refusal(folder)
    folder = write_spectrum(tmp_path / "b", LISTED)
    (folder / "fid").unlink()
    assert "leave out --profile" in refusal(folder, profile=True)


@pytest.mark.parametrize("export", ["albumin.mzML.gz", "hpc.mzXML.gz"])
def test_real_fids_give_the_peaks_of_their_exports(real_data, export):
    folder = real_data / "formats/bruker"
    raw = read_peaks(folder / export.partition(".")[0], profile=True)
    for ours, theirs in zip(raw, read_peaks(folder / export), strict=True):
        assert ours.masses == pytest.approx(theirs.masses, rel=1e-6)
        assert len(ours.fragments) == len(theirs.fragments)


def test_real_weak_spots_give_the_vendors_peaks(real_data):
    folder = real_data / "formats/bruker/albumin"
    for ours, theirs in zip(read_peaks(folder, profile=True), read_peaks(folder), strict=True):
        is_confident = (ours.signal_to_noise >= 6) & (ours.masses > 700)  # above the matrix
        assert ours.masses[is_confident] == pytest.approx(theirs.masses, abs=0.05)
