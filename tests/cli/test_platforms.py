"""How Windows and macOS differ in streams, shells, file names and media types."""

import errno
import io
import mimetypes
import os
import sys
from pathlib import Path

import pytest
from systems import needs_posix_names
from uniprot_server import database

import massindex
from massindex import MassIndexError
from massindex.cli import guards, main
from massindex.index.build import database_name
from massindex.update import store

SAMPLE = "β-casein 試料"


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_peaks(*names):
    for name in names:
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text("900.5\n1200.6\n1500.7\n")


def redirected(patch, *arguments):
    """The bytes of both streams, which start as Windows opens a redirected one."""
    streams = {
        name: io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\r\n", write_through=True)
        for name in ("stdout", "stderr")
    }
    with patch.context() as inner:
        for name, stream in streams.items():
            inner.setattr(sys, name, stream)
        inner.setattr(sys, "argv", ["massindex", *arguments])
        inner.setattr("massindex.cli.gc.set_threshold", lambda threshold: None)
        inner.setattr("massindex.cli.gc.freeze", lambda: None)
        with pytest.raises(SystemExit):
            main()
    return {name: stream.buffer.getvalue() for name, stream in streams.items()}


def test_redirected_output_has_the_bytes_of_a_written_file(demo, cli, monkeypatch):
    write_peaks(f"{SAMPLE}.txt")
    query = "query", f"{SAMPLE}.txt", "--format", "csv", "--score", "gonnet"
    cli.ok(*query, "--output", "report.csv")
    printed = redirected(monkeypatch, *query)["stdout"]
    assert SAMPLE.encode() in printed
    assert printed == Path("report.csv").read_bytes()
    assert SAMPLE.encode() in redirected(monkeypatch, "query", f"{SAMPLE}.gone")["stderr"]


def test_a_closed_pipe_as_windows_reports_it(cli, monkeypatch):
    def closed(*_, **__):
        raise OSError(errno.EINVAL, "Invalid argument")

    with Path("output").open("w") as output, monkeypatch.context() as patch:
        patch.setattr("massindex.cli.make_app", closed)
        patch.setattr(sys, "platform", "win32")
        patch.setattr(sys, "stdout", output)
        assert cli("enzymes") == (141, "", "")


def test_wildcards_give_what_a_shell_would(demo, cli):
    names = ["run [1]/a.txt", "run [1]/b.txt", "run [1]/c.txt"]
    write_peaks(*reversed(names), "run [1]/d.csv")
    assert cli.json("query", "run [1]/?.txt") == cli.json("query", *names)
    assert "*.mgf" in cli.error("query", "*.mgf")
    assert "would overwrite" in cli.error("query", "*/*.txt", "--output", names[1])


@needs_posix_names
def test_a_file_whose_name_has_a_star_is_not_a_pattern(demo, cli):
    write_peaks("a*.txt", "ab.txt")
    assert len(cli.json("query", "a*.txt")["results"]) == 1


def test_wildcards_where_one_file_is_wanted(cli):
    write_peaks("a.txt", "b.txt")
    assert cli.ok("spectrum", "pick", "a*") == cli.ok("spectrum", "pick", "a.txt")
    assert "matches 2 files" in cli.error("spectrum", "pick", "*.txt")


def test_wildcards_in_a_file_option_and_in_no_other(demo, cli):
    write_peaks("a.txt", "Bos")
    query = "query", "a.txt"
    assert cli.json(*query, "--contaminants", "a*") == cli.json(*query, "--contaminants", "a.txt")
    assert "Bo?" in cli.error(*query, "--taxon", "Bo?")


def test_media_types_ignore_the_registry(demo, serving, monkeypatch):
    httpx = pytest.importorskip("httpx")
    from massindex.web.library import Library

    mimetypes.init()
    for suffix in (".js", ".css", ".svg"):
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    expected = {
        "/report.js": "text/javascript",
        "/report.css": "text/css",
        "/static/search.js": "text/javascript",
        "/static/search.css": "text/css",
        "/static/icon.svg": "image/svg+xml",
    }
    with serving(Library(demo.path.parent)) as address, httpx.Client(base_url=address) as client:
        for route, media_type in expected.items():
            assert client.get(route).headers["content-type"].startswith(media_type)
        assert client.get("/static/absent.js").status_code == 404


@pytest.mark.parametrize("name", ["aux", "NUL.v2", "com1", "lab:2026", "what?", "lab."])
@needs_posix_names
def test_a_name_that_windows_reserves_is_refused_only_there(name, monkeypatch):
    assert database_name([], name) == name
    monkeypatch.setattr(sys, "platform", "win32")
    assert database_name([], "auxin.con") == "auxin.con"
    with pytest.raises(MassIndexError, match="Windows allows no file named"):
        database_name([], name)


def test_a_download_gets_a_name_that_windows_allows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert store.download_path(Path(), "lab", "key", "aux.id:9.fasta").name == "_aux.id_9.fasta"


@needs_posix_names
def test_names_that_differ_in_case_never_overwrite_each_other(monkeypatch):
    Path("lab.fasta").write_bytes(database(1))
    for folder in ("sensitive", "insensitive"):
        massindex.build_index("lab.fasta", index_dir=folder)
    assert massindex.build_index("lab.fasta", name="Lab", index_dir="sensitive")[0].name == "Lab"
    monkeypatch.setattr(
        Path,
        "exists",
        lambda path: any(p.name.lower() == path.name.lower() for p in path.parent.iterdir()),
    )
    with pytest.raises(MassIndexError, match="cannot tell from Lab"):
        massindex.build_index("lab.fasta", name="Lab", index_dir="insensitive")


def test_a_drive_that_numbers_no_files(monkeypatch):
    def unnumbered(path):
        status = Path(path).stat()
        fields = (status.st_mode, 0, *status[2:])
        return os.stat_result(fields, {"st_mtime_ns": status.st_mtime_ns})

    write_peaks("a.txt")
    Path("report.csv").write_text("old")
    monkeypatch.setattr(guards, "_status", unnumbered)
    guards.refuse_overwriting("report.csv", ["a.txt"])
    with pytest.raises(MassIndexError, match="would overwrite"):
        guards.refuse_overwriting("a.txt", ["a.txt"])
