"""A file that changes, or is damaged, under a running program is noticed before it is used."""

import gc
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from fragments import spectrum
from made_up import seeded_protein
from spots import found, spot
from systems import changes_a_mapped_file

import massindex
from massindex import MassIndexError
from massindex.compute import cluster
from massindex.files.folders import DEMO
from massindex.fingerprint.evidence.ratio.finalists_kernel import gather_keys
from massindex.index import versions
from massindex.index.addresses import block_addresses

ALBUMIN = "P02769"


@pytest.fixture
def own(tmp_path):
    return massindex.build_index(DEMO, index_dir=tmp_path / "own")[0]


@pytest.fixture
def other(tmp_path):
    (tmp_path / "other.fasta").write_text(f">other\n{seeded_protein(400, 0)}\n")
    return massindex.build_index(tmp_path / "other.fasta", index_dir=tmp_path / "other")[0]


@changes_a_mapped_file
def test_an_index_that_was_written_over_is_not_read(own, other):
    masses = spot(own, ALBUMIN)
    shutil.copyfile(other.path, own.path)
    for use in (lambda: massindex.search(own, masses), lambda: own.protein(ALBUMIN), own.info):
        with pytest.raises(MassIndexError, match="written over"):
            use()


def test_an_index_that_was_only_touched_goes_on(own):
    os.utime(own.path, (1, 1))
    assert found(massindex.search(own, spot(own, ALBUMIN))) == [ALBUMIN]


@changes_a_mapped_file
def test_a_server_follows_a_copy_over_its_index(own, other, serving):
    httpx = pytest.importorskip("httpx")
    from massindex.web.library import Library

    request = {"peaks": spot(other, "other", 12, 0).tolist()}
    with (
        serving(Library(own.path.parent)) as address,
        httpx.Client(base_url=address, timeout=120) as client,
    ):
        assert not client.post("/api/search", json=request).json()["results"][0]["identified"]
        own.path.write_bytes(other.path.read_bytes()[:3000])  # the copy has just begun
        assert client.get("/api/databases").json() == []
        assert "truncated" in client.post("/api/search", json=request).text
        shutil.copyfile(other.path, own.path)
        (result,) = client.post("/api/search", json=request).json()["results"]
        assert result["hits"][0]["accession"] == "other"


def test_a_server_follows_an_edit_of_its_sequences(tmp_path, cache):
    pytest.importorskip("fastapi")
    from massindex.web.library import Library

    fasta = tmp_path / "my.fasta"
    fasta.write_text(f">mine\n{seeded_protein(300, 0)}\n")
    library = Library(tmp_path, [str(fasta)])
    assert library.get(None) is library.get(None)
    fasta.write_text(f">mine\n{seeded_protein(310, 1)}\n")
    assert library.get(None).protein("mine").sequence == seeded_protein(310, 1)
    fasta.write_text("")
    with pytest.raises(MassIndexError):
        library.get(None)


@pytest.mark.parametrize("arguments", [(), ("demo",)])
def test_verify_drops_a_damaged_derived_index(demo, cli, cache, arguments):
    peaks = ",".join(map(str, spot(demo, ALBUMIN, enzyme="AspN")))
    query = "query", "--peaks", peaks, "--enzyme", "AspN"
    assert "Identified P02769" in cli.ok(*query)
    (derived,) = cache.glob("*.h5")
    assert cli.ok("verify", *arguments) == f"{demo.path}: ok\n"

    gc.collect()
    content = bytearray(derived.read_bytes())
    content[len(content) // 2 : len(content) // 2 + 4096] = bytes(4096)
    derived.write_bytes(content)
    assert f"{derived}: damaged, and deleted" in cli.ok("verify", *arguments)
    assert not derived.exists()
    assert "Identified P02769" in cli.ok(*query)


def test_a_table_of_addresses_keeps_its_arrays_mapped(own):
    index = massindex.open_index(own.path)
    numbers = np.arange(len(index))
    table = block_addresses(index)[:]
    before = gather_keys(table, numbers).keys
    index.release()
    del index
    gc.collect()
    assert np.array_equal(gather_keys(table, numbers).keys, before)


def test_an_error_with_no_words_is_still_named(cli, monkeypatch):
    def time_out(*arguments, **options):
        raise TimeoutError

    monkeypatch.setattr("massindex.api.indexes.index_files", time_out)
    assert cli.error("verify") == "error: TimeoutError"


def test_a_cluster_that_is_slow_to_close_fails_no_finished_work(monkeypatch):
    distributed = pytest.importorskip("distributed")
    closed = []

    class Slow:
        scheduler_address = "tcp://127.0.0.1:1"

        def __init__(self, *arguments, **options):
            pass

        def close(self):
            closed.append(self)
            raise TimeoutError

    monkeypatch.setattr(distributed, "LocalCluster", Slow)
    monkeypatch.setattr(distributed, "Client", Slow)
    with cluster.connect(None, 2):
        pass
    assert len(closed) == 2


def test_damaged_residues_are_refused_by_a_search_that_reads_them(own, tmp_path):
    residues = own.blocks[0].residues.tobytes()
    damaged = tmp_path / "damaged.Trypsin.h5"
    damaged.write_bytes(own.path.read_bytes().replace(residues, b"\xea" + residues[1:]))
    with pytest.raises(MassIndexError, match="residues fails its checksum"):
        massindex.search_tandem(massindex.open_index(damaged), [spectrum("LVNELTEFAK")])


@changes_a_mapped_file
def test_an_index_that_an_older_reader_derived_is_made_again(tmp_path, cache, monkeypatch):
    (tmp_path / "db.fasta").write_text(
        f">sp|P1|X Enzyme OS=Bos taurus GN=abc\n{seeded_protein(400, 0)}\n"
    )
    (fresh,) = massindex.build_index(tmp_path / "db.fasta", index_dir=tmp_path / "fresh")
    (tmp_path / "old.fasta").write_text(
        f">sp|P1|X Enzyme OS=Bos taurus\n{seeded_protein(400, 0)}\n"
    )
    (old,) = massindex.build_index(tmp_path / "old.fasta", index_dir=tmp_path / "old")
    monkeypatch.setattr(old, "source", fresh.source)  # the same file, read without its gene
    masses = spot(fresh, "P1", enzyme="AspN")
    assert massindex.search(old, masses, enzyme="AspN").hits[0].gene == ""
    gc.collect()
    assert massindex.search(fresh, masses, enzyme="AspN").hits[0].gene == "abc"


def test_a_reader_on_windows_waits_out_a_rename(tmp_path, monkeypatch):
    (tmp_path / "db.h5").write_bytes(b"index")
    refusals = [PermissionError(13, "Sharing violation")] * 3
    usual = Path.open

    def opening(path, *arguments):
        if refusals:
            raise refusals.pop()
        return usual(path, *arguments)

    monkeypatch.setattr(Path, "open", opening)
    monkeypatch.setattr(sys, "platform", "win32")
    with versions.open_newest(tmp_path / "db.h5") as file:
        assert file.read() == b"index"
