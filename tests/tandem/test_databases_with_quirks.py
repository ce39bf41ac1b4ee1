"""Selenocysteine, twins in I and L, repeated accessions, and decoys that do not balance the targets."""

import pytest
from fragments import CAM, spectrum, tryptic
from made_up import index_of_named, seeded_protein
from mzid_rules import parsed, terms, validate
from places import CASES
from pyteomics import mass

from massindex import build_index, search_many, search_tandem
from massindex.reports.formats import render

SELENOPEPTIDE = "GFVEIVTNVASQUGK"
WITH_I, WITH_L = "AEDILNTFGQVSR", "AEDLLNTFGQVSR"


def index_of_case(name, folder):
    return build_index(CASES / f"{name}.fasta", index_dir=folder)[0]


def search_case(name, folder, **options):
    return search_tandem(index_of_case(name, folder), CASES / f"{name}.mgf", **options)


def fingerprint(*peptides):
    return [mass.fast_mass(each, charge=1) for each in peptides]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"fixed": "Carbamidomethyl@C"},
        {"fixed": "Carbamidomethyl@CU"},
        {"fixed": "none", "variable": "Carbamidomethyl@C"},
    ],
    ids=str,
)
def test_selenocysteine_is_alkylated_as_cysteine_is(tmp_path, options):
    report = search_case("selenocysteine", tmp_path, **options)
    assert [psm.sequence for psm in report.psms] == [psm.spectrum for psm in report.psms]
    assert len(report.psms) == 3
    assert "GFVEIVTNVASQU[Carbamidomethyl]GK" in {psm.peptide for psm in report.psms}
    assert parsed(validate(report)).xpath("//SearchModification[@residues='C U']")


@pytest.mark.parametrize(
    ("options", "shift", "written"),
    [
        ({"fixed": "Propionamide@C"}, 71.037114, "U[Propionamide]G"),
        ({"fixed": "none"}, 0, "UG"),
        ({"fixed": "Carbamidomethyl@C", "variable": "Carbamidomethyl@U"}, 0, "UG"),
        ({"fixed": "Carbamidomethyl@C", "variable": "Carbamidomethyl@U"}, CAM, "U[Carbam"),
    ],
)
def test_selenocysteine_follows_the_reagent_unless_it_is_named(tmp_path, options, shift, written):
    made = spectrum(SELENOPEPTIDE, {SELENOPEPTIDE.index("U"): shift})
    (psm,) = search_tandem(index_of_case("selenocysteine", tmp_path), made, **options).psms
    assert written in psm.peptide


def test_a_peptide_is_spelt_as_in_the_protein_that_is_present(tmp_path):
    report = search_case("leucine-twin", tmp_path)
    (group,) = report.proteins
    assert (group.accession, group.subsets) == ("PRESENT", ("ABSENT",))
    assert set(group.peptides) == {WITH_I, "VFDEYSAGTQPK", "SDWEGHAYTNPVR"}
    for listed in (report.psms, report.peptides):
        (twin,) = (each for each in listed if len(each.proteins) == 2)
        assert (twin.peptide, twin.sequence) == (WITH_I, WITH_I)
        assert twin.proteins == ("PRESENT", "ABSENT")
    assert f"\tK.{WITH_I}.V\tPRESENT\tABSENT\n" in render(report, "pin")


def test_two_groups_each_spell_a_shared_peptide_their_own_way(tmp_path):
    proteins = {"L": f"MK{WITH_L}VFDEYSAGTQPK", "I": f"MK{WITH_I}SDWEGHAYTNPVR"}
    spectra = list(map(spectrum, [WITH_I, "VFDEYSAGTQPK", "SDWEGHAYTNPVR"]))
    report = search_tandem(index_of_named(tmp_path, proteins), spectra)
    shared = {group.accession: group.shared_peptides for group in report.proteins}
    assert shared == {"L": (WITH_L,), "I": (WITH_I,)}

    root = parsed(validate(report))
    by_id = {each.get("id"): each for each in root.xpath("//*[@id]")}
    spelt = set()
    for evidence in root.iter("PeptideEvidence"):
        accession = by_id[evidence.get("dBSequence_ref")].get("accession")
        sequence = by_id[evidence.get("peptide_ref")].findtext("PeptideSequence")
        assert proteins[accession][int(evidence.get("start")) - 1 :].startswith(sequence)
        spelt.add(sequence)
    assert {WITH_I, WITH_L} <= spelt


