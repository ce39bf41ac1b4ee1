"""Fetching, against servers on loopback: a source arrives whole, or the message says why not."""

import datetime
import email.utils
import errno
import hashlib
import os
import shutil
import socket
import ssl
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest
from systems import needs_posix_tools
from uniprot_server import FASTA, PROTEOME, SEARCH, STREAM, UNIPARC, Server, database

import massindex
from massindex.sequences import fasta
from massindex.update import content, download, nightly, sources

LAB = "/lab.fasta.gz"
DUMP = "/taxdump.tar.gz"
QUERY = "?query=%28organism_id%3A9913%29&format=fasta"
pytestmark = pytest.mark.usefixtures("server")


def update(*sources, top="retries = 2"):
    config = f'{top}\n[[database]]\nname = "db"\nsource = {list(sources)}\n'
    Path("massindex.toml").write_text(config)
    (outcome,) = massindex.update_indexes()
    return outcome


def assert_whole(outcome, count=20):
    assert outcome.status == "updated", outcome.message
    index = massindex.open_index()
    assert len(index) == count
    assert not index.source.notes
    assert len(index.protein(f"R1P{count - 1}").sequence) == 200


def assert_failed(outcome, words):
    assert outcome.status == "failed"
    assert words in outcome.message
    assert not list(Path("indexes").glob("*.h5"))


@pytest.fixture
def waits(monkeypatch):
    """The pauses between tries, in seconds, which are noted and not taken."""
    taken = []
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=taken.append))
    return taken


@pytest.mark.parametrize("fault", ["apology", "late apology", "short", "drop", "page", 429, 500])
@pytest.mark.parametrize("source", [PROTEOME, "{}" + STREAM + QUERY])
def test_a_failed_stream_gives_way_to_pages(server, source, fault):
    server.largest_page = 7
    server.faults[STREAM] = [fault] * 9
    assert_whole(update(source.format(server.url)))
    assert len(server.downloads(STREAM)) == 1
    assert update(source.format(server.url)).status == "unchanged"


def test_the_stream_is_tried_again_when_pages_fail_too(server, waits):
    server.faults = {STREAM: [429], SEARCH: [None, 404]}
    server.retry_after = 40
    assert_whole(update(PROTEOME))
    assert waits == [40]


@pytest.mark.parametrize(
    ("fault", "words"), [("apology", "Error encountered"), ("short", "19 proteins came")]
)
def test_a_source_that_always_breaks_off_is_never_kept(server, fault, words):
    server.faults = {STREAM: [fault] * 20, SEARCH: [fault] * 20}
    assert_failed(update(PROTEOME), words)
    server.faults.clear()
    assert_whole(update(PROTEOME))


def test_one_source_does_not_make_up_for_another(server):
    Path("lab.fa").write_bytes(database(2))
    server.count = 21
    assert_failed(update(PROTEOME, "lab.fa"), "20 proteins came where UniProt announced 21")


@pytest.mark.parametrize("fault", ["apology", "flip"])
def test_any_url_that_comes_damaged_is_fetched_again(server, fault):
    server.faults[LAB] = [fault]
    assert_whole(update(server.url + LAB))


def test_a_copy_that_passed_weaker_checks_is_fetched_again(server, monkeypatch):
    server.faults[STREAM] = ["apology"]
    with monkeypatch.context() as earlier:
        earlier.setattr(sources, "_CHECKS_VERSION", 1)
        earlier.setattr(content, "check_file", lambda *_: None)
        earlier.setattr(fasta, "refuse_prose", lambda *_: None)
        assert "19 proteins" in update(PROTEOME).message
    assert_whole(update(PROTEOME))
    assert update(PROTEOME).status == "unchanged"


def test_a_file_that_an_earlier_reader_let_through_is_read_again(monkeypatch):
    Path("lab.fa").write_bytes(database(1) + b"Service Unavailable\n")
    with monkeypatch.context() as earlier:
        earlier.setattr(nightly, "READER_VERSION", 1)
        earlier.setattr(fasta, "refuse_prose", lambda *_: None)
        assert update("lab.fa").status == "updated"
    assert "is text, not a sequence" in update("lab.fa").message


