import csv
import gzip
import io
import math
import re

import numpy as np
import pytest
from fragments import OXYGEN, PROTON, ions, mgf, simulated_run, spectrum
from lxml import html
from mzid_rules import validate
from pyteomics import auxiliary, mass
from writers import HOSTILE

import massindex
from massindex import MassIndexError, TandemSpectrum, search_tandem
from massindex.chemistry.ions import b_and_y_ions, masses_along
from massindex.reports.formats import render
from massindex.spectra.formats.points_kernel import read_pairs
from massindex.tandem.inference import fdr
from massindex.tandem.inference.parsimony_kernel import cover

ALBUMIN = "LGEYGFQNALIVR"


def best(index, spectra, **options):
    return search_tandem(index, spectra, fdr=1, decoys=True, **options).psms


def database(folder, **proteins):
    (folder / "db.fasta").write_text(
        "".join(f">{name}\n{text}\n" for name, text in proteins.items())
    )
    return massindex.build_index(folder / "db.fasta", index_dir=folder)[0]


@pytest.fixture(scope="module")
def run(demo):
    return simulated_run(demo, 300)


@pytest.fixture(scope="module")
def report(demo, run):
    return search_tandem(demo, run)


@pytest.mark.parametrize(
    ("ion", "sequence"),
    [
        (1900.80583, "LGIYDADGDGDFDVDDAK"),
        (2229.15708, "GAIETYQEVASLPDVPADLLK"),
        (2102.87407, "SSGNSSSSGSGSGSTSAGSSSPGAR"),
    ],
)
def test_the_paper_s_peptides(demo, ion, sequence):
    made = spectrum(sequence, seen=0.7, noise=30)
    (psm,) = best(demo, TandemSpectrum(made.masses, made.intensities, (ion + PROTON) / 2, 2))
    assert (psm.sequence, "Q12797" in psm.proteins) == (sequence, True)
    assert abs(psm.error_ppm) < 5


def test_ions_agree_with_pyteomics():
    table = b_and_y_ions(masses_along("PEC[Carbamidomethyl]M[Oxidation]WK"), 2)
    b, y, _ = ions("PECMWK", {3: OXYGEN})
    assert table[:, 0] == pytest.approx(np.array([b, y]), abs=1e-5)
    assert table[1, 1, 1] == pytest.approx(mass.fast_mass("WK", ion_type="y", charge=2), abs=1e-5)


def test_qvalues_agree_with_pyteomics():
    random = np.random.default_rng(0)
    decoy = random.random(500) < 0.3
    scores = (random.normal(size=500) + 3 * (~decoy & (random.random(500) < 0.5))).round(1)
    theirs = auxiliary.qvalues(
        range(500),
        key=lambda i: -scores[i],
        is_decoy=lambda i: decoy[i],
        formula=1,
        correction=1,
        remove_decoy=False,
    )
    order = np.argsort(-scores)
    assert fdr.qvalues(scores, decoy)[order] == pytest.approx(theirs["q"])
    errors = fdr.posterior_errors(scores, decoy)[order]
    assert (np.diff(errors) >= 0).all()
    assert 0 < errors[0] < 0.05 < 0.5 < errors[-1] <= 1


def test_classic_scores(demo):
    made = spectrum(ALBUMIN)
    (psm,) = best(demo, made)
    total = 100 * made.intensities.sum() / made.intensities.max()
    assert (psm.shared_peaks, psm.intensity_score) == (24, pytest.approx(math.log10(math.exp(24))))
    assert psm.hyperscore == pytest.approx(math.log(math.factorial(12) ** 2 * total))


def test_a_run_is_rescored_and_its_errors_are_bounded(report):
    wrong = sum(
        psm.sequence.replace("I", "L") != psm.spectrum.replace("I", "L") for psm in report.psms
    )
    assert report.rescored
    assert len(report.psms) > 200
    assert wrong < 0.05 * len(report.psms)
    assert all(psm.qvalue <= 0.01 and not psm.decoy for psm in report.psms)


def test_threads_change_nothing(demo, run, report):
    assert search_tandem(demo, run, threads=1) == report


def test_a_small_run_says_so(demo):
    report = search_tandem(demo, spectrum(ALBUMIN))
    assert [psm.sequence for psm in report.psms] == [ALBUMIN]
    assert (report.accepted_by, report.rescored) == ("evalue", False)
    assert "by E-value" in report.verdict