def test_a_target_is_not_spelt_as_its_twin_among_the_decoys(tmp_path):
    index = index_of_named(tmp_path, {"rev_one": f"MK{WITH_L}", "one": f"MK{WITH_I}"})
    (psm,) = search_tandem(index, spectrum(WITH_I)).psms
    assert (psm.sequence, psm.proteins) == (WITH_I, ("one",))


def test_a_spot_s_fragments_are_spelt_as_in_its_hit(tmp_path):
    index = index_of_case("leucine-twin", tmp_path)
    masses = fingerprint(WITH_I, "VFDEYSAGTQPK", "SDWEGHAYTNPVR")
    (result,) = search_many(index, [masses], fragments=spectrum(WITH_I, charge=1)).results
    assert result.hits[0].accession == "PRESENT"
    assert [each.sequence for each in result.hits[0].fragments] == [WITH_I]


def descriptions_by_group(report):
    root = parsed(validate(report))
    proteins = {each.get("id"): each for each in root.iter("DBSequence")}
    assert [each.get("accession") for each in proteins.values()] == ["Q11111"] * 2
    return {
        terms(proteins[each.get("dBSequence_ref")])["protein description"]: len(
            each.findall("PeptideHypothesis")
        )
        for each in root.iter("ProteinDetectionHypothesis")
    }


def test_proteins_with_one_accession_are_two_sequences(tmp_path):
    assert descriptions_by_group(search_case("repeated-id", tmp_path)) == {"first": 1, "second": 1}


def test_so_they_are_in_a_fingerprint(tmp_path):
    first, second = seeded_protein(300, 1), seeded_protein(300, 2)
    index = index_of_named(tmp_path, {"Q11111 first": first, "Q11111 second": second})
    spots = [fingerprint(*tryptic(each)[:6]) for each in (first, second)]
    assert set(descriptions_by_group(search_many(index, spots, top=1))) == {"first", "second"}


@pytest.mark.parametrize("options", [{}, {"decoy_prefix": "rev_"}], ids=["detected", "stated"])
def test_too_few_decoys_give_way_to_the_search_s_own(tmp_path, options):
    report = search_case("part-decoys", tmp_path, **options)
    assert report.settings["decoy_source"] == "reversed peptides"
    assert len(report.psms) == 3
    (warning,) = report.warnings
    assert "left out the 12 decoys" in warning
    assert "its 30 targets" in warning
    assert "(30 proteins;" in " ".join(render(report, "table").split())


TARGETS = {f"T{i}": seeded_protein(200, i) for i in range(20)}


def decoys(count, tag="rev_", length=200):
    return {f"{tag}T{i}": seeded_protein(length, [i, len(tag)]) for i in range(count)}


@pytest.mark.parametrize(
    ("own", "serve"),
    [
        pytest.param(decoys(20), True, id="one each"),
        pytest.param(decoys(19), True, id="a contaminant without one"),
        pytest.param(decoys(10) | decoys(10, "DECOY_"), True, id="under two tags"),
        pytest.param(decoys(2), False, id="a rare tag on the targets' ids"),
        pytest.param(decoys(20, length=100), False, id="too short"),
        pytest.param(decoys(40), False, id="too many"),
    ],
)
def test_no_decoy_is_reported_as_a_target(tmp_path, own, serve):
    index = index_of_named(tmp_path, TARGETS | own)
    peptides = [tryptic(each)[0] for each in (TARGETS["T0"], *own.values())]
    report = search_tandem(index, list(map(spectrum, peptides)), fdr=1)
    assert (report.settings["decoy_source"] == "the database") == serve
    assert any("left out" in warning for warning in report.warnings) != serve
    named = {accession for psm in report.psms for accession in psm.proteins}
    assert "T0" in named
    assert named <= set(TARGETS)


@pytest.mark.parametrize("format", ["table", "tsv", "json", "html"])
def test_a_protein_table_shows_the_gene(demo, cli, tmp_path, format):
    sequence = demo.protein("P02769").sequence
    (tmp_path / "db.fasta").write_text(
        f">sp|P02769|ALBU Albumin OS=Bos taurus GN=Alb7x\n{sequence}\n"
    )
    arguments = "--index", tmp_path / "db.fasta", "--level", "proteins", "--format", format
    assert "Alb7x" in cli.ok("tandem", CASES / "albumin.mgf", *arguments)
