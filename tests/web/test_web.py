import gzip
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from spots import spot
from web_requests import upload

import massindex
from massindex import limits
from massindex.files.folders import DEMO
from massindex.index import derive

httpx = pytest.importorskip("httpx")
Library = pytest.importorskip("massindex.web.library").Library
TOKEN = "a-long-enough-token"


@pytest.fixture(scope="module")
def peaks(demo):
    return spot(demo, "P02769").tolist()


def test_the_route_answers_as_the_command_does(client, cli, peaks):
    answer = client.post("/api/search", json={"peaks": peaks, "taxon": "Bos", "top": 3})
    assert answer.json() == cli.json(
        "query", "--peaks", ",".join(map(str, peaks)), "--taxon", "Bos", "--top", 3
    )
    for format in ("html", "csv", "tsv", "mzid", "table"):
        download = client.post("/api/search", params={"format": format}, json={"peaks": peaks})
        assert "P02769" in download.text
        assert download.headers["content-disposition"].startswith("attachment")


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ([], 'filename="massindex.csv"'),
        (["band 3.txt"], 'filename="band_3-massindex.csv"'),
        (["gel/A1.txt", "gel/A2.txt"], 'filename="gel-massindex.csv"'),
        (["A1.txt", "A2.txt"], 'filename="A1-and-1-more-massindex.csv"'),
        (['../a"\r\nb: c;.txt'], 'filename="a_b_c-massindex.csv"'),
        (["é1.txt"], "filename=\"_1-massindex.csv\"; filename*=UTF-8''%C3%A91-massindex.csv"),
    ],
)
def test_a_download_is_named_after_its_input(client, peaks, names, expected):
    body = {"files": [upload(name, peaks) for name in names]} if names else {"peaks": peaks}
    answer = client.post("/api/search", params={"format": "csv"}, json=body)
    assert answer.headers["content-disposition"] == f"attachment; {expected}"


def test_a_plate_is_a_job_with_progress(client, peaks):
    files = [upload(f"run/0_A{i}/1/1SRef/pdata/1/peaklist.xml", peaks) for i in range(1, 200)]
    job = client.post("/api/jobs", json={"files": [*files, upload("bad.txt", b"words")]}).json()
    stages = set()
    while not job["finished"]:
        stages.add(job["stage"])
        job = client.get(f"/api/jobs/{job['id']}").json()
    results = client.get(f"/api/jobs/{job['id']}/report").json()["results"]
    assert "Searching" in stages
    assert (results[1]["name"], results[1]["identified"], bool(results[-1]["error"])) == (
        "A2",
        True,
        True,
    )
    assert client.get("/api/jobs/unknown").status_code == 404


@pytest.mark.parametrize(
    ("body", "field", "message"),
    [
        ({"peaks": ""}, "peaks", "Paste some masses"),
        ({"peaks": "900.4\noops\n1000.5"}, "peaks", "line 2: 'oops'"),
        ({"peaks": [900.4]}, "peaks", "too few"),
        ({"enzyme": "Tripsin"}, "enzyme", "did you mean Trypsin"),
        ({"fixed": "Carbamidomethy@C"}, "fixed", "did you mean"),
        ({"fixed": "+1@K", "variable": "+1@K"}, "variable", "both fixed and variable"),
        ({"tolerance": "5"}, "tolerance", "unit"),
        ({"taxon": "Martians"}, "taxon", "no protein of"),
        ({"pi": "9-3"}, "pi", "Cannot read pi"),
        ({"top": 0}, "top", "greater than"),
        ({"contaminants": "/etc/passwd"}, "contaminants", "boolean"),
        ({"index_dir": "/"}, "index_dir", "not permitted"),
        ({"files": [{"name": "a", "content": "!"}]}, "files", "base64"),
        ({"peaks": None, "files": [upload("/etc/passwd", b"")]}, "files", "no masses"),
    ],
)
def test_errors_name_their_field(client, peaks, body, field, message):
    for route in ("/api/search", "/api/jobs"):
        answer = client.post(route, json={"peaks": peaks} | body)
        assert answer.status_code == 422
        assert message in answer.json()["errors"][field]


def test_a_request_cannot_name_a_path(client, demo, peaks):
    for name in (str(demo.path), demo.path.name, f"../{demo.path.parent.name}/demo"):
        assert (
            "no database"
            in client.post("/api/search", json={"peaks": peaks, "database": name}).text.lower()
        )
        assert client.get("/page/example", params={"database": name}).status_code == 422
    assert client.get("/static/..%2fapp.py").status_code == 404