@pytest.mark.parametrize(
    ("sequence", "shifts", "options", "expected"),
    [
        ("TVMENFVAFVDK", {2: OXYGEN}, {}, "TVM[Oxidation]ENFVAFVDK"),
        ("LVNELTEFAK", {5: 79.966331}, {"variable": "Phospho@ST"}, "LVNELT[Phospho]EFAK"),
        (ALBUMIN, {0: 42.010565}, {"variable": "Acetyl@N-term"}, "[Acetyl]-" + ALBUMIN),
        (ALBUMIN, {0: 229.162932}, {"fixed": "TMT6plex@N-term"}, "[TMT6plex]-" + ALBUMIN),
        (ALBUMIN, {12: -0.984016}, {"variable": "Amidated@C-term"}, ALBUMIN + "-[Amidated]"),
    ],
)
def test_modifications(demo, sequence, shifts, options, expected):
    assert best(demo, spectrum(sequence, shifts), **options)[0].peptide == expected


def test_isotope_errors_unknown_charges_and_wide_tolerances(demo):
    heavy = spectrum(ALBUMIN, offset=1.00335)
    assert [(psm.sequence, psm.isotope_error) for psm in best(demo, heavy)] == [(ALBUMIN, 1)]
    assert ALBUMIN not in [psm.sequence for psm in best(demo, heavy, isotope_errors="0")]
    made = spectrum(ALBUMIN, charge=3, offset=1.7)
    rough = TandemSpectrum(made.masses + 0.3, made.intensities, made.precursor)
    (psm,) = best(demo, rough, precursor_tolerance="3Da", fragment_tolerance="0.5Da")
    assert (psm.sequence, psm.charge) == (ALBUMIN, 3)


def test_a_decoy_keeps_its_last_residue_and_never_equals_a_target(tmp_path):
    index = database(tmp_path, one="AGDEFLSTWKHYTSLEDGVR", two="VGDELSTYHR")
    psms = best(index, [spectrum("WTSLFEDGAK"), spectrum("VGDELSTYHR"), spectrum("HYTSLEDGVR")])
    assert {(psm.sequence, psm.decoy) for psm in psms} == {
        ("WTSLFEDGAK", True),
        ("VGDELSTYHR", False),
        ("HYTSLEDGVR", False),
    }


def test_a_database_s_own_decoys(tmp_path):
    index = database(tmp_path, one="AGDEFLSTWK", rev_one="HYTSLEDGVR")
    report = search_tandem(
        index, [spectrum("AGDEFLSTWK"), spectrum("HYTSLEDGVR")], fdr=1, decoys=True
    )
    assert {(psm.proteins, psm.decoy) for psm in report.psms} == {
        (("one",), False),
        (("rev_one",), True),
    }
    assert not best(index, spectrum("HYTSLEDGVR"), decoy_prefix="none")[0].decoy


def test_protein_groups(tmp_path):
    a, b, c = "AGDEFLSTWK", "HYTSLEDGVR", "NQDEFGYTAK"
    index = database(tmp_path, one=a + b, twin=b + a, part=a + "GGR", other=b + c + "G" * 20)
    report = search_tandem(index, [spectrum(p, seen=0.8) for p in (a, b, c)], fdr=1)
    groups = {group.accession: group for group in report.proteins}
    assert set(groups) == {"one", "other"}
    assert (groups["one"].same_set, groups["one"].subsets) == (("twin",), ("part",))
    assert (groups["other"].shared_peptides, groups["other"].coverage) == ((b,), 0.5)


def test_parsimony_explains_every_peptide_once():
    random = np.random.default_rng(0)
    proteins = {i: frozenset(random.integers(40, size=4).tolist()) for i in range(30)}
    offsets = np.cumsum([0, *map(len, proteins.values())])
    owners = cover(
        np.concatenate([sorted(each) for each in proteins.values()]), offsets, np.ones(40)
    )
    assert set(np.flatnonzero(owners >= 0)) == set().union(*proteins.values())
    assert all(peptide in proteins[owner] for peptide, owner in enumerate(owners) if owner >= 0)
    assert len(set(owners)) < 20


