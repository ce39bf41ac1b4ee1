"""Serve any chemistry: from the index itself if it can, else from one derived from its residues."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from massindex.chemistry.recipe import Chemistry
from massindex.chemistry.sites import has_interplay
from massindex.compute.arrays import Bools
from massindex.compute.cache import cache_folder
from massindex.compute.progress import Progress
from massindex.errors import MassIndexError, quoted
from massindex.index import layout, versions
from massindex.index.build import index_path, write_indexes
from massindex.index.catalog import SUFFIX
from massindex.index.index import Index, open_if_usable
from massindex.index.layout import Proteins
from massindex.sequences.database import Source

LOCK = "derive.lock"  # in the cache, held while an index is written there
_CACHE_GB = 10.0  # of derived indexes, unless $MASSINDEX_CACHE_GB says otherwise
_HELD_OPEN = 8  # other indexes that one index keeps mapped


@dataclass(frozen=True, eq=False)
class View:
    """The peptides of one chemistry: those in `index` whose traits byte is `allowed`."""

    index: Index
    chemistry: Chemistry
    allowed: Bools  # (256,)


def view(base: Index, chemistry: Chemistry, threads: int, progress: Progress) -> View:
    """Proteins keep the numbers that they have in `base`."""
    views: dict[Chemistry, View] = base.memo.setdefault("views", {})
    found = views.get(chemistry)
    if found is None or (found.index is not base and found.index.is_overwritten()):
        found = _existing(base, chemistry)
    found = found or _derived(base, chemistry, threads, progress)
    views[chemistry] = found
    for stale in list(views)[:-_HELD_OPEN]:
        views.pop(stale, None)
    return found


def _select(index: Index, chemistry: Chemistry) -> Bools | None:
    """The first revision of the digestion added up some modifications that replace each other."""
    is_outdated = "digestion" not in index.file.manifest and has_interplay(index.chemistry)
    return None if is_outdated else index.chemistry.select(chemistry)


def _existing(base: Index, chemistry: Chemistry) -> View | None:
    if (allowed := _select(base, chemistry)) is not None:
        return View(base, chemistry, allowed)
    if sibling := _from_file(index_path(base.path.parent, base.name, chemistry), base, chemistry):
        return sibling
    return _from_file(_cached(base, chemistry), base, chemistry)


def _from_file(path: Path, base: Index, chemistry: Chemistry) -> View | None:
    index = None if path == base.path else open_if_usable(path)
    if index is None:
        return None
    allowed = _select(index, chemistry)
    if allowed is None or _proteins_of(index) != _proteins_of(base):
        return None
    if path != index_path(base.path.parent, base.name, chemistry):
        with contextlib.suppress(OSError):
            os.utime(path)  # the cache drops what was used longest ago
    return View(index, chemistry, allowed)


def _proteins_of(index: Index) -> tuple[object, ...]:
    """One file may give other residues or titles, once a fault in reading it has been mended."""
    residues = sum(len(block.residues) for block in index.blocks)
    titles = sum(len(block.titles) for block in index.blocks)
    return index.source.sha256, len(index), residues, titles


def _cached(base: Index, chemistry: Chemistry) -> Path:
    recipe = json.dumps([layout.VERSION, chemistry.to_json()]).encode()
    name = f"{base.source.sha256[:16]}-{hashlib.sha256(recipe).hexdigest()[:16]}{SUFFIX}"
    return cache_folder("derived") / name


def _derived(base: Index, chemistry: Chemistry, threads: int, progress: Progress) -> View:
    import filelock

    path = _cached(base, chemistry)
    capacity = cache_bytes()
    label = f"Digesting {base.name} for this chemistry (once)"
    # One derivation at a time bounds memory, and two searches never make the same file.
    with base.gate(), filelock.FileLock(path.parent / LOCK):
        found = _from_file(path, base, chemistry)
        if found is None:
            batches = _intact_proteins(base, label, progress)
            write_indexes(
                batches, lambda: (base.source, b""), base.name, {path: chemistry}, threads
            )
            progress(label, len(base), len(base))
            index = Index(path)
            allowed = _select(index, chemistry)
            assert allowed is not None
            found = View(index, chemistry, allowed)
            trim_cache({path, base.path}, capacity)
    return found


def _intact_proteins(base: Index, label: str, progress: Progress) -> Iterator[Proteins]:
    """Each block is checked, because damage must not be copied under fresh checksums."""
    done = 0
    for file in base.files:
        for number, block in enumerate(file.blocks):
            progress(label, done, len(base))
            file.require_intact(
                layout.dataset_name(number, name) for name in layout.PROTEIN_COLUMNS
            )
            yield block
            done += len(block)


def cache_bytes() -> float:
    text = os.environ.get("MASSINDEX_CACHE_GB", str(_CACHE_GB))
    with contextlib.suppress(ValueError):
        if float(text) >= 0:
            return float(text) * 1e9
    raise MassIndexError(f"MASSINDEX_CACHE_GB must be a number of gigabytes, not {quoted(text)}")


def trim_cache(in_use: set[Path], capacity: float) -> None:
    """Delete the least recently used until the cache fits. Those `in_use` always stay."""
    folder = cache_folder("derived")
    versions.settle_all(folder)
    files = {}
    for path in folder.glob(f"*{SUFFIX}"):
        with contextlib.suppress(OSError):  # an update may be deleting it
            files[path] = path.stat()
    size = sum(status.st_size for status in files.values())
    for path in sorted(files, key=lambda path: files[path].st_mtime_ns):
        if size > capacity and path not in in_use and versions.discard(path):
            size -= files[path].st_size


def derived_from(source: Source | None) -> list[Path]:
    """The indexes in the cache that were made from `source`, or from any."""
    prefix = f"{source.sha256[:16]}-" if source else ""
    try:
        return sorted(cache_folder("derived").glob(f"{prefix}*{SUFFIX}"))
    except (OSError, MassIndexError):
        return []


def drop_derived(source: Source) -> None:
    """Delete what was derived from a source that has been replaced, unless it is in use."""
    with contextlib.suppress(OSError):
        for path in derived_from(source):
            versions.discard(path)