def test_caps(client, peaks, monkeypatch):
    for name, value in (("BYTES", 100_000), ("SPOTS", 3), ("UNPACKED_BYTES", 10**6)):
        monkeypatch.setattr(limits, f"MAX_WEB_{name}", value)
    json = {"Content-Type": "application/json"}
    assert client.post("/api/search", content=b" " * 100_001, headers=json).status_code == 413
    assert (
        client.post("/api/search", content=iter([b" " * 60_000] * 2), headers=json).status_code
        == 413
    )
    assert "3 spots" in client.post("/api/search", json={"files": [upload("a", peaks)] * 4}).text
    bomb = upload("a.gz", gzip.compress(b"<pklist>" + b" " * 10**7))
    assert "1 MB unpacked" in client.post("/api/search", json={"files": [bomb]}).text


def test_derivations_are_capped_and_block_no_other_search(client, peaks, monkeypatch, cache):
    release, write = threading.Event(), derive.write_indexes
    monkeypatch.setattr(
        derive, "write_indexes", lambda *arguments: (release.wait(60), write(*arguments))
    )
    try:
        bodies = [
            {"peaks": peaks, "fixed": f"+{i + 1}@W"} for i in range(limits.MAX_WEB_DERIVATIONS + 1)
        ]
        answers = [client.post("/api/jobs", json=body) for body in bodies]
        assert [answer.status_code for answer in answers] == [202] * limits.MAX_WEB_DERIVATIONS + [
            503
        ]
        assert client.post("/api/search", json={"peaks": peaks}).status_code == 200
    finally:
        release.set()
    for answer in answers[:-1]:
        while not client.get(f"/api/jobs/{answer.json()['id']}").json()["finished"]:
            pass
    assert client.post("/api/search", json=bodies[-1]).status_code == 200


def test_foreign_hosts_and_origins_are_refused(client):
    for headers in (
        {"Host": "evil.example"},
        {"Host": "127.0.0.1.evil.example"},
        {"Host": "evil.example@localhost"},
        {"Origin": "http://evil.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ):
        assert client.get("/api/databases", headers=headers).status_code == 403
    own = client.get("/", headers={"Host": "localhost:8000", "Origin": "http://localhost:8000"})
    assert "default-src 'self'" in own.headers["content-security-policy"]
    assert own.status_code == 200


def test_beyond_loopback_needs_a_token(demo, cli, serving):
    assert "needs a token" in cli.error("serve", "--host", "0.0.0.0")
    assert "needs a token" in cli.error("serve", "--host", "0.0.0.0", "--token", "short")
    # The app believes that it is exposed, though this server listens on loopback alone.
    with serving(
        Library(demo.path.parent), host="0.0.0.0", token=TOKEN, allowed_hosts=["lab.example"]
    ) as address:
        for path in ("/", "/api/databases", "/openapi.json", "/?token=wrong"):
            assert httpx.get(address + path).status_code == 401
        for host, status in (("lab.example", 200), ("192.0.2.1:8000", 200), ("evil.example", 403)):
            assert (
                httpx.get(
                    address, headers={"Authorization": f"Bearer {TOKEN}", "Host": host}
                ).status_code
                == status
            )
        with httpx.Client(base_url=address, follow_redirects=True) as browser:
            assert TOKEN not in str(browser.get("/", params={"token": TOKEN}).url)
            assert browser.get("/api/databases").status_code == 200


def test_a_swap_is_picked_up_with_no_error(serving, peaks, tmp_path):
    massindex.build_index(DEMO, index_dir=tmp_path, release="0")
    with serving(Library(tmp_path)) as address, ThreadPoolExecutor(4) as pool:
        deadline = time.monotonic() + 60

        def ask():
            seen = []
            while "2" not in seen and time.monotonic() < deadline:
                answer = httpx.post(f"{address}/api/search", json={"peaks": peaks}, timeout=60)
                seen.append(answer.raise_for_status().json()["index"]["release"])
            return seen

        clients = [pool.submit(ask) for _ in range(4)]
        for release in "12":
            massindex.build_index(DEMO, index_dir=tmp_path, release=release)
        for seen in (each.result() for each in clients):
            assert (seen, seen[-1]) == (sorted(seen), "2")


def test_openapi_docs_need_no_network(client):
    schema = client.get("/openapi.json").json()
    assert "evalue" in schema["components"]["schemas"]["Hit"]["properties"]
    docs = client.get("/docs").text
    assert "POST /api/search" in docs
    assert "http" not in docs
