"""Update each database: probe, fetch, build, verify, swap."""

import contextlib
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from massindex.chemistry.recipe import Chemistry
from massindex.compute.progress import Progress
from massindex.compute.runner import Runner
from massindex.errors import MassIndexError, cause_of, counted, quoted
from massindex.index import catalog, layout, versions
from massindex.index.build import cannot_write, index_path
from massindex.index.catalog import SUFFIX
from massindex.index.derive import drop_derived
from massindex.index.index import Index, open_if_usable
from massindex.index.shards import build_database, remove_unused_shards
from massindex.index.verify import verify_index
from massindex.sequences.database import READER_VERSION, Database, file_stamp
from massindex.update import sources, store
from massindex.update.config import Config, DatabaseEntry
from massindex.update.download import Network
from massindex.update.fetching import Fetcher
from massindex.update.remote import Mismatch, Remote, Unreachable
from massindex.update.store import Built, Ledger, Refusal, digest


@dataclass(frozen=True)
class Outcome:
    name: str
    status: str  # "updated", "unchanged", "would update", "held", "rolled back" or "failed"
    message: str
    offline: bool = False  # it failed because no server could be reached


class _Target(NamedTuple):
    """One index that the config asks for."""

    path: Path
    chemistry: Chemistry
    recipe: str  # as in `Built`
    live: Index | None  # what is there now, if it opens

    def as_built(self, index: Index) -> Built:
        """Changes when any of the index's files is written to or replaced."""
        times = tuple(file.status.st_mtime_ns for file in index.files)
        return Built(self.recipe, index.file.checksum, times)


def _described(index: Index) -> str:
    release = f"release {index.source.release}, " if index.source.release else ""
    return release + counted(len(index), "protein")


@dataclass(frozen=True)
class UpdateJob:
    """One run of `massindex update`."""

    folder: Path
    run: Runner
    threads: int
    progress: Progress
    force: bool = False
    verify: bool = False
    dry_run: bool = False

    def update_all(self, config: Config) -> Iterator[Outcome]:
        """One database's failure does not stop the others."""
        with contextlib.nullcontext() if self.dry_run else store.locked(self.folder):
            for entry in config.entries:
                try:
                    try:
                        yield _DatabaseUpdate(self, entry, config.network).run()
                    except Mismatch:  # once more, in case a release came out during the download
                        yield _DatabaseUpdate(self, entry, config.network).run()
                except MassIndexError as error:
                    offline = isinstance(error, Unreachable)
                    yield Outcome(entry.name, "failed", str(error), offline)
                except OSError as error:
                    yield Outcome(entry.name, "failed", str(cannot_write(self.folder, error)))


