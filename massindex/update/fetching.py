"""Fetch sources and taxonomies into a folder's downloads, unless they are there already."""

from dataclasses import dataclass
from pathlib import Path

from massindex.compute.cache import cache_folder
from massindex.compute.progress import Progress
from massindex.errors import MassIndexError, cause_of
from massindex.files.folders import PathLike
from massindex.update import sources, store, transfer
from massindex.update.config import check_url, is_url
from massindex.update.download import Network, wait_after
from massindex.update.remote import Mismatch, Remote

_TAXONOMY = ".taxonomy"  # the owner of downloaded dumps; no database's name starts with a dot
_TAXONOMY_TRIES = 3  # NCBI replaces the dump and its MD5 one after the other; two may fall between


@dataclass(frozen=True)
class Fetcher:
    folder: Path
    network: Network
    progress: Progress
    force: bool = False

    def fetch(self, remote: Remote, owner: str) -> Path:
        key = store.digest(remote.url, remote.stamp)
        path = store.download_path(self.folder, owner, key, remote.file_name)
        if not path.exists() or remote.stamp is None or self.force:
            transfer.download(remote, path, self.network, self.progress)
        return path

    def taxonomy(self, source: str) -> Path:
        """The present dump, which replaces any earlier one."""
        failures = 0
        while True:
            remote = sources.probe(source, self.network)
            try:
                path = self.fetch(remote, _owner_of(source))
            except Mismatch:
                failures += 1
                if failures == _TAXONOMY_TRIES:
                    raise
                wait_after(remote.url, failures)
            else:
                store.drop_downloads(self.folder, _owner_of(source), {path.parent.name})
                return path

    def earlier_taxonomy(self, source: str) -> Path | None:
        kept = self.folder.glob(f".update/downloads/{_owner_of(source)}/*/*")
        return next((path for path in kept if path.suffix != ".part"), None)


def _owner_of(taxonomy: str) -> str:
    return f"{_TAXONOMY}-{store.digest(taxonomy)}"


def taxonomy_on_disk(given: PathLike | None, progress: Progress) -> PathLike | None:
    """The dump for a build from files. "ncbi" or a URL is fetched into the cache."""
    import filelock

    if not isinstance(given, str) or (not is_url(given) and Path(given).exists()):
        return given
    source = check_url(given) if is_url(given) else given.lower()
    if source == "none":
        return None
    if source != "ncbi" and not is_url(source):
        return given
    folder = cache_folder("taxonomy")
    try:
        with filelock.FileLock(folder / "lock"):
            return Fetcher(folder, Network(), progress).taxonomy(source)
    except MassIndexError as error:
        raise MassIndexError(f"no taxonomy: {error}; --taxonomy also takes a dump's path") from None
    except OSError as error:
        raise MassIndexError(f"cannot keep the taxonomy in {folder}: {cause_of(error)}") from None