@pytest.mark.parametrize(
    "address",
    [
        SEARCH + QUERY,
        SEARCH + QUERY + "&compressed=true&size=9",
        SEARCH + QUERY + "&cursor=25&fields=accession,sequence",
        SEARCH + "?query=insulin",
        UNIPARC,
        "/pages",
    ],
)
def test_every_page_is_fetched(server, address):
    server.publish(1, count=60)
    server.largest_page = 25
    assert_whole(update(server.url + address), 60)
    assert update(server.url + address).status == "unchanged"


@pytest.mark.parametrize("fault", ["apology", "drop", "page", "last page", "short", 429, 503])
def test_a_page_that_fails_is_fetched_again(server, fault):
    server.largest_page = 7
    server.faults[SEARCH] = [None, None, fault]  # the count, the first page, the second
    assert_whole(update(server.url + SEARCH + QUERY))


def test_pages_of_two_releases_are_not_mixed(server):
    server.largest_page = 7
    server.faults[SEARCH] = [None, None, lambda: server.publish(2)]
    assert update(server.url + SEARCH + QUERY).status == "updated"
    assert massindex.open_index().protein("R2P0")


def test_pages_that_go_round_are_refused(server):
    server.faults[SEARCH] = ["circle"] * 9
    assert_failed(update(server.url + SEARCH + QUERY), "do not come to an end")


def test_a_query_for_a_table_or_for_nothing_is_explained(server):
    assert_failed(update(server.url + SEARCH + "?query=a&format=tsv"), "ask for format=fasta")
    server.in_uniprotkb = 0
    assert_failed(update(server.url + STREAM + QUERY), "finds no proteins")


@pytest.mark.parametrize("faults", [[], [429]])
@pytest.mark.parametrize("kept", [0, 3])
def test_a_proteome_that_has_left_uniprotkb_comes_from_uniparc(server, kept, faults):
    server.in_uniprotkb = kept
    server.faults[UNIPARC + "/stream"] = list(faults)
    outcome = update(PROTEOME)
    assert_whole(outcome)
    assert "so it comes from UniParc" in outcome.message


def test_a_proteome_that_is_nowhere_is_explained(server):
    server.in_uniprotkb = 0
    assert_failed(update("UP000000001"), "no proteins of UP000000001, and UniParc")


@pytest.mark.parametrize("status", [429, 503])
def test_retry_after_is_honoured_in_seconds_and_as_a_date(server, waits, status):
    later = datetime.datetime.now(datetime.UTC) + datetime.timedelta(seconds=800)
    for release, header in enumerate([800, email.utils.format_datetime(later, usegmt=True)], 1):
        server.publish(release)
        server.retry_after = header
        server.faults[LAB] = [status]
        assert update(server.url + LAB).status == "updated"
    assert waits == [800, pytest.approx(800, rel=0.5)]


def test_a_server_that_asks_for_hours_is_left_alone(server, waits):
    server.retry_after = 7200
    server.faults[LAB] = [503]
    assert_failed(update(server.url + LAB), "asks to be tried in 120 min")
    assert (waits, len(server.downloads(LAB))) == ([], 1)


def test_a_slow_first_answer_is_asked_for_again(server):
    server.faults[SEARCH] = ["silence"]
    assert_whole(update(PROTEOME, top="timeout = 0.3"))


def test_a_server_that_never_answers_is_out_of_reach(server):
    server.faults[SEARCH] = ["silence"] * 2
    outcome = update(PROTEOME, top="timeout = 0.1\nretries = 1")
    assert_failed(outcome, "no answer in 0.1 s")
    assert outcome.offline


def test_a_stated_timeout_replaces_both_defaults(server, monkeypatch):
    monkeypatch.setattr(download, "_CONNECT_TIMEOUT", 1e-9)
    monkeypatch.setattr(download, "_READ_TIMEOUT", 1e-9)
    assert_whole(update(PROTEOME, top="timeout = 60\nretries = 0"))


def test_a_name_lookup_that_hangs_is_left(monkeypatch):
    over = threading.Event()

    def hang(*_):
        over.wait()
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", hang)
    monkeypatch.setattr(download, "_CONNECT_TIMEOUT", 0.05)
    outcome = update(PROTEOME)
    over.set()
    assert_failed(outcome, "no connection in 0.05 s")


