"""MGF in bulk gives what the general reader gives."""

import random

import numpy as np
import pytest
from both_readers import assert_same, general_work
from ms_ms_files import PEAKS, block

from massindex import limits
from massindex.spectra.batches import NO_SCAN
from massindex.spectra.bulk import mgf
from massindex.spectra.bulk.scans_kernel import scans_in_titles
from massindex.spectra.bulk.text_kernel import decimal_at, word
from massindex.spectra.fields import scan_in_title

USUAL_LINES = [
    *("CHARGE=2+", "CHARGE=3", "charge = 2+ and 3+", "CHARGE=0", "CHARGE=", "SEQ=PEPTIDE", ""),
    *("TITLE=run.7.7.2", "TITLE= Scan 12 ", "TITLE=FTMS + c ms2 700.40@hcd25.00", "TITLE="),
    *("TITLE=5 µl scan=9\xa0", "SCANS=7", "SCANS=7-9", "SCANS=MS: 1/2 MSMS: 3/4", "SCANS=F2:8"),
    *(
        "SCANS[0]=sn5",
        "SCANS=none",
        "RTINSECONDS=12.5",
        "RTINSECONDS=1.25e2-130",
        "RTINMINUTES=2.1",
    ),
    *("INSTRUMENT=ETD-TRAP", "# a=b", "MSLEVEL=3", "Num peaks=5", "300 1 a=b"),
]
ODD_LINES = [
    *("CHARGE=2-", "CHARGE=11+", "CHARGE=2+ and 12+", "CHARGE=Mr", "PEPMASS=800.4", "TOL=3"),
    *(
        "RTINSECONDS=12,5",
        "RTINSECONDS=soon",
        "RTINSECONDS=",
        "RTINSECONDS=3.-4",
        "IONMODE=negative",
    ),
    *(
        "MSLEVEL=1",
        "TITLE=\x1fa",
        "T\u0131TLE=a",
        "300,5 20",
        "300.5",
        "300.5 -2",
    ),
]
PEPMASSES = ["{}", "{}\t1200.5", "{} 1e5 3+", "{} 2+", "{} 12,5", "{},5", "20", ""]
BETWEEN = ["\n", "### note\n", "CHARGE=3+\n", "TOL=4\n", "INSTRUMENT=ESI-QUAD-TOF\n"]
RARELY_BETWEEN = ["TITLE=all\n", "927.49\n", "END IONS\n", "BEGIN IONS\n", "words\n"]


def random_peaks(chance):
    count = chance.choice([0, 2, 3, 9, 9, 9, 30, 30, 120, 600, 1100])
    step = chance.choice([None, None, None, 0.02, 0.5])
    masses = [200 + i * step if step else chance.uniform(0, 1500) for i in range(count)]
    if chance.random() < 0.8:
        masses.sort()
    line = chance.choice(["{:.4f} {:.0f}", "{}\t{}\t", " {:.0f}  {:.3e} 1+", "{:.9f} {:.14f}"])
    tallest = chance.choice([9, 1e6])
    return "".join(line.format(mass, chance.uniform(0, tallest)) + "\n" for mass in masses)


def random_file(chance):
    text = ""
    for _ in range(chance.randint(1, 20)):
        if chance.random() < 0.3:
            text += chance.choice(RARELY_BETWEEN if chance.random() < 0.05 else BETWEEN)
        lines = chance.sample(USUAL_LINES, chance.randint(0, 4))
        pepmass = chance.choice(PEPMASSES) if chance.random() < 0.4 else "{}"
        lines.append("PEPMASS=" + pepmass.format(chance.uniform(300, 1600)))
        if chance.random() < 0.2:
            lines.append(chance.choice(ODD_LINES))
        chance.shuffle(lines)
        text += block(*lines, peaks=random_peaks(chance))
    text = text.replace("\n", chance.choice(["\n", "\n", "\r\n", "\r"]))
    return text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]), "replace")


@pytest.mark.parametrize("seed", range(80))
def test_random_files(seed, tmp_path, monkeypatch):
    chance = random.Random(seed)
    monkeypatch.setattr(mgf, "_PASSAGE_BYTES", chance.choice([200, 5_000, 1 << 20]))
    path = tmp_path / "run.mgf"
    path.write_bytes(random_file(chance))
    assert_same(path, threads=chance.choice([1, 3]))


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_usual_lines_need_no_general_reader(line_end, tmp_path):
    blocks = [block("PEPMASS=700.41234567890123 12", line) for line in USUAL_LINES]
    path = tmp_path / "run.mgf"
    path.write_bytes("CHARGE=2+\n".join(blocks).replace("\n", line_end).encode())
    assert_same(path)
    assert general_work(path) == (0, 0)


@pytest.mark.parametrize("line", ODD_LINES)
def test_an_odd_line_costs_only_its_block(line, tmp_path):
    path = tmp_path / "run.mgf"
    path.write_bytes(
        (block("PEPMASS=600") + block("PEPMASS=700", line) + block("PEPMASS=800")).encode()
    )
    assert_same(path)
    assert general_work(path) == (1, 0)


def test_a_late_fault_has_its_line(tmp_path, monkeypatch):
    monkeypatch.setattr(mgf, "_PASSAGE_BYTES", 500)
    good = block("PEPMASS=700") * 50
    path = tmp_path / "run.mgf"
    path.write_text(good + block("PEPMASS=700", peaks="no peak\n"))
    assert f"line {len(good.splitlines()) + 3}: cannot read" in assert_same(path, threads=2)


def test_the_limit_on_points(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_POINTS", 100)
    path = tmp_path / "run.mgf"
    path.write_text(block("PEPMASS=700", peaks=PEAKS * 50))
    assert "the limit" in assert_same(path)


def test_numbers_are_read_as_python_reads_them():
    chance = random.Random(1)
    texts = ["9007199254740993", "0.5000000000000000555", "1e22", "1e23", "5.", "1e0005", "0e0"]
    for _ in range(5_000):
        digits = str(chance.randrange(10 ** chance.randint(1, 18)))
        point = chance.randint(1, len(digits))
        texts.append(f"{digits[:point]}.{digits[point:]}{chance.choice(['', '', 'e-3', 'E+01'])}")
        texts.append(f"{chance.uniform(0, 2000):.20f}")
    read = {text: decimal_at(word(text + "\n"), 0) for text in texts}
    known = {text: found for text, found in read.items() if not np.isnan(found[0])}
    assert known == {text: (float(text), len(text)) for text in known}
    assert len(known) > 0.95 * len(read)


def test_scans_in_titles_match_the_patterns():
    pieces = ["scan", "Scans", "SCAN", "finnegan", "id", "No.", "number", "frame=", "Locus:"]
    pieces += ["NativeID:", ".dta", "x", "7", "12", ".7", ".12", ".3"]
    pieces += [*' _=:#".\t', ".7.12.2", "1" * 16]
    chance = random.Random(2)
    titles = ["".join(chance.choices(pieces, k=chance.randint(0, 7))) for _ in range(20_000)]
    scans = np.full(len(titles), NO_SCAN)
    scans_in_titles(word("\n".join(titles) + "\n"), scans)
    found = [None if scan == NO_SCAN else scan for scan in scans.tolist()]
    assert found == list(map(scan_in_title, titles))
