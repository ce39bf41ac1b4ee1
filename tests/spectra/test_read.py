"""Peak lists, however they are written and saved."""

import gzip
import io
import sys
import zipfile

import numpy as np
import pytest
import writers
from hypothesis import given, settings
from hypothesis import strategies as st
from peak_list_files import PAIRS, lines, one, read, refusal
from spots import spot
from writers import HEIGHTS, MASSES

import massindex
from massindex import MassIndexError, limits
from massindex.spectra.read import Unreadable


def european(text):
    return text.translate(str.maketrans(".,", ",."))


MASSES_ALONE = [
    lines("{m}"),
    lines("  {m},"),
    lines("{m};;"),
    lines("{m} Da"),
    lines("{m}  # checked"),
    lines("{m:e}"),
    lines("{m:,}"),
    lines('"{m:,}"'),
    lines("{m:,}").replace(",", " "),
    lines("{m:,}").replace(",", "'"),
    european(lines("{m}")),
    european(lines("{m:,}")),
    lines("{m}", "Spot 12, run 2024-05-01\n\n2024 gel 7\nMasses\n"),
    lines("{m}", "Peptide masses of band 3\n"),
    "```\n" + lines("{m}") + "```",
    ", ".join(map(str, MASSES)),
    ",".join(map(str, MASSES[::-1])),
    european("; ".join(map(str, MASSES))),
    european(" ".join(map(str, MASSES))),
    "{} {}\n{} {}\n{} {}".format(*MASSES),
    "{},{},{}\n{},{},{}\n".format(*MASSES),
    "{5}\t{0}\t{3}\n{2}\t{4}\t{1}\n".format(*MASSES),
    "{5}, {0} {3} {1}\n{2}\n{4}\n".format(*MASSES),
    lines("{i}\t{m}"),
    lines("{i},{m}"),
    lines("{m} trypsin"),
    lines("{m}").replace("8", "\uff18"),
    lines("{m}", "COM=band 3\nCHARGE=1+\n"),
]


WITH_INTENSITIES = [
    *(lines("{m}" + mark + "{h}") for mark in (" ", "   ", "\t", ",", ", ", ";", "|")),
    lines("{m},{h},", "m/z,int,\n") + ",,\n",
    european(lines("{m};{h}")),
    european(lines("{m} {h}")),
    european(lines("{m:,}\t{h:,}", "Masse\tIntensit\xe4t\n")),
    european(lines('"{m}"@"{h}"')).replace("@", ","),
    lines('"{m:,}","{h:,}"', '"Mass","Height"\n'),
    lines("{m:,}\t{h:,}"),
    lines("{m:,} {h:,}"),
    lines("{m:.7E} {h:.6e}"),
    lines("{m} {h} 1"),
    lines("{m} {h},").replace("\n", " "),
    lines("{i} {m} {h}"),
    lines("{h}\t{m}"),
    lines("{m}\t{t}\t{h}"),
    lines("{h},{m}", "sep=,\nINTENSITY,M/Z\n"),
    lines("{h} {m}", "# intensity m/z\n"),
    lines("{m} {t} {h} 7", "D:\\data\\A1\nSpectrum: 1\nm/z time Intens. SN\n"),
    lines(
        "{i}\t{m}\t{m}\t{t}\t1\t{h}\t9",
        "Index\tCentroid Mass\tLower Bound\tUpper Bound\tCharge (z)\tHeight\tArea\n",
    ),
    lines("{i} {m} {t} {h}", "Index  Centroid Mass  Upper Bound  Height\n"),
    lines('"{i}" {m} {h}', '"mass" "intensity"\n'),
    lines("{m} {h}", "mass (Da) intensity (a.u.)\n"),
    lines("{m},{h}", "\u041c\u0430\u0441\u0441\u0430,\u0418\n"),
    lines("{m};{h}", "Mass;Intensity\n") + "Total;22085\n",
    lines("{m} {h}", "BEGIN IONS\nTITLE=x\n") + "END IONS\n",
    writers.bruker(),
    "\n" + writers.bruker().replace('"1.0"?>', '"1.0" encoding="UTF-8"?>'),
    writers.mzml(("scan=1", 1, MASSES, HEIGHTS, "")),
    writers.mzml(("scan=1", 2, [1], [1], ""), ("scan=2", 1, MASSES, HEIGHTS, "")),
    writers.mzxml(),
    writers.mmass(False),
    writers.mmass(True),
]


