import io
import itertools
import re
import string
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from fragments import mgf, spectrum
from mzid_rules import breaches, parsed, related, terms, validate, vocabulary
from places import CASES
from psm_utils.io.mzid import MzidReader
from pyteomics import mzid
from spots import spot

import massindex
from massindex import search_many, search_tandem
from massindex.chemistry.enzymes import ENZYMES, Enzyme
from massindex.reports.formats import render
from massindex.reports.mzid.enzymes import AGENTS

DEAMIDATION = 0.984016


def document(report):
    return parsed(validate(report))


def read_by_psm_utils(report, folder):
    (folder / "report.mzid").write_bytes(validate(report))
    return list(MzidReader(folder / "report.mzid"))


def items_read_by_pyteomics(report):
    with mzid.MzIdentML(io.BytesIO(validate(report)), read_schema=False) as reader:
        return [item for result in reader for item in result["SpectrumIdentificationItem"]]


def assert_masses_add_up(items):
    assert items
    for item in items:
        (bare,) = massindex.digest(item["PeptideSequence"], "[O]|[O]", ion="M")
        shift = sum(each["monoisotopicMassDelta"] for each in item.get("Modification", ()))
        neutral = (item["calculatedMassToCharge"] - 1.007276) * item["chargeState"]
        assert bare.mass + shift == pytest.approx(neutral, abs=1e-4)


@pytest.fixture(scope="module")
def albumin(demo):
    return search_many(demo, [spot(demo, "P02769", 20, fixed="Carbamidomethyl@C")], top=1)


@pytest.fixture(scope="module")
def tandem(demo):
    return search_tandem(demo, CASES / "scan-ids.mgf", fdr=1)


@pytest.mark.parametrize(
    ("written", "damaged", "breach"),
    [
        ('MS:1002495" name="no special processing', 'MS:1001118" name="param: b ion', "special"),
        ('MS:1001447" name="prot:FDR threshold', 'MS:1001873" name="protein-level e-value', "hold"),
        ('name="retention time"', 'name="time"', "not the current"),
        ('unitAccession="UO:0000010"', 'unitAccession="UO:0000221"', "wrong unit"),
        ('spectrumID="index=1"', 'spectrumID="index=0"', "several results"),
        ('spectrumID="index=1"', 'spectrumID="scan=1"', "is no multiple peak list"),
        ('threshold" value="true"', 'threshold" value="false"', "count of proteins"),
    ],
)
def test_the_rules_notice_a_breach(tandem, written, damaged, breach):
    root = parsed(render(tandem, "mzid").replace(written, damaged).encode())
    assert any(breach in each for each in breaches(root))


def test_a_fingerprint_reads_back(albumin, tmp_path):
    hit = albumin.results[0].hits[0]
    items = items_read_by_pyteomics(albumin)
    assert [(item["PeptideSequence"], item["experimentalMassToCharge"]) for item in items] == [
        (match.sequence, match.peak) for match in hit.matches
    ]
    assert_masses_add_up(items)
    with mzid.MzIdentML(io.BytesIO(validate(albumin)), read_schema=False) as reader:
        protein = next(reader.iterfind("ProteinDetectionHypothesis"))
    assert protein["accession"] == "P02769"
    assert protein["passThreshold"] is True
    assert protein["protein-level e-value"] == hit.evalue
    assert protein["number of matched peaks"] == hit.k
    psms = read_by_psm_utils(albumin, tmp_path)
    assert [psm.score for psm in psms] == [hit.score] * hit.k


def test_matches_read_back(tandem, tmp_path):
    assert_masses_add_up(items_read_by_pyteomics(tandem))
    psms = read_by_psm_utils(tandem, tmp_path)
    assert [
        (p.peptidoform.sequence, p.score, p.qvalue, p.pep, p.retention_time, p.spectrum_id)
        for p in psms
    ] == [
        (p.sequence, p.score, p.qvalue, p.posterior_error, p.seconds, p.spectrum)
        for p in tandem.psms
    ]
    assert min(psm.retention_time for psm in psms) == 1200.5
    assert {psm.run for psm in psms} == {"scan-ids"}


def test_a_placed_modification_names_its_own_residue(demo):
    given = spectrum("LGEYGFQNALIVR", {7: DEAMIDATION})
    report = search_tandem(demo, [given], fdr=1, variable="Deamidated@NQ", isotope_errors="0")
    (modification,) = document(report).iter("Modification")
    assert (modification.get("location"), modification.get("residues")) == ("8", "N")


def test_a_mass_leaves_a_modification_unplaced_among_the_residues_present(demo):
    masses = [*spot(demo, "P02769", 20, spread=2), 1479.7954 + DEAMIDATION]
    report = search_many(demo, [masses], top=1, variable="Deamidated@NQW")
    path = "//Peptide[PeptideSequence='LGEYGFQNALIVR']/Modification"
    (modification,) = document(report).xpath(path)
    assert (modification.get("location"), modification.get("residues")) == (None, "N Q")


def test_untested_proteins_all_pass(demo):
    root = document(search_many(demo, [spot(demo, "P02769")], score="gonnet", top=3))
    assert terms(root.find(".//ProteinDetectionList"))["count of identified proteins"] == "3"


