import gzip
import itertools
import shutil

import h5py
import herd
import numpy as np
import pytest
from places import RELEASED
from reference import PAPER, index_of, random_protein, write_fasta
from systems import changes_a_mapped_file

import massindex
from massindex import MassIndexError
from massindex.chemistry.digestion import Digest
from massindex.files.folders import DEMO
from massindex.index import keys, layout

SEQUENCES = [random_protein(np.random.default_rng(seed), 150) for seed in range(30)]


@pytest.fixture
def small(tmp_path):
    return index_of(tmp_path, SEQUENCES)


def test_both_orders_hold_every_peptide(tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "BLOCK_PROTEINS", 20)
    monkeypatch.setattr(layout, "BLOCK_PEPTIDES", 1000)  # so that blocks overflow, too
    index = index_of(tmp_path, SEQUENCES)
    assert len(index.blocks) > 2
    for number, sequence in enumerate(SEQUENCES):
        block, row = index.locate(number)
        forms = Digest(sequence, index.chemistry).forms
        expected = keys.codes_of(forms.masses) << 8 | forms.traits
        stored = block.peptides[block.peptide_offsets[row] : block.peptide_offsets[row + 1]]
        assert sorted(stored) == sorted(expected)
        assert (np.diff((stored >> 8).astype(int)) >= 0).all()
        own, heavy = block.by_mass_proteins == row, forms.masses >= 300
        assert sorted(zip(block.by_mass[own], block.by_mass_starts[own], strict=True)) == sorted(
            zip(expected[heavy], forms.starts[heavy], strict=True)
        )
        assert (np.diff((block.by_mass >> 8).astype(int)) >= 0).all()
        assert index.protein(f"p{number}").sequence == sequence


def test_protein_facts(demo):
    albumin = demo.protein("P02769")
    assert (albumin.description, albumin.organism, albumin.taxon) == (
        "Serum albumin",
        "Bos taurus",
        9913,
    )
    # Biopython's values, from the same pK table.
    assert (albumin.mass, albumin.pi) == pytest.approx((69292.7, 5.82), abs=0.1)
    assert demo.protein("P00698").pi == pytest.approx(9.36, abs=0.02)


def test_the_same_input_gives_the_same_bytes(tmp_path):
    one, two = (
        massindex.build_index(DEMO, index_dir=tmp_path / str(threads), threads=threads)[0]
        for threads in (1, 3)
    )
    assert one.path.read_bytes() == two.path.read_bytes()


def test_several_enzymes_in_one_call(tmp_path, cli, cache):
    packed = tmp_path / "my.db.fasta.gz"
    packed.write_bytes(gzip.compress(write_fasta(tmp_path / "plain", SEQUENCES).read_bytes()))
    cli.ok("build", packed, "--index-dir", tmp_path, "--enzyme", "aspn", "--enzyme", "Trypsin/P")
    assert sorted(p.name for p in tmp_path.glob("*.h5")) == ["my.db.AspN.h5", "my.db.Trypsin-P.h5"]
    query = "query", "--peaks", "600,700,800", "--index-dir", tmp_path
    assert "choose one with --enzyme" in cli.error(*query)
    found = cli.json(*query, "--index", tmp_path / "my.db.AspN.h5", "--enzyme", "trypsin/p")
    assert found["settings"]["enzyme"] == "Trypsin/P"
    assert not list(cache.glob("*.h5"))


@pytest.mark.parametrize(
    ("missed", "fixed", "variable"),
    list(itertools.product((0, 1), ("none", "Carbamidomethyl@C"), ("none", "Oxidation@M"))),
)
def test_common_chemistry_needs_no_derivation(small, tmp_path, cache, missed, fixed, variable):
    options = {"missed_cleavages": missed, "fixed": fixed, "variable": variable}
    result = massindex.search(small, PAPER, score="gonnet", **options)
    massindex.search(small, PAPER, **options)
    assert not list(cache.glob("*.h5"))
    made_to_order = index_of(tmp_path, SEQUENCES, name="other", **options)
    assert result == massindex.search(made_to_order, PAPER, score="gonnet", **options)


