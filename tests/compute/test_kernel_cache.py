"""A cached kernel must be compiled again when anything that it was compiled from changes."""

import pytest

from massindex.compute import kernel_cache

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