def test_files_searched_together_share_one_list(demo, tmp_path):
    for name, peptide in (("a b", "LVNELTEFAK"), ("c", "HLVDEPQNLIK")):
        (tmp_path / f"{name}.mgf").write_text(mgf([spectrum(peptide)]))
    root = document(search_tandem(demo, tmp_path, fdr=1))
    (listed,) = root.iter("SpectrumIdentificationList")
    assert sorted(listed.xpath("*/@spectraData_ref")) == root.xpath("//SpectraData/@id")
    assert [Path(each).name for each in root.xpath("//SpectraData/@location")] == [
        "a%20b.mgf",
        "c.mgf",
    ]


def test_a_protein_with_some_of_the_peptides_is_non_leading(tmp_path):
    (tmp_path / "db.fasta").write_text(">whole\nMKLVNELTEFAKHLVDEPQNLIK\n>part\nMRLVNELTEFAK\n")
    (index,) = massindex.build_index(tmp_path / "db.fasta", index_dir=tmp_path)
    root = document(search_tandem(index, map(spectrum, ["LVNELTEFAK", "HLVDEPQNLIK"]), fdr=1))
    accessions = {each.get("id"): each.get("accession") for each in root.iter("DBSequence")}
    assert {
        accessions[each.get("dBSequence_ref")]: "leading protein" in terms(each)
        for each in root.iter("ProteinDetectionHypothesis")
    } == {"whole": True, "part": False}


@pytest.mark.parametrize(
    ("files", "location", "format"),
    [
        (["cow.fasta.gz"], "cow.fasta.gz", "FASTA format"),
        (["cow.peff"], "cow.peff", "PEFF format"),
        (["cow.dat.gz", "pig.dat.gz"], "demo", "UniProtKB text sequence format"),
    ],
)
def test_the_database_is_the_index_s_source(albumin, files, location, format):
    root = document(replace(albumin, index=albumin.index | {"source_files": files}))
    database = root.find(".//SearchDatabase")
    assert database.get("location") == location
    assert list(terms(database.find("FileFormat"))) == [format]
    assert root.xpath("//userParam[@name='massindex index']/@value") == ["demo.Trypsin.h5"]


def cut_by(expression):
    pattern = re.compile(expression)
    bonds = itertools.product(string.ascii_uppercase, repeat=2)
    return {bond for bond in bonds if pattern.match("".join(bond), 1)}


def cut_by_term(accession):
    if vocabulary()[accession].name == "no cleavage":  # the term has no expression
        return frozenset()
    (expression,) = related(accession, "has_regexp")
    return cut_by(vocabulary()[expression].name.replace("\\", ""))


@pytest.mark.parametrize("agent", AGENTS, ids=lambda agent: agent.name)
def test_an_agent_s_rule_is_the_vocabulary_s(agent):
    assert vocabulary()[agent.accession].name == agent.name
    assert Enzyme(agent.name, agent.rule).bonds() == cut_by_term(agent.accession)


def test_every_enzyme_states_its_true_rule(tandem):
    named = {}
    for enzyme in (*ENZYMES, Enzyme("[K]|{P}", "[K]|{P}")):
        report = replace(tandem, settings=tandem.settings | {"enzyme": enzyme.name})
        (element,) = document(report).iter("Enzyme")
        assert cut_by(element.findtext("SiteRegexp")) == enzyme.bonds()
        for term in element.iter("cvParam"):
            assert cut_by_term(term.get("accession")) == enzyme.bonds()
            named[enzyme.name] = term.get("name")
    assert named["LysC"] == "Lys-C/P"
    assert named["[K]|{P}"] == "Lys-C"
    assert "Chymotrypsin" not in named


def test_a_reagent_s_products_are_among_the_searched_modifications(demo):
    enzyme = "CNBr+TrypsinCysModified"
    masses = spot(demo, "P02769", 30, enzyme=enzyme)
    report = search_many(demo, [masses], enzyme=enzyme, top=1)
    root = document(report)
    searched = np.array(root.xpath("//SearchModification/@massDelta"), float)
    found = np.array(root.xpath("//Modification/@monoisotopicMassDelta"), float)
    assert set(found.round(3)) <= set(searched.round(3))
    assert {43.042, -29.993, -48.003} <= set(searched.round(3))
    assert_masses_add_up(items_read_by_pyteomics(report))


def test_a_stop_beside_a_peptide_is_a_terminus(albumin):
    (result,) = albumin.results
    (hit,) = result.hits
    end = min(match.end for match in hit.matches)
    stopped = replace(hit, sequence=f"{hit.sequence[:end]}*{hit.sequence[end + 1 :]}")
    root = document(replace(albumin, results=(replace(result, hits=(stopped,)),)))
    assert root.xpath(f"//PeptideEvidence[@end={end}]/@post") == ["-"]


def test_one_residue_may_carry_several_modifications(demo, tmp_path):
    made = spectrum("LGEYGFQNALIVR", {12: 10.008269 + 14.01565})
    report = massindex.search_tandem(
        demo, made, fixed="Label:13C(6)15N(4)@R", variable="Methyl@KR", fdr=1
    )
    assert document(report).xpath("//Modification[@location=13]/@residues") == ["R", "R"]
    (read,) = read_by_psm_utils(report, tmp_path)
    assert str(read.peptidoform) == "LGEYGFQNALIVR[Label:13C(6)15N(4)][Methyl]/2"