def test_every_format_gives_the_same_match(demo, tmp_path, cli):
    made = spectrum(ALBUMIN)
    points = "".join(f"{m} {h}\n" for m, h in zip(made.masses, made.intensities, strict=True))
    ion = 2 * made.precursor - PROTON
    texts = {
        "a.mgf": mgf([made]) + "BEGIN IONS\nPEPMASS=500\nEND IONS\n",
        "b.ms2": f"H\tCreationDate\tnow\nS\t1\t1\t{made.precursor}\nZ\t2\t{ion}\nZ\t3\t2000\n{points}",
        "c.pkl": f"{made.precursor} 1000 2\n{points}",
        "d.dta": f"{ion} 2\n{points}",
    }
    for name, text in texts.items():
        (tmp_path / f"{name}.gz").write_bytes(gzip.compress(text.encode()))
    found = cli.json("tandem", *sorted(tmp_path.iterdir()), "--fdr", 1)
    assert [(psm["sequence"], psm["charge"]) for psm in found["psms"]] == [(ALBUMIN, 2)] * 4
    assert "left out 1 with fewer than 3 peaks" in found["warnings"][0]


def test_files_of_many_writers(demo, real_data):
    searched = 0
    for path in sorted((real_data / "formats" / "spectra").iterdir()):
        try:
            searched += search_tandem(demo, path).spectra > 0
        except MassIndexError as error:
            assert path.name in str(error)
    assert searched > 10


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("927.49\n1163.63\n1305.71\n", [], "massindex query"),
        (">P1\nPEPTIDE\n", [], "is not MGF"),
        (
            "BEGIN IONS\nPEPMASS=5\nCHARGE=2+\n100 1\n200 1\n300 1\nEND IONS\n",
            [],
            "no usable precursor",
        ),
        ("", ["--fdr", "5"], "--fdr"),
        ("", ["--isotope-errors", "9"], "--isotope-errors"),
        ("", ["--min-length", "60"], "--min-length"),
    ],
)
def test_bad_input(demo, cli, tmp_path, text, options, message):
    (tmp_path / "run.txt").write_text(text)
    assert message in cli.error("tandem", tmp_path / "run.txt", *options)


def test_outputs(report):
    assert len(re.findall(b"<(?:\\w+:)?SpectrumIdentificationResult ", validate(report))) == len(
        report.psms
    )
    for level in ("psms", "peptides", "proteins"):
        rows = list(csv.DictReader(io.StringIO(render(report, "tsv", level)), delimiter="\t"))
        assert len(rows) == len(getattr(report, level))
    header, *rows = (line.split("\t") for line in render(report, "pin").splitlines())
    assert header[:3] + header[-2:] == ["SpecId", "Label", "ScanNr", "Peptide", "Proteins"]
    assert {row[1] for row in rows} == {"1", "-1"}
    assert np.isfinite(np.array([row[4 : len(header) - 2] for row in rows], float)).all()
    assert report.verdict in render(report, "table")


def test_a_title_stays_text(demo):
    report = search_tandem(demo, [spectrum(ALBUMIN, name="=" + HOSTILE)] * 2, fdr=1)
    page = html.fromstring(render(report, "html"))
    assert not page.xpath("//img | //script[not(@type)][contains(., 'alert(1)')]")
    assert "<" not in page.get_element_by_id("tables").text
    assert "'=<script>" in render(report, "csv")
    validate(report)


def test_plain_peak_lines_read_as_float_reads_them():
    random = np.random.default_rng(0)
    words = [f"{value:.{i % 12}f}" for i, value in enumerate(random.uniform(0, 3000, 2000))]
    text, table = (
        "".join(f"{a} \t{b}\n" for a, b in zip(words[::2], words[1::2], strict=True)),
        np.empty((2, 1000)),
    )
    assert read_pairs(np.frombuffer(text.encode(), np.uint8), table)
    assert table.T.ravel().tolist() == list(map(float, words))
    for other in (
        b"1 2 3\n",
        b"1\n",
        b"1e3 2\n",
        b"1.2.3 4\n",
        b"1 -2\n",
        b"1,5 2\n",
        b"1 " + b"9" * 16 + b"\n",
    ):
        assert not read_pairs(np.frombuffer(other, np.uint8), np.empty((2, 1)))