def test_redirects(server):
    server.redirects = {"/moved": LAB, "/round": "/round", "/ftp": "ftp://127.0.0.1:1/a"}
    assert_failed(update(server.url + "/round"), "redirects without end")
    assert_failed(update(server.url + "/ftp"), "neither http nor https")
    assert_whole(update(server.url + "/moved"))


def test_a_proxy_is_used_and_a_socks_one_for_other_programs_is_no_obstacle(server, monkeypatch):
    url = "http://127.0.0.1:1" + LAB
    server.files[url] = server.files[LAB]  # a proxy is asked for the whole address
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv("http_proxy", server.url)
    monkeypatch.setenv("all_proxy", "socks5://127.0.0.1:1")
    assert_whole(update(url))


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
@needs_posix_tools
def test_a_certificate_failure_is_named_and_can_be_mended(monkeypatch):
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
        "-subj /CN=lab -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem"
    )
    subprocess.run(command.split(), check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain("certificate.pem", "key.pem")
    with Server(tls) as secure:
        refused = update(secure.url + LAB)
        monkeypatch.setenv("SSL_CERT_FILE", "certificate.pem")
        trusted = update(secure.url + LAB)
        secure.shutdown()
    assert "the certificate of 127.0.0.1" in refused.message
    assert not refused.offline
    assert_whole(trusted)


def test_a_taxdump_whose_md5_has_just_changed_is_fetched_again(server):
    def publish_md5():
        server.files[DUMP + ".md5"] = hashlib.md5(server.files[DUMP]).hexdigest().encode()

    server.files[DUMP + ".md5"] = b"0" * 32
    assert_failed(update("swissprot"), "fails its MD5")
    server.faults[DUMP] = [publish_md5]
    assert_whole(update("swissprot"))
    assert massindex.open_index().info()["taxonomy"]


@pytest.mark.usefixtures("cache")
@pytest.mark.parametrize("files", [[], ["lab.fa"]])
@pytest.mark.parametrize("taxonomy", ["ncbi", "NCBI", "{}" + DUMP, "dump.tgz", "none"])
def test_the_taxonomy_on_the_command_line(server, cli, files, taxonomy):
    Path("lab.fa").write_bytes(database(1))
    Path("dump.tgz").write_bytes(server.files[DUMP])
    cli.ok("build", *files, "--taxonomy", taxonomy.format(server.url))
    assert bool(massindex.open_index().info()["taxonomy"]) == (taxonomy != "none")
    assert len(server.downloads(DUMP)) == (taxonomy not in ("dump.tgz", "none"))
    assert len(server.downloads(FASTA)) == (not files)


@pytest.mark.parametrize(("encoding", "name"), [("cp1252", "Windows-1252"), ("utf-16", "UTF-16")])
def test_a_config_that_is_not_utf_8_gets_a_warning(cli, encoding, name):
    Path("café.fa").write_bytes(database(1))
    text = '[[database]]\nsource = "café.fa"\n'
    Path("massindex.toml").write_text(text, encoding)
    outcome = cli("update")
    assert outcome.status == 0
    assert f"warning: massindex.toml is not UTF-8, and was read as {name}" in outcome.err
    with pytest.warns(UserWarning, match="not UTF-8"):
        massindex.update_indexes()
    Path("massindex.toml").write_text(text, "utf-8-sig")
    assert cli("update").err == ""


def test_only_a_request_imports_httpx():
    code = (
        "import sys, massindex.api.updates, massindex.api.building, massindex.cli;"
        "massindex.cli.make_app();"
        "print({'httpx', 'truststore'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_download_waits_for_a_program_that_has_it_open(server, monkeypatch):
    """As a virus scanner has, on Windows."""
    move = os.replace
    refused = []

    def scanned(source, target):
        if Path(source).suffix == ".part" and len(refused) < 2:
            refused.append(source)
            raise PermissionError(errno.EACCES, "used by another process")
        move(source, target)

    monkeypatch.setattr(os, "replace", scanned)
    assert_whole(update(PROTEOME))
    assert len(refused) == 2
    assert len(server.downloads(STREAM)) == 1