class _DatabaseUpdate:
    """One try at one database."""

    def __init__(self, job: UpdateJob, entry: DatabaseEntry, network: Network) -> None:
        self._job = job
        self._entry = entry
        self._network = network
        self._fetcher = Fetcher(job.folder, network, job.progress, job.force)
        self._ledger = Ledger(job.folder, entry.name)
        self._remotes: dict[str, Remote] = {}  # by source
        self._paths: list[Path] = []  # of all the sources, once they are on disk
        self._notes: list[str] = []

    def run(self) -> Outcome:
        # The stamp is cheap and nearly always enough. When it is new, the content has the last word.
        stamp = self._probe()
        if stamp is None or stamp != self._ledger.stamp or self._job.force:
            if self._job.dry_run and self._remotes:
                return self._outcome("would update", self._news())
            self._ledger.content = digest(*map(_sha256, self._fetch()))
            self._ledger.stamp = stamp
        targets = self._targets()
        outdated = [target for target in targets if not self._is_current(target)]
        held = self._is_held()
        # A rejected source only repairs: it adds no enzyme and replaces no index that still opens.
        stale = list(filter(_is_broken, outdated)) if held else outdated
        if not stale:
            return self._leave(targets, waiting=bool(outdated))
        if self._job.dry_run:
            return self._outcome("would update", ", ".join(target.path.name for target in stale))
        return self._replace(stale, targets, held)

    def _outcome(self, status: str, message: str) -> Outcome:
        return Outcome(self._entry.name, status, message)

    def _probe(self) -> str | None:
        """Ask each source what it holds. Returns their stamp, or None if one gives no sign."""
        listed = self._entry.sources
        for source in filter(sources.is_remote, listed):
            self._remotes[source] = sources.probe(source, self._network)
        signs: list[object] = []
        for source in listed:
            if source in self._remotes:
                signs.append(self._remotes[source].stamp)
            elif Path(source).is_file():
                signs.append(file_stamp(source))
            else:
                raise MassIndexError(f"{source} is not a file; correct the source in the config")
        return digest(listed, signs) if all(signs) else None

    def _news(self) -> str:
        files = (f"{each.file_name} {each.release}".strip() for each in self._remotes.values())
        return f"it would fetch {', '.join(files)}"

    def _fetch(self) -> list[Path]:
        if self._paths:
            return self._paths
        name = self._entry.name
        remotes = self._remotes
        if remotes:
            current = {digest(remote.url, remote.stamp) for remote in remotes.values()}
            store.drop_downloads(self._job.folder, name, keep=current)
        self._paths = [
            self._fetcher.fetch(remotes[source], name) if source in remotes else Path(source)
            for source in self._entry.sources
        ]
        return self._paths

    def _targets(self) -> list[_Target]:
        entry = self._entry
        by_path = {
            index_path(self._job.folder, entry.name, each): each for each in entry.chemistries
        }
        return [
            _Target(
                path,
                chemistry,
                recipe=digest(self._ledger.content, _settings(entry, chemistry)),
                live=open_if_usable(path),
            )
            for path, chemistry in by_path.items()
        ]

    def _is_current(self, target: _Target) -> bool:
        """A file that has been touched is checked in full, and noted again if it is sound."""
        noted = self._ledger.indexes.get(target.path.name)
        if self._job.force or target.live is None or noted is None:
            return False
        present = target.as_built(target.live)
        if noted.recipe != present.recipe or noted.checksum != present.checksum:
            return False
        if self._job.verify or noted.times != present.times:
            if not _is_sound(target.live):
                return False
            self._ledger.indexes[target.path.name] = present
        return True

    def _is_held(self) -> bool:
        """Whether the user has rolled back from this source, to any index that still opens."""
        if self._job.force or self._ledger.held != self._ledger.content:
            return False
        indexes = catalog.databases(self._job.folder).get(self._entry.name, {})
        return any(map(open_if_usable, indexes.values()))

    def _leave(self, targets: list[_Target], waiting: bool) -> Outcome:
        if not self._job.dry_run:
            self._ledger.save()
            for target in targets:
                remove_unused_shards(target.path)
        if waiting:
            return self._outcome(
                "held", "rolled back; it waits for a new source, or for `update --force`"
            )
        live = next(target.live for target in targets if target.live)
        return self._outcome("unchanged", _described(live))

    def _replace(self, stale: list[_Target], targets: list[_Target], held: bool) -> Outcome:
        refused = self._ledger.refused
        if refused and refused.key == self._refusal_key() and not self._job.force:
            raise MassIndexError(refused.message)
        try:
            built = self._build(stale)
            for index in built:
                verify_index(index, progress=self._job.progress)
            self._refuse_shrunken(len(built[0]), targets)
            for target, index in zip(stale, built, strict=True):
                _swap(index, target)
                self._ledger.indexes[target.path.name] = target.as_built(index)
            self._ledger.refused = None
            if not held:
                self._ledger.held = None
            self._ledger.save()
        finally:
            for target in stale:
                versions.discard(layout.next_path(target.path))
        counts = [f"{note}: {count:,}" for note, count in built[0].source.notes.items()]
        return self._outcome("updated", "; ".join([_described(built[0]), *self._notes, *counts]))

    def _build(self, stale: list[_Target]) -> list[Index]:
        """Beside the live indexes, under hidden names."""
        job = self._job
        entry = self._entry
        paths = self._fetch()
        remotes = self._remotes.values()
        self._notes += [remote.note for remote in remotes if remote.note]
        release = entry.reading.release or next((r.release for r in remotes if r.release), "")
        taxonomy = self._taxonomy(str(entry.reading.taxonomy)) if entry.reading.taxonomy else None
        database = Database(paths, replace(entry.reading, release=release, taxonomy=taxonomy))
        staged = {layout.next_path(target.path): target.chemistry for target in stale}
        before = list(map(file_stamp, paths))
        try:
            build_database(
                database, entry.name, staged, entry.shard_size, job.run, job.threads, job.progress
            )
        except MassIndexError:
            if not any(remote.md5 for remote in remotes):  # the download itself may be at fault
                store.drop_downloads(job.folder, entry.name, keep=set())
            raise
        if before != list(map(file_stamp, paths)):
            raise MassIndexError(
                "the source was being written during the build; run the update again"
            )
        return list(map(Index, staged))

    def _taxonomy(self, source: str) -> Path:
        """NCBI's dump changes daily, so it is fetched only for a build, and never causes one."""
        if not sources.is_remote(source):
            return Path(source)
        try:
            return self._fetcher.taxonomy(source)
        except MassIndexError as error:
            earlier = self._fetcher.earlier_taxonomy(source)
            if not earlier:
                raise MassIndexError(
                    f"no taxonomy: {error}; the taxonomy can be set to none"
                ) from None
            self._notes.append(f"used the earlier taxonomy, because {error}")
            return earlier

    def _refusal_key(self) -> str:
        return digest(self._ledger.content, self._entry.min_share)

    def _refuse_shrunken(self, count: int, targets: list[_Target]) -> None:
        last = max((len(target.live) for target in targets if target.live), default=0)
        if count < self._entry.min_share * last and not self._job.force:
            message = f"the source shrank from {last:,} to {counted(count, 'protein')}; --force accepts it"
            self._ledger.refused = Refusal(self._refusal_key(), message)
            self._ledger.save()
            raise MassIndexError(message)


