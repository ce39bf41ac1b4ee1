"""Impossible values, misstated lengths and stray lines, in each format and by both readers."""

import numpy as np
import pytest
import writers
from both_readers import assert_same, general_work
from ms_ms_files import PEAKS, block, ion, mzml, mzxml, precursor
from peak_list_files import lines, one, refusal
from peak_list_files import read as read_lists
from writers import HEIGHTS, MASSES

from massindex import TandemSpectrum
from massindex.compute.progress import silent
from massindex.spectra.read_tandem import read_spectra, stated_settings

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

IMPOSSIBLE = ["1e19", "1e308", "1e999", "nan", "inf", "-inf", "-1e308"]


def ascii_line(pairs, level=1, mz="-", count=None):
    points = ",".join(pair.strip() for pair in pairs)
    return f"0.5,+,MALDI,ms{level},{mz},line,800-3000,{count or len(pairs)},{points}\n"


def runs(mass, height):
    """One spectrum in each format, with this peak beside the usual ones."""
    peaks = f"{PEAKS}{mass} {height}\n"
    masses = [*MASSES, float(mass)]
    heights = [*HEIGHTS, float(height)]
    with np.errstate(over="ignore"):  # the writer's intensities are float32
        in_mzml = writers.mzml(("scan=7", 2, masses, heights, precursor(ion(700.4))))
    return [
        block("PEPMASS=700.4", peaks=peaks),
        f"S\t7\t7\t700.4\n{peaks}",
        f"700.4 100 2\n{peaks}",
        f"1399.8 2\n{peaks}",
        ascii_line(peaks.splitlines(), 2, 700.4),
        in_mzml,
        writers.mzxml(masses, heights),
    ]


@pytest.mark.parametrize("value", IMPOSSIBLE)
def test_an_impossible_fragment_is_left_out_and_counted(read, value):
    for text in [*runs(value, 100), *runs(500.2, value)]:
        assert read.one(text).masses.tolist() == MASSES
        assert read.warnings[0].endswith("left out 1 peak with an impossible m/z or intensity")
        assert_same(read.save(text))


@pytest.mark.parametrize("value", IMPOSSIBLE)
def test_an_impossible_precursor_costs_only_its_spectrum(read, value):
    for text in (
        block("PEPMASS=700.4") + block(f"PEPMASS={value}"),
        f"S\t7\t7\t700.4\n{PEAKS}S\t1e300\t8\t{value}\nZ\t2\t{value}\n{PEAKS}",
        f"700.4 100 2\n{PEAKS}\n{value} 100 2\n{PEAKS}",
        mzml(precursor(ion(700.4)), precursor(ion(value), target=value)),
    ):
        assert read.one(text).precursor == 700.4
        assert read.warnings[0].endswith("left out 1 with no usable precursor")
        assert_same(read.save(text))


def test_a_huge_charge_scan_or_time(read):
    assert read(block("PEPMASS=700.4", "CHARGE=1e19")) == []
    assert "a charge above 10" in read.warnings[0]
    assert len(assert_same(read.save(f"S\t{10**19}\t8\t700.4\n{PEAKS}"))) == 1
    text = block("PEPMASS=700.4", "RTINSECONDS=1e19")
    assert read.one(text).seconds is None
    assert_same(read.save(text))


def test_a_programs_own_spectrum_is_checked_too():
    warnings = []
    (spectrum,) = read_spectra(TandemSpectrum([*MASSES, 1e19], None, 700.4), warnings, silent)
    assert spectrum.masses.tolist() == MASSES
    assert warnings == ["spectrum: left out 1 peak with an impossible m/z or intensity"]


@pytest.mark.parametrize("value", IMPOSSIBLE[:5])
def test_an_impossible_peak_in_a_fingerprint(value):
    for mass, height in ((float(value), 100), (900.45, float(value))):
        points = [*MASSES, mass], [*HEIGHTS, height]
        for text in (writers.bruker(*points), block(peaks=f"{PEAKS}{mass} {height}\n")):
            peaks = one(text)
            assert peaks.masses.tolist() == MASSES
            assert peaks.notes == ("left out 1 peak with an impossible m/z or intensity",)


@pytest.mark.parametrize(("stated", "is_short"), [(6, False), (7, True), (10**30, True)])
def test_stated_lengths(read, stated, is_short):
    plain = mzml(precursor(ion(700.4), target=700.9))
    for text in (
        plain.replace("<spectrum ", f'<spectrum defaultArrayLength="{stated}" '),
        plain.replace("<binaryDataArray>", f'<binaryDataArray arrayLength="{stated}">'),
        mzxml(f'peaksCount="{stated}"'),
        ascii_line(PEAKS.splitlines(), 2, 700.4, min(stated, 99)),
    ):
        read.one(text)
        assert ["shorter than stated" in each for each in read.warnings] == [True] * is_short
        assert_same(path := read.save(text))
        if "<mzML" in text:
            assert general_work(path) == (is_short, 0)


