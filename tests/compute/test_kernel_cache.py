"""Where a kernel is cached, and what makes it be compiled again."""

import tempfile
import tomllib
from typing import NamedTuple

import numba
import pytest
from places import CHECKOUT

from massindex.compute import compiled, kernel_cache
from massindex.compute.arrays import F64, Records

KERNEL = "massindex.tandem.scoring.search_kernel"


def checksum_with_edit(monkeypatch, edited):
    source = kernel_cache._source
    monkeypatch.setattr(
        kernel_cache, "_source", lambda name: source(name) + b"#" * (name == edited)
    )
    return kernel_cache.sources_checksum.__wrapped__(KERNEL)


@pytest.mark.parametrize(
    "edited",
    [
        KERNEL,
        "massindex.chemistry.masses",
        "massindex.chemistry.rules",
        "massindex.limits",
        "massindex.compute.linking",
    ],
)
def test_an_edit_to_what_a_kernel_imports_changes_its_key(monkeypatch, edited):
    before = kernel_cache.sources_checksum(KERNEL)
    assert checksum_with_edit(monkeypatch, edited) != before


def test_an_edit_elsewhere_keeps_the_key(monkeypatch):
    before = kernel_cache.sources_checksum(KERNEL)
    assert checksum_with_edit(monkeypatch, "massindex.web.app") == before


def double(value):
    return 2 * value


def is_loaded(value):
    """Whether a fresh process would find the kernel in a cache."""
    kernel = compiled.kernel(double)
    assert kernel(value) == 2 * value
    return bool(kernel.stats.cache_hits)


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
@pytest.mark.parametrize("has_own_folder", [True, False])
def test_an_install_serves_users_who_cannot_write_to_it(tmp_path, monkeypatch, has_own_folder):
    install = tmp_path / "install"
    own = tmp_path / "own"
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(install))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(install))
    monkeypatch.setenv("MASSINDEX_CACHE_DIR", str(own))
    assert not is_loaded(1)
    owners_files = set(install.rglob("*"))
    usual = tempfile.TemporaryFile

    def as_another_user(dir):
        """Permissions would not stop a test that runs as root."""
        if not (has_own_folder and dir.startswith(str(own))):
            raise PermissionError(dir)
        return usual(dir=dir)

    monkeypatch.setattr(tempfile, "TemporaryFile", as_another_user)
    assert is_loaded(1)
    assert not is_loaded(1.5)
    assert is_loaded(1.5) == has_own_folder
    assert set(install.rglob("*")) == owners_files


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_damaged_kernel_is_compiled_again(tmp_path, monkeypatch, share):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def is_held():
        kernel = compiled.kernel(double)
        return kernel._cache.holds((numba.int64,), kernel.targetctx)

    assert not is_loaded(1)
    assert is_held()
    (file,) = tmp_path.rglob("*.nbc")
    content = bytearray(file.read_bytes())
    content[int(share * len(content))] ^= 1
    file.write_bytes(content)
    assert not is_held()  # so `compile` does not call it ready
    assert not is_loaded(1)
    assert is_loaded(1)


class WithArray(NamedTuple):
    count: int
    values: F64


@pytest.mark.parametrize("returned", [F64, tuple[int, F64], WithArray, F64 | None, Records])
@pytest.mark.parametrize(
    "lean", [compiled.lean_kernel, compiled.inline_kernel, compiled.summing_kernel]
)
def test_a_lean_kernel_may_return_no_array(lean, returned):
    def leaky(values) -> returned:
        return values

    with pytest.raises(TypeError, match="cannot be lean"):
        lean(leaky)


def test_the_tested_release_of_numba_is_the_last_that_installs():
    needs = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["dependencies"]
    major, minor = compiled._LAST_TESTED_RELEASE
    assert any(
        each.startswith("numba") and each.endswith(f"<{major}.{minor + 1}") for each in needs
    )
