"""Whatever goes wrong, the old index still answers, and the next run clears up."""

import ctypes
import itertools
import os
import shutil
import signal
import sys
import threading
import traceback
from pathlib import Path

import h5py
import numpy as np
import pytest
from systems import changes_a_mapped_file
from uniprot_server import FASTA

import massindex
from massindex import MassIndexError
from massindex.files.atomic import Draft
from massindex.index import layout
from massindex.index.writer import IndexWriter

PEAKS = [900.5, 1200.6, 1500.7, 1800.9]
LIVE = Path("indexes/swissprot.Trypsin.h5")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


@pytest.fixture(autouse=True)
def _release_1_is_live_and_2_is_out(server):
    Path("massindex.toml").write_text(
        'timeout = 0.4\nretries = 2\n[[database]]\nsource = "swissprot"'
    )
    massindex.update_indexes()
    server.publish(2)
    server.requests.clear()


def answering():
    """The release of the index that answers a search."""
    index = massindex.open_index()
    massindex.verify_index(index)
    hit = massindex.search(index, PEAKS, score="gonnet").hits[0]
    assert hit.accession.startswith(f"R{int(index.source.release[-2:])}P")
    return index.source.release


def assert_recovers(release="2026_02"):
    assert massindex.update_indexes()[0].status in ("updated", "unchanged")
    assert answering() == release
    left = [
        p
        for p in Path("indexes").rglob("*")
        if p.suffix in (".draft", ".part", ".next", ".spare", ".npy")
    ]
    assert not left


def in_child(work):
    """The exit code of `work` in a process of its own; negative for a signal."""
    if not hasattr(os, "fork"):
        pytest.skip("this system cannot fork")
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    try:
        work()
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        os._exit(1)


def die_at(moment):
    """SIGKILL this process at its `moment`-th step: a file operation, a write or a chunk fetched."""
    steps, write = itertools.count(), Draft.write

    def step(*_):
        if next(steps) == moment:
            os.kill(os.getpid(), signal.SIGKILL)

    def audit(event, arguments):
        if event in ("os.rename", "os.link", "os.remove", "os.rmdir", "socket.connect"):
            step()

    def watched(draft, data):
        if len(data) > 3000:
            step()
        write(draft, data)

    Draft.write = watched
    sys.addaudithook(audit)
    return step


@pytest.mark.parametrize("shards", ["", "\nshard_size = 10"])
def test_sigkill_at_every_step(server, shards):
    Path("massindex.toml").write_text(Path("massindex.toml").read_text() + shards)
    shutil.copytree("indexes", "start")
    seen = []
    for moment in itertools.count():
        shutil.rmtree("indexes")
        shutil.copytree("start", "indexes")
        server.faults[FASTA] = ["drop"]
        status = in_child(lambda: massindex.update_indexes(progress=die_at(moment)))  # noqa: B023
        seen.append(answering())
        assert_recovers()
        massindex.roll_back("swissprot")
        assert answering() == "2026_01"
        if status == 0:
            break
        assert status == -signal.SIGKILL
    assert seen == sorted(seen)
    assert seen.count("2026_01") > 15
    assert seen.count("2026_02") > 1


@pytest.mark.parametrize(
    "room", [1000, 10_000, 40_000]
)  # runs out in the download; early and late in the build
def test_a_full_disk(room):
    resource = pytest.importorskip("resource")

    def update():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
        (outcome,) = massindex.update_indexes()
        assert outcome.status == "failed"
        assert "free some space" in outcome.message

    assert in_child(update) == 0
    assert answering() == "2026_01"
    assert not [*Path("indexes").rglob("*.draft"), *Path("indexes").rglob("*.part")]
    assert_recovers()


@pytest.mark.parametrize(
    ("faults", "ranges"),
    [
        (["drop", "drop", "drop"], [None, "bytes=700-", "bytes=1400-", "bytes=2100-"]),
        (["stall"], [None, "bytes=700-"]),
        (["drop", "whole"], [None, "bytes=700-"]),
        ([503, 500], [None] * 3),
        (["flip"], [None] * 2),
    ],
)
def test_passing_faults_are_retried_and_resumed(server, faults, ranges):
    server.faults = {FASTA: list(faults), "/RELEASE.metalink": [502]}
    assert_recovers()
    assert server.downloads() == ranges


@pytest.mark.parametrize(
    ("path", "fault", "message"),
    [
        (FASTA, 503, "HTTP 503"),
        (FASTA, 404, "HTTP 404"),
        (FASTA, "flip", "MD5"),
        (FASTA, "page", "web page"),
        (FASTA, "empty", "0 bytes"),
        ("/RELEASE.metalink", "page", "error page"),
        ("/RELEASE.metalink", 500, "HTTP 500"),
    ],
)
def test_lasting_faults_leave_the_old_index(server, cli, path, fault, message):
    server.faults[path] = [fault] * 20
    outcome = cli("update")
    assert (outcome.status, answering()) == (1, "2026_01")
    assert message in outcome.out
    server.faults.clear()
    assert_recovers()


def test_a_later_run_resumes_the_download(server):
    server.faults[FASTA] = ["drop", 500, 500]
    assert massindex.update_indexes()[0].status == "failed"
    assert_recovers()
    assert server.downloads()[-1] == "bytes=700-"


@pytest.mark.parametrize("source", ["swissprot", "{}/lab.fasta.gz", "UP000000625"])
def test_a_release_that_changes_mid_download(server, source):
    Path("massindex.toml").write_text(
        f'[[database]]\nname = "swissprot"\nsource = "{source.format(server.url)}"'
    )
    server.faults = {
        path: [lambda: server.publish(3)] for path in (FASTA, "/lab.fasta.gz", "/uniprotkb/stream")
    }
    assert massindex.update_indexes()[0].status == "updated"
    assert massindex.open_index().protein("R3P19")


