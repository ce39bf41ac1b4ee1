"""Databases as Ensembl, NCBI, gffread and the nucleotide archives write them."""

import re
from collections import Counter

import herd
import pytest
from flat_files import FLAT, GENBANK
from places import CASES

import massindex
from massindex import MassIndexError
from massindex.files.streams import Stream
from massindex.sequences.database import Database, DatabaseOptions
from massindex.sequences.fasta import DOTTED, GAPPED, read_fasta
from massindex.sequences.flatfile import FROM_FEATURES, UNTRANSLATED
from massindex.sequences.headers import Label, parse_header

FEATURES_ONLY = (CASES / "features-only.gb").read_text()
ENSEMBL = "ENSP01.1 pep chromosome:GRCh38:4:1:9:1 gene:ENSG01.1 gene_biotype:protein_coding"


def best_hit(cli, database, *options):
    report = cli.json("query", CASES / "spot.txt", "--index", database, *options)
    assert report["results"][0]["identified"]
    return report["results"][0]["hits"][0]


def read(tmp_path, text, **options):
    (tmp_path / "db").write_text(text)
    database = Database([tmp_path / "db"], DatabaseOptions(**options))
    return list(database.records()), database.source()


def test_ensembl_names_a_protein_and_no_organism(cli):
    hit = best_hit(cli, CASES / "ensembl-header.fasta")
    assert (hit["description"], hit["organism"], hit["gene"]) == ("chaperonin 60", "", "GENE1")


def test_ensembl_chains_name_no_animal(tmp_path):
    source = " description:collagen [Source:VGNC Symbol;Acc:VGNC:27560]"
    chains = re.sub(r"(?m)^>.*", f">{ENSEMBL}{source}", herd.fasta())
    with pytest.raises(MassIndexError, match="headers that name the organism"):
        herd.index_of(tmp_path, chains, with_taxonomy=False)


@pytest.mark.parametrize(
    ("ending", "description", "organism", "gene"),
    [
        ("gene_symbol:ALB", f"{ENSEMBL[9:]} gene_symbol:ALB", "", "ALB"),
        ("description:albumin", "albumin", "", ""),
        ("gene_symbol:IDH1 description:IDH [NADP] [Source:RGD;Acc:2862]", "IDH [NADP]", "", "IDH1"),
        (
            "gene_symbol:A 1 description:pI=5 [Source:X;Acc:1] [Bos taurus]",
            "pI=5",
            "Bos taurus",
            "A 1",
        ),
    ],
)
def test_ensembl_headers(ending, description, organism, gene):
    label = parse_header(f"{ENSEMBL} {ending}")
    assert label == Label("ENSP01.1", "", description, organism, 0, gene)


@pytest.mark.parametrize(
    "bracket",
    [
        "NADP", "NAD(P)+", "NADP(+), L-glutamate-forming", "ubiquinone", "Ubiquinone", "2Fe-2S",
        "4Fe-4S", "Cu-Zn", "Mn", "Fe", "NiFe", "ATP", "acyl-carrier-protein",
        "acyl carrier protein", "Acyl-carrier protein", "glutamine-hydrolyzing", "Precursor",
        "Fragment", "partial", "cytochrome c", "isomerizing", "EC:1.1.1.1", "EC 1.1.1.1",
        "1 - 300", "Includes: Lyase", "Source:HGNC Symbol", "gene=thrL", "MASS=1200",
    ],
)  # fmt: skip
def test_a_bracket_of_the_protein_s_name_is_no_organism(bracket):
    label = parse_header(f"p1 enzyme [{bracket}]")
    assert (label.description, label.organism) == (f"enzyme [{bracket}]", "")
    label = parse_header(f"p1 enzyme [{bracket}] [Bos taurus]")
    assert (label.description, label.organism) == (f"enzyme [{bracket}]", "Bos taurus")


@pytest.mark.parametrize(
    "organism",
    [
        "Bacteria", "Bos", "Escherichia coli O157:H7", "[Clostridium] leptum",
        "'Nostoc azollae' 0708", "Salmonella enterica serovar 4,[5],12:i:-", "synthetic construct",
        "uncultured bacterium", "gamma proteobacterium HdN1", "marine sediment metagenome",
        "HIV-1 M:B_HXB2R", "E. coli", "human", "Newcastle disease virus", "crAssphage",
        "Pseudo-nitzschia australis", "Homo_sapiens", "bos taurus",
        "Mycobacterium tuberculosis str. Beijing", "Influenza A virus (A/Ohio/1/83(H1N1))",
        "Hoolock tianxing",
    ],
)  # fmt: skip
def test_an_organism_of_any_form_is_read(organism):
    assert parse_header(f"p1 enzyme [{organism}]") == Label("p1", "", "enzyme", organism)