SAVED_AS = {
    "utf-8": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "mac": lambda text: text.replace("\r", "").replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("text", MASSES_ALONE + WITH_INTENSITIES, ids=lambda text: repr(text[:40]))
def test_every_way_of_writing_a_list(text):
    for how, save in SAVED_AS.items():
        if how == "utf-16-be" and not text[:32].isascii():
            continue  # without a mark, only its zero bytes give it away
        peaks = one(save(text))
        assert peaks.masses.tolist() == pytest.approx(MASSES, abs=1e-3), how
        heights = None if peaks.intensities is None else peaks.intensities.tolist()
        assert heights == (None if text in MASSES_ALONE else pytest.approx(HEIGHTS)), how


@settings(max_examples=300)
@given(
    st.integers(0, 10**6),
    st.integers(8, 40),
    st.sampled_from([" ", "\t", ";", ","]),
    st.sampled_from(["", "{h:.0f}", "{h:.2f}", "{h:.3e}"]),
    st.integers(2, 5),
    st.tuples(st.booleans(), st.booleans(), st.booleans()),
)
def test_random_lists_read_back(seed, count, mark, height, digits, flags):
    comma, header, ordered = flags
    random = np.random.default_rng(seed)
    masses = random.choice(np.arange(600, 3500, 3), count, False) * 1.000495 + random.normal(
        0, 0.05, count
    )
    masses = np.sort(masses) if ordered else masses
    heights = random.lognormal(7, random.choice([0.3, 2]), count)
    rows = [
        [f"{m:.{digits}f}", height.format(h=h)][: 1 + bool(height)]
        for m, h in zip(masses, heights, strict=True)
    ]
    if comma and mark != ",":
        rows = [[european(cell) for cell in row] for row in rows]
    peaks = one("\n".join(map(mark.join, [["m/z", "Area"][: len(rows[0])]] * header + rows)))
    assert peaks.masses == pytest.approx(np.sort(masses), abs=0.006)
    assert (peaks.intensities is None) == (not height)


def test_windows_code_pages_and_missing_intensities():
    assert (
        one(lines("{m}", "Prot\xe9ine \u2013 bande 3\n").encode("cp1252")).masses.tolist() == MASSES
    )
    peaks = one("900.45 10\n1000.5\n1100.55 30\n")
    assert peaks.intensities.tolist() == [10, 20, 30]


def test_multiply_charged_peaks_are_reduced():
    peaks = one("m/z,z\n464.25035,2\n1045.5637,1\n")
    assert peaks.masses == pytest.approx([927.4934, 1045.5637], abs=1e-4)
    assert "1 multiply charged" in peaks.notes[0]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("n/a 650.66\n" + lines("{m} {h}"), "took line 1 for a title"),
        ("about 700.35\n" + lines("{m}"), "took line 1 for a title"),
        (
            lines("{m},{h}", "mass,height\n#DIV/0!,5\n,7\n"),
            "left out 2 rows with no mass, from line 2",
        ),
        (lines("{m}") + "22.99\n", "left out 1 mass below 60"),
    ],
)
def test_what_is_left_out_is_reported(text, note):
    peaks = one(text)
    assert peaks.masses.tolist() == MASSES
    assert note in peaks.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no masses"),
        ("just words\n", "no masses"),
        ("900.4\n1O45.5\n1200.6\n", "line 2: '1O45.5'"),
        ("1O45.5\n900.4\n1200.6\n", "line 1: '1O45.5'"),
        ("900.4\n1200.6\n1300.7\nabc\n", "line 4: 'abc'"),
        ("900.4 1000.5 oops 1200.6\n", "'oops'"),
        ("900.4 10\n-1000.5 10\n1200.6 10\n", "line 2: '-1000.5'"),
        ("900.4 10\n1000.5 1x0\n1200.6 10\n", "line 2: the intensity"),
        ("1000,250\n1200,30\n1350,1200\n", "--decimal"),
        ("m/z,Int,m/z,Int\n900.4,1,950.4,2\n", "--columns"),
        ("1000.2 2500.7 900.1\n800.9 1200.1 3000.0\n1500.3 700.8 2000.5\n", "--columns all"),
        ("814.27 22673 1\n221.06 2529\n223.84 220\n226.9 1026\n", "massindex tandem"),
        ("545.29 2\n86.1 3.0\n149.0 24.0\n150.0 3.0\n", "massindex tandem"),
        ("H\tx\nS\t1\t1\t983.6\nZ\t2\t1966\n846.6 73\n", "massindex tandem"),
        ("BEGIN IONS\nPEPMASS=500.2\n100.1 5\nEND IONS\n", "massindex tandem"),
        (writers.mzml(("a", 2, MASSES, HEIGHTS, "")), "massindex tandem"),
        ("COM=x\nBEGIN IONS\n100.1 5\n", "cut short"),
        (writers.bruker()[:-20], "cut short"),
        (writers.mzml(("a", 1, MASSES, HEIGHTS[1:], "")), "differ in length"),
        ("<html><body>404</body></html>", "'html'"),
        (">sp|P1|x\nMKWVTFISLLLL\n", "massindex build"),
        (bytes(range(256)), "binary"),
        (b"PK\x03\x04 and so on", "not a workbook"),
    ],
    ids=lambda value: repr(value[:25]),
)
def test_refusals_name_the_cause(content, message):
    assert message in refusal(content)