def test_a_proteome_that_ends_early_is_refused(server):
    Path("massindex.toml").write_text('[[database]]\nname = "swissprot"\nsource = "UP000000625"')
    server.count = 21
    assert "20 proteins came where UniProt announced 21" in massindex.update_indexes()[0].message
    assert answering() == "2026_01"


def test_two_updates_at_once(cli):
    inside, leave = threading.Event(), threading.Event()

    def pause(*_):
        inside.set()
        leave.wait(30)

    first = threading.Thread(target=massindex.update_indexes, kwargs={"progress": pause})
    first.start()
    inside.wait(30)
    outcome = cli("update")
    leave.set()
    first.join()
    assert (outcome.status, "another update is running" in outcome.err) == (75, True)
    assert answering() == "2026_02"


@pytest.mark.parametrize("shards", ["", "\nshard_size = 10"])
def test_a_reader_searches_all_through_the_swaps(server, shards):
    Path("massindex.toml").write_text(Path("massindex.toml").read_text() + shards)

    def update():
        for release in range(2, 10):
            server.publish(release)
            massindex.update_indexes()

    held, updater, seen = massindex.open_index(), threading.Thread(target=update), []
    before = massindex.search(held, PEAKS)
    updater.start()
    while updater.is_alive():
        seen.append(answering())
    assert seen == sorted(seen)
    assert len(set(seen)) > 2
    assert massindex.search(held, PEAKS) == before


def test_a_read_only_index_folder():
    def update():
        if os.geteuid() == 0:  # give up root's power to ignore permissions
            ctypes.CDLL(None).capset((ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)())
        assert answering() == "2026_01"
        assert massindex.search(massindex.open_index(), PEAKS, enzyme="LysC").hits
        assert massindex.update_indexes(dry_run=True)[0].status == "would update"
        with pytest.raises(MassIndexError, match=r"cannot write in .* Permission denied"):
            massindex.update_indexes()

    paths = [Path("indexes"), *Path("indexes").rglob("*")]
    for path in paths:
        path.chmod(0o555)
    status = in_child(update)
    for path in paths:
        path.chmod(0o755)
    assert status == 0
    assert_recovers()


def places(path):
    """Where each dataset's bytes lie."""
    found = {}
    with h5py.File(path) as file:
        file.visititems(
            lambda name, item: (
                found.update({name: (item.id.get_offset(), item.nbytes)})
                if isinstance(item, h5py.Dataset)
                else None
            )
        )
    return found


@changes_a_mapped_file
def test_flipped_bytes_in_each_dataset_are_found_and_crash_nothing(cli, cache):
    good, random, copy = LIVE.read_bytes(), np.random.default_rng(0), Path("copy.h5")
    for (name, (start, size)), flips in itertools.product(places(LIVE).items(), (1, 500)):
        data = np.frombuffer(good, np.uint8).copy()
        data[start + random.choice(size, min(flips, size), False)] ^= 0xFF
        copy.unlink(missing_ok=True)
        copy.write_bytes(data.tobytes())
        assert "is damaged" in cli.error("verify", copy), name
        for options in (["--score", "gonnet"], [], ["--enzyme", "AspN"]):
            outcome = cli(
                "query",
                "--index",
                copy,
                "--peaks",
                "900.5,1200.6,1500.7",
                "--format",
                "json",
                *options,
            )
            assert outcome.status == 0 or "is damaged" in outcome.err, name
            shutil.rmtree(cache, ignore_errors=True)


@changes_a_mapped_file
def test_flipped_bytes_in_the_bookkeeping_never_change_an_answer():
    good, copy = LIVE.read_bytes(), Path("copy.h5")
    inside = np.zeros(len(good), bool)
    for start, size in places(LIVE).values():
        inside[start : start + size] = True
    expected, refused = massindex.search(massindex.open_index(), PEAKS), 0
    for place in np.random.default_rng(0).choice(np.flatnonzero(~inside), 150):
        copy.unlink(missing_ok=True)
        copy.write_bytes(good[:place] + bytes([good[place] ^ 0xFF]) + good[place + 1 :])
        try:
            assert (
                massindex.search(massindex.open_index(copy), PEAKS, score="evidence", top=10)
                == expected
            )
        except MassIndexError:
            refused += 1
    assert refused > 30


@changes_a_mapped_file
def test_a_damaged_live_index_is_rebuilt_and_not_kept():
    assert_recovers()
    start, _ = places(LIVE)["blocks/000000/by_mass"]
    for rot in (False, True):
        status = LIVE.stat()
        with LIVE.open("r+b") as file:
            file.seek(start)
            file.write(b"\xff")
        if rot:  # the disk's doing, so the file's date stays
            os.utime(LIVE, ns=(status.st_atime_ns, status.st_mtime_ns))
        assert massindex.update_indexes(verify=rot)[0].status == "updated"
        assert answering() == "2026_02"
    assert massindex.open_index(layout.previous_path(LIVE)).source.release == "2026_01"


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("peptides", "not sorted within"),
        ("by_mass", "not sorted"),
        ("by_mass_proteins", "not there"),
        ("residues", "capital"),
    ],
)
def test_a_wrongly_built_index_never_goes_live(monkeypatch, column, message):
    put = IndexWriter.put

    def spoil(writer, name, values):
        if name.endswith("/" + column):
            values = values[::-1].copy() if values.itemsize == 4 else values + 100
        put(writer, name, values)

    with monkeypatch.context() as patch:
        patch.setattr(IndexWriter, "put", spoil)
        assert message in massindex.update_indexes()[0].message
    assert answering() == "2026_01"
    assert_recovers()