def _is_broken(target: _Target) -> bool:
    return target.live is None and target.path.exists()


def _swap(new: Index, target: _Target) -> None:
    old = target.live
    # Neither a damaged index nor a twin of the new one may displace the one kept to roll back to.
    keep = old is not None and old.file.checksum != new.file.checksum and _is_sound(old)
    new.release()
    if old is not None:
        old.release()
    store.swap_in(new.path, target.path, keep)
    remove_unused_shards(target.path)
    if old and old.source.sha256 != new.source.sha256:
        drop_derived(old.source)


def _sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise MassIndexError(f"cannot read {path}: {cause_of(error)}") from None


def _settings(entry: DatabaseEntry, chemistry: Chemistry) -> list[object]:
    """All that decides an index's content, other than its source."""
    taxonomy = str(entry.reading.taxonomy or "")
    local = file_stamp(taxonomy) if taxonomy and not sources.is_remote(taxonomy) else None
    revisions = [layout.VERSION, READER_VERSION]
    return [*revisions, chemistry.to_json(), vars(entry.reading), local, entry.shard_size]


def _is_sound(index: Index) -> bool:
    return not any(file.corrupt_datasets() for file in index.files)


def roll_back(folder: Path, name: str) -> Outcome:
    """Rolling back twice returns to the newer index."""
    paths = _with_previous(folder, name)
    if not paths:
        raise MassIndexError(f"{folder} has no previous index of {quoted(name)} to roll back to")
    with store.locked(folder):
        earlier = [Index(layout.previous_path(path)) for path in paths]
        for index in earlier:
            verify_index(index)
            index.release()
        ledger = Ledger(folder, name)
        newest = {file: built.checksum for file, built in ledger.indexes.items()}
        undoing = all(
            newest.get(path.name) == index.file.checksum
            for path, index in zip(paths, earlier, strict=True)
        )
        ledger.held = None if undoing else ledger.content
        ledger.save()
        for path, index in zip(paths, earlier, strict=True):
            store.swap_in(index.path, path, path.exists())
    return Outcome(name, "rolled back", _described(earlier[0]))


def _with_previous(folder: Path, name: str) -> list[Path]:
    """The database's indexes of which an earlier version is kept."""
    kept = folder.glob(f".*{SUFFIX}.previous")
    paths = (path.with_name(path.stem.removeprefix(".")) for path in kept)
    return [path for path in paths if path.stem.rsplit(".", 1)[0] == name]
