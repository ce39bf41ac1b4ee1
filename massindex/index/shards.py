"""Build a database as shards: ordinary index files that one manifest lists.

    NAME.Enzyme.h5                          the manifest, written last and replaced atomically
    shards/NAME.Enzyme-ID/000000.h5 ...     the shards
    shards/NAME.parts-ID/                   the proteins of each shard, until the build is done

The IDs follow from the source files and the settings, so a build that is run again finds what an
interrupted one finished.
"""

import contextlib
import dataclasses
import hashlib
import itertools
import json
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from massindex import limits
from massindex.chemistry.recipe import Chemistry
from massindex.compute.progress import Progress
from massindex.compute.runner import Runner, run_here
from massindex.errors import MassIndexError, check_range
from massindex.files.atomic import remove_abandoned_drafts, write_atomically
from massindex.index import blocks, catalog, layout
from massindex.index.build import build_files, cannot_write, write_indexes
from massindex.index.catalog import SUFFIX
from massindex.index.layout import Proteins
from massindex.index.reader import Unavailable, open_file
from massindex.index.writer import IndexWriter
from massindex.sequences.database import READER_VERSION, Database, Source
from massindex.sequences.fasta import SequenceRecord

DEFAULT_SIZE = 1_000_000  # proteins, when a cluster is asked for and no size is given
_PLAN = "plan.json"  # among the parts; it vouches that they are all there


_ID_DIGITS = 12
_LARGEST_SIZE = 10**9  # proteins in a shard


class _Plan(NamedTuple):
    """What reading the source found."""

    source: Source
    taxonomy: bytes
    shard_count: int

    def to_bytes(self) -> bytes:
        facts = dataclasses.asdict(self.source), self.taxonomy.hex(), self.shard_count
        return json.dumps(facts).encode()

    @classmethod
    def from_bytes(cls, data: bytes) -> "_Plan":
        source, taxonomy, shard_count = json.loads(data)
        return cls(Source.from_json(source), bytes.fromhex(taxonomy), shard_count)


def _id(*facts: object) -> str:
    text = json.dumps([layout.VERSION, *facts], default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:_ID_DIGITS]


def build_database(
    database: Database,
    name: str,
    targets: dict[Path, Chemistry],
    size: int | None,
    run: Runner,
    threads: int,
    progress: Progress,
) -> None:
    """As single files, unless a shard size or a cluster asks for shards."""
    catalog.refuse_case_twin(next(iter(targets)).parent, name)
    if size is None and run is run_here:
        build_files(database, name, targets, threads, progress)
    else:
        size = DEFAULT_SIZE if size is None else size
        _ShardedBuild(database, name, targets, size, progress).build(run, threads)