@pytest.mark.parametrize(
    "options",
    [
        {"enzyme": "CNBr"},
        {"masses": "average"},
        {"missed_cleavages": 2},
        {"fixed": "Propionamide@C"},
        {"variable": "Phospho@ST"},
        {"residue_masses": "A=80"},
        {"deuterated": True},
    ],
)
def test_other_chemistry_is_derived_once_without_the_fasta(small, tmp_path, cache, options):
    (tmp_path / "db.fasta").unlink()
    options = options | {"score": "gonnet"}
    result = massindex.search(small, PAPER, **options)
    assert result != massindex.search(small, PAPER, score="gonnet")
    (derived,) = cache.glob("*.h5")
    inode = derived.stat().st_ino
    assert result == massindex.search(massindex.open_index(small.path), PAPER, **options)
    assert derived.stat().st_ino == inode

    chemistry = {name: value for name, value in options.items() if name not in ("enzyme", "score")}
    direct = index_of(tmp_path, SEQUENCES, options.get("enzyme", "Trypsin"), name="b", **chemistry)
    assert result == massindex.search(direct, PAPER, **options)


def test_a_rebuilt_database_never_uses_stale_peptides(tmp_path, cache):
    old = index_of(tmp_path, SEQUENCES, "Trypsin", "AspN")
    massindex.search(old, PAPER, enzyme="LysC")
    new = index_of(tmp_path, SEQUENCES[::-1])
    for enzyme in ("AspN", "LysC"):
        before, after = (
            massindex.search(i, PAPER, enzyme=enzyme, score="gonnet") for i in (old, new)
        )
        assert before.hits[0].sequence == after.hits[0].sequence
        assert before.hits[0].accession != after.hits[0].accession


@changes_a_mapped_file
def test_the_cache_is_capped_and_mends_itself(small, cache, monkeypatch):
    monkeypatch.setenv("MASSINDEX_CACHE_GB", "0.00001")
    massindex.search(small, PAPER, enzyme="LysC")
    result = massindex.search(small, PAPER, enzyme="AspN")
    (kept,) = cache.glob("*.h5")
    kept.unlink()
    kept.write_bytes(b"damaged")
    assert massindex.search(massindex.open_index(small.path), PAPER, enzyme="AspN") == result


def test_a_failed_build_leaves_the_earlier_index(small, tmp_path, cli, monkeypatch):
    monkeypatch.setattr(layout, "BLOCK_PROTEINS", 2)
    before, fasta = small.path.read_bytes(), tmp_path / "db.fasta"
    fasta.write_text(fasta.read_text() + ">bad\nAC?DE\n")
    assert "db.fasta, line 62: '?'" in cli.error("build", fasta, "--index-dir", tmp_path)
    assert small.path.read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["db.Trypsin.h5", "db.fasta"]


def test_an_open_index_outlives_its_replacement(small, tmp_path):
    before = massindex.search(small, PAPER)
    index_of(tmp_path, ["GGGGK"])
    assert massindex.search(small, PAPER) == before


def test_a_file_of_format_1_opens():
    index = massindex.open_index(RELEASED / "format-1.Trypsin.h5")
    assert index.info()["format_version"] == 1
    hit = massindex.search(index, PAPER, darwin=True).hits[0]
    assert (hit.accession, round(hit.score, 4)) == ("P80049", 148.9464)
    peaks = [p.mass for p in massindex.digest(hit.sequence) if p.mass > 700]
    assert massindex.search(index, peaks).hits[0].significant


def test_a_released_collagen_index_opens():
    index = massindex.open_index(RELEASED / "collagen-1.Trypsin.h5")
    massindex.verify_index(index)
    (result,) = massindex.identify_species(index, herd.fingerprint(herd.CHANGES[8])).results
    assert [each.taxon.name for each in result.levels][:3] == ["Beta sola", "Beta", "Alphidae"]


def test_each_missing_dataset_is_noticed(small, tmp_path):
    for name in [*small.file.datasets, "manifest"]:
        copy = shutil.copy(small.path, tmp_path / "copy.h5")
        with h5py.File(copy, "r+") as file:
            del file[name]
        with pytest.raises(MassIndexError, match=f"damaged .*{name}"):
            massindex.open_index(copy)


def test_unusable_files(small, tmp_path, cli):
    def refusal(path):
        return cli.error("query", "--peaks", "600,700,800", "--index", path)

    path = tmp_path / "x.h5"
    assert "no index" in refusal(path)
    (tmp_path / "notes.txt").write_text("neither an index nor sequences")
    assert "is not an index" in refusal(tmp_path / "notes.txt")
    for share in (0.001, 0.5, 0.999):
        path.write_bytes(small.path.read_bytes()[: int(share * small.info()["bytes"])])
        assert "truncated" in refusal(path)
    h5py.File(path, "w").close()
    assert "another program's" in refusal(path)
    for version, message in ((layout.VERSION + 1, "upgrade massindex"), (0, "too old")):
        shutil.copy(small.path, path)
        with h5py.File(path, "r+") as file:
            file.attrs["version"] = version
        assert message in refusal(path)