def test_options_settle_what_is_ambiguous():
    text = "1000,250\n1200,30\n1350,1200\n"
    assert one(text, decimal="comma").masses.tolist() == [1000.25, 1200.3, 1350.12]
    assert one(text, decimal="point").intensities.tolist() == [250, 30, 1200]
    table = "m/z,Int,m/z,Other\n900.4,1,950.4,2\n1000.4,3,1050.4,4\n"
    assert one(table, columns="3,other").intensities.tolist() == [2, 4]
    assert len(one("1000.2 2500.7\n800.9 1200.1\n", columns="all")) == 4
    assert "no column 'x'" in refusal(table, columns="x")


@pytest.mark.parametrize(
    "content",
    [
        "Well,Mass,Height\n" + lines("A1,{m},{h}") + lines("B2,{m},{h}") + "Total,9000.1,5\n",
        lines("A1\t{m}\t{h}") + lines("B2\t{m}\t{h}"),
        "spot;m/z\n" + "A1" + lines(";{m}") + "B2" + lines(";{m}"),
        lines("{m} {h}", "A1\nm/z Intens.\n") + lines("{m} {h}", "\nB2\nm/z Intens.\n"),
        lines("{m},{m}", "A1,B2\n"),
        writers.mzml(*((name, 1, MASSES, HEIGHTS, "") for name in ("A1", "B2"))),
        writers.xlsx(
            Plate=[["Spot", "m/z"], *([well, m] for well in ("A1", "B2") for m in MASSES)]
        ),
        writers.xlsx(
            Notes=[["run by the core"]],
            A1=[
                ["D:\\data"],
                ["Spectrum:", 1],
                ["m/z", "time", "Intens."],
                *([m, 9e4, h] for m, h in PAIRS),
            ],
            B2=[[], [None, "Mass"], *([None, str(m).replace(".", ",")] for m in MASSES)],
        ),
    ],
    ids=range(8),
)
def test_plates_in_one_file(content):
    assert [(peaks.name, peaks.masses.tolist()) for peaks in read(content)] == [
        ("A1", MASSES),
        ("B2", MASSES),
    ]


def test_a_bad_sheet_spoils_only_itself():
    good, bad = read(writers.xlsx(A1=PAIRS, A2=[[900.4], ["oops"], [1000.5]]))
    assert good.intensities.tolist() == HEIGHTS
    assert "sheet A2, line 2: 'oops'" in bad.error


