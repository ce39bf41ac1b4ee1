import os
from pathlib import Path

import pytest
from places import CHECKOUT, RELEASED
from systems import changes_a_mapped_file, needs_posix_names
from uniprot_server import FASTA, database

import massindex
from massindex.update import config

PEAKS = [900.5, 1200.6, 1500.7, 1800.9]
pytestmark = pytest.mark.usefixtures("server")


def configure(text):
    Path("massindex.toml").write_text(text)


def statuses(**options):
    return [outcome.status for outcome in massindex.update_indexes(**options)]


def release(name=None):
    return massindex.open_index(name).info()["release"]


def files():
    return {
        path: path.stat().st_mtime_ns
        for path in Path("indexes").rglob("*")
        if path.is_file() and path.name != "lock"
    }


def test_build_with_no_file_fetches_swissprot_and_the_taxonomy(cli):
    assert "swissprot updated: release 2026_01, 20 proteins" in cli.ok("build", "--enzyme", "AspN")
    index = massindex.open_index("swissprot")
    assert index.path.name == "swissprot.AspN.h5"
    assert massindex.search(index, PEAKS, taxon="Mammalia").proteins_searched == 20


def test_offline_says_what_to_do(cli, monkeypatch):
    monkeypatch.setenv("MASSINDEX_UNIPROT_URL", "http://127.0.0.1:1")
    message = cli.error("build")
    assert "cannot reach 127.0.0.1:1" in message
    assert "FILE.fasta" in message
    assert "--demo" in message


@pytest.mark.parametrize(
    ("source", "path"),
    [
        ("swissprot", FASTA),
        ("{}" + FASTA, FASTA),
        ("{}/lab.fasta.gz", "/lab.fasta.gz"),
        ("UP000000625", "/uniprotkb/stream"),
    ],
)
def test_only_a_change_costs_anything(server, source, path):
    configure(f'[[database]]\nname = "db"\nsource = "{source.format(server.url)}"')
    assert statuses(dry_run=True) == ["would update"]
    assert not Path("indexes").exists()
    assert statuses() == ["updated"]
    before = files()
    server.files["/taxdump.tar.gz"] += b"\0"
    assert statuses() == statuses(dry_run=True) == ["unchanged"]
    assert (files(), len(server.downloads(path))) == (before, 1)
    server.publish(2)
    assert statuses(dry_run=True) == ["would update"]
    assert files() == before
    assert statuses() == ["updated"]
    assert massindex.open_index().protein("R2P0")
    assert len(list(Path("indexes/.update/downloads/db").iterdir())) == 1


def test_a_server_that_gives_no_sign_costs_a_download_but_no_build(server):
    server.validators = False
    configure(f'[[database]]\nsource = "{server.url}/lab.fasta.gz"')
    assert statuses() + statuses() == ["updated", "unchanged"]
    server.publish(2)
    assert statuses() == ["updated"]


@changes_a_mapped_file
def test_local_files_and_settings(tmp_path, monkeypatch):
    Path("lab.fa").write_bytes(database(1))
    configure('[[database]]\nsource = "lab.fa"')
    monkeypatch.setenv("MASSINDEX_CONFIG", str(tmp_path / "massindex.toml"))
    monkeypatch.chdir("/")  # sources are relative to the config
    assert statuses() == ["updated"]
    os.utime(tmp_path / "lab.fa", (0, 0))
    assert statuses() == ["unchanged"]
    monkeypatch.chdir(tmp_path)
    trypsin = massindex.open_index()
    configure('[[database]]\nsource = "lab.fa"\nenzymes = ["Trypsin", "AspN"]')
    assert statuses() == ["updated"]
    assert trypsin.is_current()
    configure('[[database]]\nsource = "lab.fa"\nfixed = "Propionamide@C"')
    assert statuses() == ["updated"]
    assert massindex.open_index().info()["fixed"] == ["Propionamide@C"]
    trypsin.path.unlink()
    assert statuses() + statuses(force=True) == ["updated", "updated"]


