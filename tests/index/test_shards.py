import os
import signal
import sys
from pathlib import Path

import pytest
from spots import spot
from systems import changes_a_mapped_file, needs_posix_tools

import massindex
from massindex import MassIndexError
from massindex.files.folders import DEMO


@pytest.fixture(scope="module")
def sharded(tmp_path_factory):
    return massindex.build_index(
        DEMO, index_dir=tmp_path_factory.mktemp("sharded"), shard_size=200
    )[0]


def searches(demo):
    mixture = spot(demo, "P02769 P00924 P00722")
    two = {"Trypsin": spot(demo, "P00432"), "AspN": spot(demo, "P00432", enzyme="AspN")}
    return [
        (mixture, {}),
        (mixture, {"score": "gonnet", "top": 30}),
        (mixture, {"protein_mass": "40-80", "missed_cleavages": 0}),
        (mixture, {"taxon": "Bos", "score": "gonnet"}),
        (two, {}),
        (two, {"score": "gonnet"}),
    ]


def test_shards_answer_exactly_as_one_file_does(demo, sharded, cache):
    assert (sharded.info()["shards"], len(sharded), sharded.info()["peptides"]) == (
        8,
        len(demo),
        demo.info()["peptides"],
    )
    massindex.verify_index(sharded)
    massindex.build_index(
        DEMO, "AspN", index_dir=sharded.path.parent, shard_size=333
    )  # cut elsewhere
    for peaks, options in searches(demo):
        assert massindex.search(sharded, peaks, **options) == massindex.search(
            demo, peaks, **options
        )


@changes_a_mapped_file
def test_a_missing_or_foreign_shard_is_named(tmp_path):
    (index,) = massindex.build_index(DEMO, index_dir=tmp_path, shard_size=800)
    first, second = (file.path for file in index.files[1:])
    first.replace(second)
    with pytest.raises(MassIndexError, match=r"000000\.h5"):
        massindex.open_index(index.path)
    os.link(second, first)
    with pytest.raises(MassIndexError, match=r"000001\.h5 is not the shard"):
        massindex.open_index(index.path)


@changes_a_mapped_file
def test_an_interrupted_build_resumes_and_a_rebuild_clears_up(tmp_path, sharded):
    def stop(label, done, total):
        if label.startswith("Building") and done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        massindex.build_index(DEMO, index_dir=tmp_path, shard_size=200, progress=stop)
    assert not list(tmp_path.glob("*.h5"))
    steps = []
    (index,) = massindex.build_index(
        DEMO, index_dir=tmp_path, shard_size=200, progress=lambda *step: steps.append(step)
    )
    assert steps == [("Building demo", done, 8) for done in range(4, 9)]
    assert index.identity() == sharded.identity()
    massindex.build_index(DEMO, index_dir=tmp_path)
    assert not list(tmp_path.glob("shards/demo*"))


def test_without_dask(demo, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "[cluster]" in cli.error("query", "--peaks", "900,1000,1100", "--workers", 2)


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    quiet = {
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
        "silence_logs": 50,
    }
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet
        ) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


def killer(cluster, label):
    """A progress callback that kills one worker process when work is under way."""
    cluster.wait_for_workers(2)
    victims = list(cluster.run(os.getpid).values())[:1]

    def progress(doing, done, total):
        if doing.startswith(label) and 0 < done < total and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    return progress, victims


@needs_posix_tools
def test_a_cluster_builds_through_the_death_of_a_worker(cluster, sharded, tmp_path):
    progress, victims = killer(cluster, "Building")
    address = cluster.scheduler.address
    (index,) = massindex.build_index(
        DEMO, index_dir=tmp_path, shard_size=200, scheduler=address, progress=progress
    )
    assert not victims
    assert index.identity() == sharded.identity()
    assert not list(Path(tmp_path).rglob("*.draft"))


@needs_posix_tools
def test_a_cluster_searches_through_the_death_of_a_worker(cluster, demo, sharded):
    address = cluster.scheduler.address
    for peaks, options in searches(demo):
        assert massindex.search(sharded, peaks, scheduler=address, **options) == massindex.search(
            demo, peaks, **options
        )
    progress, victims = killer(cluster, "Searching")
    plate = [spot(demo, "P00924", seed=seed) for seed in range(8)]
    report = massindex.search_many(sharded, plate, scheduler=address, progress=progress)
    assert not victims
    assert report.results == massindex.search_many(demo, plate).results


def test_workers_starts_a_local_cluster(demo, cli, tmp_path):
    pytest.importorskip("distributed")
    cli.ok("build", DEMO, "--index-dir", tmp_path, "--shard-size", 600, "--workers", 2)
    query = "query", "--peaks", ",".join(map(str, spot(demo, "P00924")))
    assert (
        cli.json(*query, "--index-dir", tmp_path, "--workers", 2)["results"]
        == cli.json(*query)["results"]
    )


def test_a_scheduler_that_is_not_there(demo, cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("massindex.compute.cluster._PATIENCE", 0.3)
    assert "no Dask scheduler" in cli.error(
        "query", "--peaks", "900,1000,1100", "--scheduler", "tcp://127.0.0.1:1"
    )