def test_standard_input(demo, cli, monkeypatch):
    data = gzip.compress("\n".join(map(str, spot(demo, "P02769"))).encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert "Identified P02769" in cli.ok("query", "-")


def test_limits(monkeypatch, demo):
    for name, value in (
        ("MAX_POINTS", 1000),
        ("MAX_PEAK_FILE_BYTES", 2 * 10**6),
        ("MAX_SPOTS", 5),
        ("MAX_SPECTRUM_BYTES", 10**6),
    ):
        monkeypatch.setattr(limits, name, value)
    assert "2 MB unpacked" in refusal(gzip.compress(b" " * 10**7))
    assert "1,000 rows" in refusal("900.4 1\n" * 2000)
    assert "1,000 lines" in refusal("COM=x\n" + "900.4 1\n" * 2000)
    assert "1,000 points" in refusal(
        writers.mzml(("a", 1, np.arange(1.0, 2000), np.ones(1999), ""))
    )
    assert "1 MB" in refusal(gzip.compress(b"<pklist>" + b" " * 10**7))
    assert "5 spectra" in refusal("spot,mass\n" + "".join(f"A{i},900.4\n" for i in range(9)))
    assert "cells" in refusal(writers.xlsx(A1=[[900.4], *[[]] * 900, {"XFD": 1}]))
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 10**7)
    assert "2 MB unpacked" in refusal(bomb.getvalue())
    with pytest.raises(MassIndexError, match="5,000"):
        massindex.search(demo, np.arange(600.0, 30_000, 5))


FRAGMENTS = [*'0123456789,.;\t \n\r"#-eE=|', "842.51", "1,045.5", "m/z", "Spot", "Height"]
FRAGMENTS += ["z", "\xa0", "\u0663", "\xb2"]  # fmt: skip
FRAGMENTS += ["BEGIN IONS\n", "END IONS\n", "PEPMASS=", "TOL=", "1e999", "nan"]  # fmt: skip


VALID = [text.encode() for text in MASSES_ALONE + WITH_INTENSITIES] + [writers.xlsx(A1=PAIRS)]


def assert_result_or_clean_error(data, **options):
    for found in read(data, **options):
        if isinstance(found, Unreadable):
            assert "\n" not in found.error
        else:
            assert (found.masses > 0).all()


@settings(max_examples=1000)
@given(
    st.lists(st.sampled_from(FRAGMENTS), max_size=40),
    st.sampled_from([None, None, "all", "1,2", "2,,1"]),
)
@pytest.mark.filterwarnings("error")
def test_any_text_gives_a_result_or_a_clean_error(fragments, columns):
    assert_result_or_clean_error("".join(fragments), columns=columns)


@settings(max_examples=1000)
@given(
    st.sampled_from(VALID),
    st.lists(
        st.tuples(st.integers(0, 9999), st.integers(0, 9), st.sampled_from(FRAGMENTS)), max_size=4
    ),
)
@pytest.mark.filterwarnings("error")
def test_any_damage_gives_a_result_or_a_clean_error(data, edits):
    for place, length, fragment in edits:
        data = data[: place % len(data)] + fragment.encode() + data[place % len(data) + length :]
    assert_result_or_clean_error(data)


def test_real_files(real_data):
    expected = {
        "ab4800-ms2-then-ms1.mzML": 1168.6,
        "bruker-peaklist.xml": 704.239,
        "pmf_lines_and_msms.mgf": 1223.145,
        "tof-profile-picked-by-openms.mzML": 1296.66,
        "tof-profile.mzML": 1296.66,
        "whole-cells.txt": 4025.85,
    }
    for path in (real_data / "formats" / "peaklists").iterdir():
        if path.name.startswith("msms"):
            assert "massindex tandem" in refusal(path.read_bytes())
        elif path.name.startswith("tiny"):
            assert read(path.read_bytes(), deisotope=False)[0].masses.tolist() == [1, 2, 3, 4, 5]
        elif path.name.startswith("profile-without-zeros"):
            assert len(one(path.read_bytes())) > 0
        elif "empty" in path.name:
            assert len(one(path.read_bytes())) == 0
        else:
            assert np.abs(one(path.read_bytes()).masses - expected[path.name]).min() < 0.1
