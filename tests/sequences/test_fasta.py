import bz2
import gzip
import lzma
from collections import Counter

import pytest

import massindex
from massindex import MassIndexError
from massindex.files.streams import Stream
from massindex.sequences.fasta import read_fasta
from massindex.sequences.headers import Label, parse_header

TIDY = b">a first\nMKV\nLAT\n>b second\nGGR\n"


def read(data, tally=None):
    records = read_fasta(Stream("db.fa", 10**9, data), Counter() if tally is None else tally)
    return [(record.label.accession, record.sequence.decode()) for record in records]


@pytest.mark.parametrize(
    ("header", "label"),
    [
        (
            "sp|P02769|ALBU_BOVIN Albumin OS=Bos taurus OX=9913 GN=ALB PE=1 SV=4",
            ("P02769", "ALBU_BOVIN", "Albumin", "Bos taurus", 9913, "ALB"),
        ),
        (
            "tr|A0A024|X_Y 5'->3' [2Fe-2S] OS=E. coli (K12)",
            ("A0A024", "X_Y", "5'->3' [2Fe-2S]", "E. coli (K12)"),
        ),
        ("sp|cRAP001|P00330|ADH1_YEAST ADH", ("P00330", "ADH1_YEAST", "ADH")),
        (
            "UniRef50_Q8 Titin n=3 Tax=Homo TaxID=9605 RepID=T",
            ("UniRef50_Q8", "", "Titin", "Homo", 9605),
        ),
        ("NP_000468.1 albumin [Homo sapiens]", ("NP_000468.1", "", "albumin", "Homo sapiens")),
        (
            "gi|45|ref|NP_1.1| x [[Clostridium] leptum]\x01gi|4",
            ("NP_1.1", "", "x", "[Clostridium] leptum", 0, "", (Label("gi|4"),)),
        ),
        ("lcl|c1 [gene=thrL]", ("c1", "", "[gene=thrL]", "", 0, "thrL")),
        (
            "NP_851335.1 ALB [organism=Bos taurus] [GeneID=280717]",
            ("NP_851335.1", "", "ALB [GeneID=280717]", "Bos taurus", 0, "ALB"),
        ),
        (
            "s1 [Organism=[Clostridium] leptum] [protein=enolase] [taxid=1535]",
            ("s1", "", "enolase [taxid=1535]", "[Clostridium] leptum", 1535),
        ),
        ("s1 pI=5.8 [Bos taurus]", ("s1", "", "pI=5.8", "Bos taurus")),
        ("s1 albumin OX=9913", ("s1", "", "albumin", "", 9913)),
        (
            r"sp:P1 \ID=ALBU_BOVIN \PName=(Albumin \(A\)|full)(BSA) \TaxName=Bos taurus \OX=9913",
            ("sp:P1", "ALBU_BOVIN", "Albumin (A)", "Bos taurus", 9913),
        ),
        (
            r"nxp:NX_1 \DbUniqueId=NX_1\Pname=(R)-oxidase (short)\NcbiTaxId=9606",
            ("nxp:NX_1", "", "(R)-oxidase (short)", "", 9606),
        ),
        (r"s1 from C:\data", ("s1", "", r"from C:\data")),
        ("rev_sp|P1|A decoy", ("rev_sp|P1|A", "", "decoy")),
        ("anything\tat all", ("anything", "", "at all")),
    ],
)
def test_headers(header, label):
    assert parse_header(header) == Label(*label)


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(TIDY),
        gzip.compress(TIDY[:9]) + gzip.compress(TIDY[9:]),
        bz2.compress(TIDY),
        lzma.compress(TIDY),
        TIDY.replace(b"\n", b"\r\n"),
        TIDY.replace(b"\n", b"\r"),
        TIDY.decode().encode("utf-8-sig"),
        TIDY.decode().encode("utf-16"),
        TIDY.lower().strip(),
        b"\n; a comment\n>a caf\xe9 > tea\n\nMK V\n;note\nLAT*\n\n  > b\n 1 GGR 3\n",
        b">a\nMKVLAT\n\xef\xbb\xbf>b\nGGR\n",
    ],
)
def test_layouts(data):
    assert read(data) == [("a", "MKVLAT"), ("b", "GGR")]


@pytest.mark.parametrize("size", range(1, 12))
def test_chunks_may_end_anywhere(monkeypatch, size):
    monkeypatch.setattr(Stream.text_chunks, "__defaults__", (size,))
    assert read(TIDY.replace(b"\n", b"\r\n")) == [("a", "MKVLAT"), ("b", "GGR")]
    with pytest.raises(MassIndexError, match="line 8"):
        read(b"\r\n" + TIDY.replace(b"\n", b"\r\n") + b">c\r\nA!\r\n")


def test_what_is_changed_is_reported(tmp_path, cli):
    (tmp_path / "db.fa").write_text(">a\n>b\nMK*VL\n>b\nMK--V\n>\nMKVL\n")
    report = cli("build", tmp_path / "db.fa", "--index-dir", tmp_path)
    assert "3 proteins" in report.out
    for note in (
        "empty records",
        "repeat an earlier id",
        "a stop inside",
        "gaps",
        "without a name",
    ):
        assert any(note in line and line.endswith(": 1") for line in report.err.splitlines())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b" \n\n", "is empty"),
        (b">a\n>b\n", "no sequences"),
        (b"\n511.3\n563.1\n", "line 2: this is not FASTA"),
        (bytes(range(256)), "not FASTA"),
        (b">a\nMKV>b\nGGR\n", "line 2: '>' is not a residue; start each header"),
        (gzip.compress(TIDY)[:-9], "cut short"),
        (b">a\n" + b"A" * 1_000_001, "the limit is 1,000,000"),
    ],
    ids=range(8),
)
def test_bad_databases(tmp_path, cli, data, message):
    (tmp_path / "db.fa").write_bytes(data)
    assert message in cli.error("build", tmp_path / "db.fa", "--index-dir", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["db.fa"]


@pytest.mark.parametrize(
    "data",
    [
        b">sp|P1|ONE_X a\nMKV\nL\n>sp|P12|TWO_X b\nggr\nAT\n",
        b">sp|P1|ONE_X a\nM\nKVL\n>sp|P1|ONE_X a\nM\n>sp|P12|TWO_X b\nG\nGRAT\n",
        b">sp|P1|ONE_X a\rMKVL\r>sp|P12|TWO_X b\rGGRAT\r",
        gzip.compress(b">sp|P1|ONE_X a\nMKVL\n>sp|P12|TWO_X b\nGGRAT\n"),
    ],
)
def test_one_record_by_id(tmp_path, data):
    path = tmp_path / "db.fa"
    path.write_bytes(data)
    for name in ("P12", "TWO_X", "sp|P12|TWO_X"):
        assert massindex.read_sequence(path, name) == "GGRAT"
    assert massindex.read_sequence(path, "P1") == "MKVL"
    assert list(tmp_path.iterdir()) == [path]
    with pytest.raises(MassIndexError, match="no record"):
        massindex.read_sequence(path, "P")
    with pytest.raises(MassIndexError, match="--id"):
        massindex.read_sequence(path)