class _ShardedBuild:
    """Writes a manifest at each target, over shards of `size` proteins."""

    def __init__(
        self,
        database: Database,
        name: str,
        targets: dict[Path, Chemistry],
        size: int,
        progress: Progress,
    ) -> None:
        check_range("--shard-size", size, 1, _LARGEST_SIZE)
        self._database = database
        self._name = name
        self._targets = targets
        self._size = size
        self._progress = progress
        self._root = next(iter(targets)).parent.absolute() / "shards"
        self._parts = self._root / f"{name}.parts-{_id(database.stamp(), size)}"

    def build(self, run: Runner, threads: int) -> None:
        import filelock

        try:
            self._root.mkdir(parents=True, exist_ok=True)
            with filelock.FileLock(self._root / f".{self._name}.lock", timeout=0):
                _remove(self._root, f"{self._name}.parts", keep={self._parts.name})
                if not (self._parts / _PLAN).exists():
                    self._split()
                plan = _Plan.from_bytes((self._parts / _PLAN).read_bytes())
                self._build_missing(plan, run, threads)
                for path, chemistry in self._targets.items():
                    self._write_manifest(plan, path, chemistry)
                _remove_parts(self._parts)
        except filelock.Timeout:
            raise MassIndexError(
                f"{self._name} is being built by another process; wait for it to end"
            ) from None
        except OSError as error:
            raise cannot_write(self._root, error) from None

    def _part(self, number: int) -> Path:
        return self._parts / f"{number:06d}.npy"

    def _shards(self, plan: _Plan, chemistry: Chemistry) -> list[Path]:
        identity = _id(plan.source, READER_VERSION, self._size, chemistry.to_json())
        folder = self._root / f"{self._name}.{chemistry.enzyme.file_name}-{identity}"
        return [folder / f"{number:06d}{SUFFIX}" for number in range(plan.shard_count)]

    def _split(self) -> None:
        """Read the source once, into a file of packed proteins for each shard; then the plan."""
        _remove_parts(self._parts)
        self._parts.mkdir(exist_ok=True)
        label = f"Reading {self._name}"
        total = self._database.size + 1
        records = self._database.records()
        count = 0
        try:
            for first in records:
                if count == limits.MAX_SHARDS:
                    raise MassIndexError(
                        f"that makes over {limits.MAX_SHARDS} shards; raise --shard-size"
                    )
                own = itertools.chain([first], itertools.islice(records, self._size - 1))
                _write_part(
                    self._part(count),
                    own,
                    lambda: self._progress(label, min(self._database.position, total - 1), total),
                )
                count += 1
        except (MassIndexError, OSError):
            _remove_parts(self._parts)
            raise
        self._progress(label, total, total)
        plan = _Plan(self._database.source(), self._database.taxonomy(), count)
        write_atomically(self._parts / _PLAN, plan.to_bytes())

    def _build_missing(self, plan: _Plan, run: Runner, threads: int) -> None:
        """One job for each part, which builds those of its shards that are not whole."""
        shards = {each: self._shards(plan, each) for each in self._targets.values()}
        jobs = []
        for number in range(plan.shard_count):
            own = {paths[number]: chemistry for chemistry, paths in shards.items()}
            if missing := {path: each for path, each in own.items() if not _is_whole(path)}:
                jobs.append((self._part(number), plan.source, self._name, missing))
        done = plan.shard_count - len(jobs)
        for _ in run(_build_shard, jobs, threads):
            done += 1
            self._progress(f"Building {self._name}", done, plan.shard_count)

    def _write_manifest(self, plan: _Plan, path: Path, chemistry: Chemistry) -> None:
        shards = self._shards(plan, chemistry)
        remove_abandoned_drafts(shards[0].parent)
        with contextlib.closing(IndexWriter(path, chemistry)) as writer:
            for shard in shards:
                writer.add_shard(shard.relative_to(self._root.parent).as_posix(), open_file(shard))
            writer.finish(self._name, plan.source, plan.taxonomy)
            writer.publish()


def _is_whole(shard: Path) -> bool:
    try:
        return not open_file(shard).corrupt_datasets()
    except Unavailable:
        raise
    except MassIndexError:
        return False


def _write_part(
    part: Path, records: Iterable[SequenceRecord], after_batch: Callable[[], None]
) -> None:
    with part.open("wb") as file:
        for batch in blocks.batches(records):
            for column in layout.PROTEIN_COLUMNS:
                np.save(file, getattr(batch, column))
            after_batch()
        file.flush()
        os.fsync(file.fileno())


def _read_part(part: Path) -> Iterator[Proteins]:
    with part.open("rb") as file:
        while file.peek(1):
            columns = {column: np.load(file) for column in layout.PROTEIN_COLUMNS}
            columns["residues"].flags.writeable = False  # as the kernels were compiled for
            yield Proteins(**columns)


def _build_shard(
    part: Path, source: Source, name: str, targets: dict[Path, Chemistry], threads: int
) -> None:
    if not part.exists():
        raise MassIndexError(
            f"a worker cannot see {part.parent}; build in a folder that all workers share"
        )
    write_indexes(_read_part(part), lambda: (source, b""), name, targets, threads)


def _remove_parts(parts: Path) -> None:
    """A part that some program still has open is left for the next build to remove."""
    (parts / _PLAN).unlink(missing_ok=True)
    shutil.rmtree(parts, ignore_errors=True)


def _remove(root: Path, stem: str, keep: set[str]) -> None:
    """Delete the folders named STEM-ID."""
    pattern = re.compile(rf"{re.escape(stem)}-[0-9a-f]{{{_ID_DIGITS}}}")
    for folder in root.iterdir():
        if pattern.fullmatch(folder.name) and folder.name not in keep:
            shutil.rmtree(folder, ignore_errors=True)


def remove_unused_shards(path: Path) -> None:
    """Delete the shards of `path`'s earlier builds, but for those of the version kept to roll back to."""
    import filelock

    root = path.parent / "shards"
    if not root.is_dir():
        return
    lock = filelock.FileLock(root / f".{path.stem.rpartition('.')[0]}.lock", timeout=0)
    with contextlib.suppress(filelock.Timeout, MassIndexError), lock:
        used = set()
        for each in filter(Path.exists, (layout.next_path(path), path, layout.previous_path(path))):
            used |= {
                Path(shard["path"]).parent.name for shard in open_file(each).manifest["shards"]
            }
        _remove(root, path.stem, used)