@pytest.mark.parametrize(
    "title", ["exported by R", "2024-05-01", "5 spectra", "-----", "1.2.2024 a"]
)
def test_free_text_around_an_mgfs_blocks(read, title):
    text = f"{title}\n{block('PEPMASS=700.4')}" * 2 + title
    assert len(read(text)) == 2
    assert read.warnings == []
    assert_same(read.save(text))
    assert one(f"{title}\nCOM=x\n{PEAKS}").masses.tolist() == MASSES


def test_a_mistyped_bare_mass_is_never_passed_over_in_silence():
    assert "line 2" in refusal(f"COM=x\n927.4x9\n{PEAKS}")
    assert one(f"COM=x\n9O7.49\n{PEAKS}").notes == ("took line 2 for a title: '9O7.49'",)


@pytest.mark.parametrize(
    "line", ["{m} {h} z=1", "{m}\t{h}\tion=y3", " {m};{h};a=b", "+{m} {h} a=b"]
)
def test_a_peak_line_may_hold_an_equals_sign(read, line):
    text = block("PEPMASS=700.4", "13C=1", peaks=lines(line))
    assert read.one(text).masses.tolist() == MASSES
    assert_same(read.save(text))
    assert one(lines(line, head="COM=x\n")).masses.tolist() == MASSES


@pytest.mark.parametrize("line", ["300.1=5", "300.1 z=2"])
def test_one_without_its_intensity_is_refused(read, line):
    assert "line 3: cannot read" in assert_same(read.save(block("PEPMASS=700.4", line)))


@pytest.mark.parametrize("zero", ["0", "0.0000 0", "0,0"])
def test_a_fingerprint_with_a_pepmass_of_zero(zero):
    fingerprint = block(f"PEPMASS={zero}", "CHARGE=Mr")
    peaks = one(fingerprint)
    assert (peaks.masses.tolist(), peaks.search_options) == (MASSES, {"ion": "M"})
    assert len(read_lists(fingerprint * 3)) == 3
    assert len(one(block("PEPMASS=1479.8") + fingerprint).fragments) == 1
    assert "holds MS/MS spectra" in refusal(block("PEPMASS=700.4", "CHARGE=2+") + fingerprint)


@pytest.mark.parametrize(
    ("title", "scan"),
    [
        ("HeLa_scan15min.1045.1045.2", 1045),
        ("HeLa_scan_15.1045.1045.2.dta", 1045),
        ("HeLa scan 15.1045.1045.2", 1045),
        ('File:"a scan 15 b.raw", NativeID:"controllerType=0 scan=1045"', 1045),
        ("File: scan15.raw Scan 1045", 1045),
        ("HeLa_scan15min", None),
        ("run_scan15", 15),
    ],
)
def test_a_scan_in_a_files_name(read, title, scan):
    text = block("PEPMASS=700.4", f"TITLE={title}")
    assert read.one(text).scan == scan
    assert_same(read.save(text))


def test_data_analysis_text(read):
    line = ascii_line(PEAKS.splitlines())
    wrapped = "\n".join([line[:70], line[70:90], line[90:]])
    for text in (line, wrapped, "A title\n" + line.replace(",", ";")):
        assert one(text).intensities.tolist() == HEIGHTS
    assert one(line.replace("+", "-")).search_options == {"ion": "M-H"}
    both = line + ascii_line(PEAKS.splitlines(), 2, 2500.5)
    assert len(one(both).fragments) == 1
    spectrum = read.one(both)
    assert (spectrum.precursor, spectrum.charges, spectrum.seconds) == (2500.5, (1,), 30)
    assert "line 2: cannot read" in refusal(line + line.replace("line", "other"))
    assert "6 points where it states 5" in refusal(ascii_line(PEAKS.splitlines(), count=5))


def test_copies_in_two_formats_are_noticed_and_replicates_are_not(read):
    read.save(block("PEPMASS=700.401") * 2, "run.mgf")
    read.save(block("PEPMASS=700.4", peaks=PEAKS.replace("15000", "17000")) * 2, "replicate.mgf")
    read.save(mzml(*[precursor(ion(700.4))] * 2), "run.mzML")
    warnings = []
    stated_settings(read.folder, warnings)
    (warning,) = warnings
    assert warning.startswith(f"{read.folder / 'run.mgf'} and {read.folder / 'run.mzML'} look like")