def test_every_organism_of_the_demo_is_read_from_a_bracket(demo):
    organisms = {demo.protein_at(number).organism for number in range(len(demo))}
    assert {name for name in organisms if parse_header(f"p x [{name}]").organism != name} == set()


def test_an_organism_before_modifiers():
    label = parse_header("p1 albumin [Bos taurus] [gene=ALB]")
    assert label == Label("p1", "", "albumin [gene=ALB]", "Bos taurus", 0, "ALB")


@pytest.mark.parametrize("joint", ["\x01", " >"])
def test_every_merged_title_s_organism_counts(cli, tmp_path, joint):
    path = tmp_path / "nr.fasta"
    path.write_text((CASES / "merged-titles.fasta").read_text().replace("\x01", joint))
    for taxon in ("Escherichia coli", "Shigella"):
        hit = best_hit(cli, path, "--taxon", taxon)
        assert (hit["accession"], hit["description"]) == ("WP_000000001.1", "chaperonin 60")
    assert massindex.read_sequence(path, "NP_000002.1") == hit["sequence"]


@pytest.mark.parametrize("shard_size", [None, 1])
def test_merged_titles_have_their_lineages(tmp_path, shard_size):
    (tmp_path / "nr.fasta").write_text(
        ">a x [Alpha prima]\nMKVLATGGR\n>b x [Alpha prima]\x01c y [Gamma remota]\nMKVLATGGK\n"
        ">d x [Alpha prima]\x01e y OS=Beta sola OX=8\nMKVLAGGK\n"
    )
    taxonomy = herd.write_taxonomy(tmp_path / "taxonomy")
    (index,) = massindex.build_index(
        tmp_path / "nr.fasta", taxonomy=taxonomy, index_dir=tmp_path, shard_size=shard_size
    )
    for taxon, count in (("Gammidae", 1), (8, 1), ("Alphidae", 3)):
        assert massindex.search(index, [600, 700, 800], taxon=taxon).proteins_searched == count


def test_merged_chains_serve_each_of_their_animals(tmp_path):
    chains = re.sub(
        r"(?m)^>(\S+).*", ">\\1 x [Alpha prima]\x01b x [Beta sola]", herd.fasta({5: ()})
    )
    index = herd.index_of(tmp_path, chains)
    assert [index.protein_at(number).organism for number in (0, 1)] == ["Alpha prima", "Beta sola"]


def test_a_dot_is_a_stop(cli):
    search = ("tandem", CASES / "dot-stop.mgf", "--index", CASES / "dot-stop.fasta")
    titles = re.findall(r"TITLE=([A-Z]+)", (CASES / "dot-stop.mgf").read_text())
    assert sorted(psm["sequence"] for psm in cli.json(*search)["psms"]) == sorted(titles)
    assert len(titles) == 3
    assert "alignment" not in cli(*search).err


@pytest.mark.parametrize(
    ("text", "sequences", "notes"),
    [
        (">a\nMK.VL\n", ["MK*VL"], {DOTTED: 1}),
        (">a\nMKVL.\n>b\nMK\n.\n", ["MKVL", "MK"], {}),
        (">a\nM..KL.\n>b\nMK.VL.\n", ["M**KL", "MK*VL"], {DOTTED: 2}),
        (">a\nMK.VL\n>b\nMKaVL\n", ["MKVL", "MKAVL"], {GAPPED: 1}),
        (">a\nMK.V-L\n", ["MKVL"], {GAPPED: 1}),
        (">a\nMK.....VL\n", ["MKVL"], {GAPPED: 1}),
    ],
)
def test_dots_are_gaps_only_in_an_alignment(text, sequences, notes):
    tally = Counter()
    records = read_fasta(Stream("db.fa", 10**6, text.encode()), tally)
    assert [record.sequence.decode() for record in records] == sequences
    assert tally == notes


def test_a_dot_among_bases_is_a_gap(tmp_path):
    records, _ = read(tmp_path, ">a\nATGGCA.GCAGCAGCAAAATAA\n", molecule="dna", min_orf=6)
    assert b"MAAAAK" in [record.sequence for record in records]


def test_features_without_a_sequence(cli, tmp_path):
    assert "2 proteins" in cli.ok("build", CASES / "features-only.gb", "--index-dir", tmp_path)
    hit = best_hit(cli, "features-only", "--index-dir", tmp_path, "--taxon", "Pseudomonadota")
    assert (hit["accession"], hit["description"]) == ("WP_000000001.1", "chaperonin 60")
    assert (hit["organism"], hit["taxon"], hit["location"]) == ("Escherichia coli", 562, None)


