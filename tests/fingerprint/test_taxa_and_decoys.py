"""Which proteins a fingerprint search covers, and what it says of them."""

import herd
import pytest
from places import CASES

import massindex
from massindex import MassIndexError

ALBUMIN = ("query", CASES / "albumin-peaks.txt", "--index", "demo")
PEAKS = [600, 700, 800]


def index_of(folder, headers, **options):
    (folder / "db.fasta").write_text("".join(f">{each}\nMKVLATGGR\n" for each in headers))
    return massindex.build_index(folder / "db.fasta", index_dir=folder, **options)[0]


def matched(index, taxon):
    return massindex.search_many(index, {"a": PEAKS}, taxon=taxon).settings["taxon_organisms"]


def test_bovine_is_cattle(demo, cli):
    report = cli.json(*ALBUMIN, "--taxon", "bovine")
    assert report["settings"]["taxon_organisms"] == ["Bos taurus"]
    assert report["results"][0]["hits"][0]["accession"] == "P02769"


@pytest.mark.parametrize("format", ["table", "tsv", "csv", "html", "xlsx", "mzid"])
def test_every_format_says_what_the_taxon_matched(demo, cli, tmp_path, format):
    sentence = "The taxon matched 1 organism: Bos taurus."
    search = (*ALBUMIN, "--taxon", "cow", "--format", format)
    assert sentence in cli(*search, "-o", tmp_path / f"out.{format}").err
    if format != "xlsx":
        printed = cli(*search)
        assert (printed.out + printed.err).count(sentence) == 1


def test_a_host_s_name_leaves_out_its_viruses(tmp_path):
    names = ["Escherichia coli", "Escherichia phage T4", "Tobacco mosaic virus", "Avian virus 2"]
    index = index_of(tmp_path, [f"p{n} x [{name}]" for n, name in enumerate(names)])
    assert matched(index, "Escherichia") == ["Escherichia coli"]
    assert matched(index, "Escherichia phage") == ["Escherichia phage T4"]
    with pytest.raises(MassIndexError, match="only starts the names of Tobacco mosaic virus"):
        matched(index, "tobacco")
    with pytest.raises(MassIndexError, match=r"no protein of 'pig' \(Sus scrofa\)"):
        matched(index, "pig")


@pytest.mark.parametrize("text", ["cow, human", "Bos taurus and Homo", "9913\nHomo sapiens\n"])
def test_a_list_of_taxa(demo, text):
    assert matched(demo, text) == ["Bos taurus", "Homo sapiens"]
    with pytest.raises(MassIndexError, match="'Martians'"):
        matched(demo, f"{text}, Martians")


def test_an_index_with_a_taxonomy_is_not_told_to_get_one(tmp_path):
    taxonomy = herd.write_taxonomy(tmp_path / "taxonomy")
    index = index_of(tmp_path, ["a x OX=5", "b x OX=77"], taxonomy=taxonomy)
    (warning,) = massindex.search(index, PEAKS, taxon=77).warnings
    assert warning.endswith("its descendants are left out")
    assert matched(index, ["Alpha", 77]) == ["Alpha prima", "taxon 77"]


@pytest.mark.parametrize("score", ["evidence", "gonnet"])
@pytest.mark.parametrize("form", [r"DECOY_T", r"rev_T", r"XXX_T", r"##T"])
def test_a_database_s_decoys_are_left_out(cli, tmp_path, form, score):
    text = (CASES / "with-decoys.fasta").read_text().replace("DECOY_T", form)
    (tmp_path / "db.fasta").write_text(text)
    search = ("query", CASES / "with-decoys.txt", "--index", tmp_path / "db.fasta")
    (result,) = cli.json(*search, "--score", score)["results"]
    assert result["hits"][0]["accession"] == "T1"
    assert result["proteins_searched"] == 5
    for hit in result["hits"]:
        named = [hit["accession"], *hit["same_set"], *hit["homologues"]]
        assert all(name.startswith("T") for name in named)
    assert f"left out 5 decoys of db, tagged '{form[:-1]}'" in cli(*search).err


@pytest.mark.parametrize(
    ("ids", "searched", "warnings"),
    [
        (["DECOY_a", *"abcdefg"], 7, ("left out 1 decoy of db, tagged 'DECOY_'",)),
        (["rev_a", *"abcdefg"], 7, ("left out 1 decoy of db, tagged 'rev_'",)),
        (["rev_z", *"abcdefg"], 8, ()),
        (["rev_a", "rev_b"], 2, ("every id in db has the decoy tag 'rev_', so all were searched",)),
    ],
)
def test_few_tags_and_nothing_but_tags(tmp_path, ids, searched, warnings):
    result = massindex.search(index_of(tmp_path, ids), PEAKS)
    assert (result.proteins_searched, result.warnings) == (searched, warnings)
