"""What the command does as a program of its own: compiling, and Ctrl-C."""

import os
import subprocess
import sys
from importlib.metadata import PathDistribution

import pytest

from massindex.compute.extras import how_to_install
from massindex.compute.kernel_cache import KernelCache

NOTICE = "Compiling kernels"
compiles = pytest.mark.skipif("NUMBA_DISABLE_JIT" in os.environ, reason="nothing is compiled")


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)


@compiles
def test_only_the_command_announces_compiling_and_only_when_it_compiles(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "library"))
    library = python("-c", "import massindex; massindex.digest('MAKDERP')")
    assert (library.returncode, library.stderr) == (0, "")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "command"))
    cold = python("-m", "massindex", "digest", "MAKDERP")
    warm = python("-m", "massindex", "digest", "MAKDERP")
    assert cold.stderr.count(NOTICE) == 1
    assert (warm.stderr, warm.stdout) == ("", cold.stdout)


@compiles
def test_a_query_after_a_build_compiles_nothing(tmp_path):
    assert python("-m", "massindex", "build", "--demo", "--index-dir", tmp_path).returncode == 0
    peaks = "927.49,1163.63,1305.71,1479.79,1567.74"
    for score in ("evidence", "gonnet"):
        options = "--index-dir", tmp_path, "--peaks", peaks, "--score", score
        query = python("-m", "massindex", "query", *options)
        assert "Searched: demo" in query.stdout
        assert query.stderr == ""


def test_compile_does_what_is_named(cli):
    assert cli.ok("compile", "tandem").startswith("tandem: ready")
    assert "use one of query" in cli.error("compile", "everything")


@compiles
def test_compile_does_not_claim_what_it_cannot_keep(cli, monkeypatch):
    monkeypatch.setattr(KernelCache, "holds", lambda *arguments: False)
    monkeypatch.setattr(KernelCache, "writable", property(lambda self: None))
    assert "cannot be kept" in cli.error("compile", "denovo")


INTERRUPTED_IMPORT = """
import signal, sys, time
from massindex.cli import main

def plainly():
    signal.raise_signal(signal.SIGINT)

def as_an_extension_does():
    try:
        plainly()
    except KeyboardInterrupt:
        sys.excepthook(*sys.exc_info())
        raise ImportError from None

def in_a_callback():
    type("Doomed", (), {"__del__": lambda self: plainly()})()
    for _ in range(1000):
        time.sleep(0.01)

class Finder:
    def find_spec(self, name, *rest):
        if name == module:
            globals()[manner]()

module, manner = sys.argv[1:]
sys.meta_path.insert(0, Finder())
sys.argv[1:] = ["digest", "MAKDERP"]
main()
"""


@pytest.mark.parametrize("module", ["typer", "numba"])
@pytest.mark.parametrize("manner", ["plainly", "as_an_extension_does", "in_a_callback"])
def test_ctrl_c_during_an_import_is_silent(module, manner):
    code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    outcome = python("-c", code + INTERRUPTED_IMPORT, module, manner)
    assert (outcome.returncode, outcome.stdout, outcome.stderr) == (130, "", "")


def test_advice_on_extras_fits_the_install(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(sys, "executable", "/tools/python")
    monkeypatch.setattr("importlib.util.find_spec", lambda name: object())
    assert how_to_install("web") == "run `/tools/python -m pip install fastapi uvicorn`"
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    assert how_to_install("cluster") == "run `uv pip install --python /tools/python distributed`"
    (tmp_path / "pipx_metadata.json").touch()
    assert how_to_install("cluster") == "run `pipx inject massindex distributed`"


@pytest.mark.parametrize(
    ("record", "source"),
    [
        (None, ""),
        ('{"url": "file:///m.whl", "archive_info": {}}', " @ file:///m.whl"),
        ('{"url": "https://x/m", "vcs_info": {}}', " @ git+https://x/m"),
        (
            '{"url": "https://x/m", "vcs_info": {"requested_revision": "v2"}}',
            " @ git+https://x/m@v2",
        ),
    ],
)
def test_a_uv_tool_is_installed_again_with_all_its_extras(tmp_path, monkeypatch, record, source):
    (tmp_path / "uv-receipt.toml").touch()
    if record:
        (tmp_path / "direct_url.json").write_text(record)
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr("importlib.util.find_spec", lambda name: name != "distributed")
    monkeypatch.setattr("importlib.metadata.distribution", lambda name: PathDistribution(tmp_path))
    assert how_to_install("cluster") == f'run `uv tool install "massindex[web,cluster]{source}"`'
    assert how_to_install("web") == f'run `uv tool install "massindex[web]{source}"`'


@pytest.mark.parametrize("missing", ["fastapi", "uvicorn"])
def test_serving_without_its_extra_gets_one_line(cli, monkeypatch, missing):
    monkeypatch.setitem(sys.modules, missing, None)
    assert "needs the extra massindex[web]; run `" in cli.error("serve")