def as_embl(genbank):
    table = genbank.partition("Qualifiers\n")[2].partition("CONTIG")[0]
    return (
        "ID   XX000001; SV 1; linear; genomic DNA; CON; PRO; 9000 BP.\nXX\nAC   XX000001;\n"
        "OS   Escherichia coli\nOC   Bacteria; Pseudomonadota.\nFH   Key             Location\n"
        + re.sub(r"(?m)^  ", "FT", table)
        + "XX\nCO   join(XY000001.1:1..9000)\n//\n"
    )


@pytest.mark.parametrize("molecule", [None, "protein"])
@pytest.mark.parametrize(
    "text",
    [
        as_embl(FEATURES_ONLY),
        FEATURES_ONLY.replace("//", "ORIGIN      \n//"),
        FEATURES_ONLY.replace("//", "ORIGIN\n        1 nnnnnnnnnn nnnn\n//"),
        FEATURES_ONLY.replace("\n", " \r\n"),
    ],
    ids=["EMBL", "empty origin", "unknown bases", "padded"],
)
def test_other_entries_of_features_read_alike(tmp_path, text, molecule):
    records, source = read(tmp_path, text, molecule=molecule)
    assert records == read(tmp_path, FEATURES_ONLY)[0]
    assert (source.notes, source.genetic_code) == ({FROM_FEATURES: 1}, None)


def test_what_a_coding_feature_may_lack_or_hold(tmp_path):
    indent = " " * 21
    features = (
        f"     CDS             1..9\n{indent}/pseudo\n"
        f'     CDS             11..19\n{indent}/gene="abc"\n{indent}/locus_tag="L_2"\n'
        f'{indent}/note="not its\n{indent}/product=""x"""\n'
        f'{indent}/product="a ""long""\n{indent}name"\n{indent}/translation="MKV"\n'
        f'     CDS             complement(21..29)\n{indent}/translation="MGG"\n'
    )
    text = FEATURES_ONLY.replace("CONTIG", features + "CONTIG") + GENBANK
    records, source = read(tmp_path, text, min_orf=7)
    assert records[2] == (Label("L_2", "", 'a "long" name', "Escherichia coli", 562, "abc"), b"MKV")
    assert records[3].label.accession == "XX000001:complement(21..29)"
    assert records[4].label.accession == "X00001:1-21:+"
    assert source.notes[UNTRANSLATED] == 1


def test_a_damaged_translation_is_refused_with_its_line(tmp_path):
    with pytest.raises(MassIndexError, match="line 14: '!' is not a residue"):
        read(tmp_path, FEATURES_ONLY.replace("GAPTITK", "GAP!ITK"))
    with pytest.raises(MassIndexError, match="line 13: '\"' is not a residue"):
        read(tmp_path, FEATURES_ONLY.replace('MGGMM"', "MGGMM"))


@pytest.mark.parametrize(
    ("header", "gene"),
    [
        ("sp|P1|A_B x OS=Bos taurus OX=9913 GN=HLA class 1 PE=1", "HLA class 1"),
        ("sp|P1|A_B x OS=Bos taurus OX=9913 PE=1", ""),
        ("lcl|NC_1_prot_NP_1.1_1 [gene=thrL] [locus_tag=b0001] [protein=leader]", "thrL"),
        ("p1 [locus_tag=b0001] [db_xref=GeneID:9]", ""),
        ("g1.t1 gene=g1", "g1"),
        ("p1 albumin GN=ALB", "ALB"),
        (r"nxp:NX_1 \PName=Albumin \GName=ALB", "ALB"),
    ],
)
def test_the_gene_in_a_header(header, gene):
    assert parse_header(header).gene == gene


@pytest.mark.parametrize(
    ("lines", "gene"),
    [
        ("GN   Name=ALB {ECO:0000312|EMBL:A1, ECO:0000305}; Synonyms=BSA;\n", "ALB"),
        ("GN   OrderedLocusNames=b0344, JW0335;\n", "b0344"),
        ("GN   Name=H4C1;\nGN   and\nGN   Name=H4C2;\n", "H4C1"),
    ],
)
def test_the_gene_in_a_swiss_prot_entry(tmp_path, lines, gene):
    records, _ = read(tmp_path, FLAT.replace("OS   Bos", lines + "OS   Bos"))
    assert [record.label.gene for record in records] == [gene, ""]


@pytest.mark.parametrize(("genes", "gene"), [(["ALB", "ALB"], "ALB"), (["lacZ", "lacY"], "")])
def test_a_genbank_entry_has_a_gene_if_it_names_only_one(tmp_path, genes, gene):
    features = "".join(f'     gene            1..9\n{" " * 21}/gene="{each}"\n' for each in genes)
    records, _ = read(tmp_path, GENBANK.replace("ORIGIN", f"FEATURES\n{features}ORIGIN"), min_orf=7)
    assert records[0].label.gene == gene
