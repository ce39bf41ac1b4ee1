"""Every table of proteins from a fingerprint names their genes."""

import csv
import io

import openpyxl
import pytest
from places import CASES, RELEASED

import massindex

SEARCH = ("query", CASES / "spot.txt", "--index", CASES / "ensembl-header.fasta")


@pytest.mark.parametrize("level", ["hits", "spots", "peptides"])
@pytest.mark.parametrize(("format", "delimiter"), [("tsv", "\t"), ("csv", ",")])
def test_the_gene_is_the_last_column(cli, level, format, delimiter):
    text = cli.ok(*SEARCH, "--format", format, "--level", level)
    header, first, *_ = csv.reader(io.StringIO(text), delimiter=delimiter)
    assert (header[-1], first[-1]) == ("gene", "GENE1")


@pytest.mark.parametrize("more", [(), (CASES / "albumin-peaks.txt",)], ids=["spot", "plate"])
def test_the_terminal_and_the_page(cli, more):
    assert "GENE1" in cli.ok(*SEARCH, *more)
    page = cli.ok(*SEARCH, *more, "--format", "html")
    assert ">GENE1</td>" in page.rpartition("<h2>Samples</h2>")[2]


def test_a_gene_stays_text(cli, tmp_path):
    text = (CASES / "ensembl-header.fasta").read_text().replace("GENE1", "=<b>1")
    (tmp_path / "db.fasta").write_text(text)
    search = ("query", CASES / "spot.txt", "--index", tmp_path / "db.fasta")
    assert "=&lt;b&gt;1" in cli.ok(*search, "--format", "html")
    cli.ok(*search, "-o", tmp_path / "out.xlsx")
    for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx"):
        cell = sheet[2][-1]
        assert (cell.value, cell.data_type) == ("=<b>1", "s")


def test_a_derived_index_keeps_the_genes(cli):
    hit = cli.json(*SEARCH, "--missed-cleavages", 2)["results"][0]["hits"][0]
    assert hit["gene"] == "GENE1"


def test_a_released_index_has_no_genes():
    index = massindex.open_index(RELEASED / "format-1.Trypsin.h5")
    assert {index.protein_at(number).gene for number in range(len(index))} == {""}