@pytest.mark.parametrize("shards", ["", "shard_size = 7"])
def test_rolling_back_holds_until_the_source_changes(server, cli, shards):
    configure(f'[[database]]\nsource = "swissprot"\n{shards}')
    statuses()
    assert "no previous index" in cli.error("rollback", "swissprot")
    server.publish(2)
    statuses()
    statuses(force=True)
    assert "rolled back: release 2026_01" in cli.ok("rollback", "swissprot")
    assert (statuses(), release()) == (["held"], "2026_01")
    massindex.roll_back("swissprot")
    assert (statuses(), release()) == (["unchanged"], "2026_02")
    massindex.roll_back("swissprot")
    server.publish(3)
    assert (statuses(), release()) == (["updated"], "2026_03")
    assert len(list(Path("indexes").glob("shards/swissprot.*"))) == 2 * bool(shards)
    massindex.roll_back("swissprot")
    assert release() == "2026_01"


def test_a_shrunken_source_is_refused_unless_forced(server, cli):
    statuses()
    server.publish(2, count=5)
    for _ in range(2):
        outcome = cli("update")
        assert (outcome.status, release()) == (1, "2026_01")
        assert "failed: the source shrank from 20 to 5 proteins; --force" in outcome.out
    assert len(server.downloads()) == 2
    assert (statuses(force=True), release()) == (["updated"], "2026_02")
    server.publish(3, count=0)
    assert (statuses(force=True), release()) == (["failed"], "2026_02")


def test_one_failure_does_not_stop_the_others(server, cli):
    Path("bad.fa").write_text("no FASTA")
    configure(
        "".join(
            f'[[database]]\nsource = "{s}"\n'
            for s in ("gone.fa", "bad.fa", server.url + "/x.fa", "swissprot")
        )
    )
    outcome = cli("update")
    assert outcome.status == 1
    assert [line.split()[1:3] for line in outcome.out.splitlines()] == [
        ["gone", "failed:"], ["bad", "failed:"], ["x", "failed:"], ["swissprot", "updated:"],
    ]  # fmt: skip
    assert cli.ok("update", "swissprot").split()[2] == "unchanged:"


def test_an_earlier_taxonomy_serves_when_ncbi_is_down(server):
    statuses()
    server.publish(2)
    del server.files["/taxdump.tar.gz"]
    (outcome,) = massindex.update_indexes()
    assert "used the earlier taxonomy" in outcome.message
    assert massindex.open_index().info()["taxonomy"]


def test_derived_indexes_of_a_replaced_source_are_dropped(server, cache):
    statuses()
    massindex.search(massindex.open_index(), PEAKS, enzyme="LysC")
    assert len(list(cache.glob("*.h5"))) == 1
    server.publish(2)
    statuses()
    assert not list(cache.glob("*.h5"))


def test_lost_records_cost_one_rebuild(server):
    statuses()
    Path("indexes/.update/swissprot.json").write_text("{")
    assert statuses() + statuses() == ["updated", "unchanged"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "list each database"),
        ("[[database]\n", "line 1"),
        ("version = 2", "upgrade massindex"),
        ('[database]\nsource = "a.fa"', "[[database]]"),
        ('[[database]]\nsource = "a.fa"\nenzyme = "AspN"', "did you mean enzymes"),
        ('[[database]]\nsource = "a.fa"\nenzymes = "AspM"', "did you mean AspN"),
        ('[[database]]\nsource = "a.fa"\nmissed_cleavages = "2"', "a whole number"),
        ('[[database]]\nsource = "file:///etc/passwd"', "http or https"),
        ('[[database]]\nsource = "http://[/a.fa"', "with a host"),
        ('[[database]]\nsource = "C:\\new.fa"', "single quotes"),
        ('[[database]]\nsource = "C:\\Users\\a.fa"', "single quotes"),
        pytest.param(
            '[[database]]\nsource = "~nobody-at-all/a.fa"', "no known user", marks=needs_posix_names
        ),
        pytest.param("a = " + "[" * 5000, "nest", id="brackets"),
        ('[[database]]\nsource = "a.fa"\nname = "../a"', "cannot name"),
        ('[[database]]\nsource = "a.fa"\n' * 2, "a name of its own"),
    ],
)
def test_bad_configs(cli, text, message):
    configure(text)
    assert message in cli.error("update")
    assert cli("update").status == 2


def test_a_config_of_version_1_and_the_example_load():
    (entry,) = config.load(RELEASED / "config-1.toml").entries
    assert (len(entry.sources), entry.chemistries[1].enzyme.name, entry.reading.min_orf) == (
        4,
        "AspN",
        40,
    )
    assert len(config.load(CHECKOUT / "scripts" / "massindex.example.toml").entries) == 2
