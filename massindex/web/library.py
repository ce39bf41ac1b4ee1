"""The indexes being served: kept open and warm, and replaced when a nightly update swaps them."""

import contextlib
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from massindex import limits
from massindex.api import serving
from massindex.api.fingerprints import search_many
from massindex.api.indexes import Index, database_names, locate_index
from massindex.api.species import identify_species, is_collagen
from massindex.errors import MassIndexError, quoted
from massindex.web.request import SCORES


class Overloaded(MassIndexError):
    """The request is fine, but there is no room for it now."""


class _ChosenFile:
    """An index that was named by its path, or a file of sequences that stands for one."""

    def __init__(self, named: str, folder: Path) -> None:
        self._named = named
        self._folder = folder
        self._lock = threading.Lock()
        self._stamp = self._current_stamp()
        self._index_path = locate_index(named, folder)

    def index_path(self) -> Path:
        """Sequences that have been edited are indexed again. A deleted file changes nothing."""
        with self._lock:
            stamp = self._current_stamp()
            is_own_index = self._index_path == Path(self._named)
            if (
                stamp
                and not is_own_index
                and (stamp != self._stamp or not self._index_path.exists())
            ):
                self._index_path = locate_index(self._named, self._folder)
                self._stamp = stamp
            return self._index_path

    def _current_stamp(self) -> tuple[int, ...]:
        try:
            status = Path(self._named).expanduser().stat()
        except OSError:
            return ()
        return status.st_ino, status.st_size, status.st_mtime_ns


class Library:
    def __init__(self, folder: Path, only: Sequence[str] = ()) -> None:
        """Serve the databases or files in `only`; or all in `folder`, now and later."""
        self.folder = folder
        self._chosen: dict[str, _ChosenFile | None] = {}  # None for a database of the folder
        for each in only:
            if each in database_names(folder):
                self._chosen[each] = None
            else:
                chosen = _ChosenFile(each, folder)
                self._chosen[Index(chosen.index_path()).name] = chosen
        self._open: dict[Path, Index] = {}
        self._lock = threading.Lock()
        self._derivations = threading.Semaphore(limits.MAX_WEB_DERIVATIONS)

    def names(self) -> list[str]:
        return list(self._chosen or database_names(self.folder))

    def get(self, name: str | None, enzyme: str | None = None) -> Index:
        """`name` is only ever compared with the names being served, so it cannot be a path."""
        name = self._served_name(name)
        chosen = self._chosen.get(name)
        path = (
            chosen.index_path() if chosen else locate_index(name, self.folder, enzyme or "Trypsin")
        )
        with self._lock:
            if path not in self._open or not self._open[path].is_current():
                try:
                    self._load(path)
                except MassIndexError:
                    if path not in self._open or self._open[path].is_overwritten():
                        raise  # else the old index goes on serving
            return self._open[path]

    def _served_name(self, name: str | None) -> str:
        names = self.names()
        if not name and len(names) == 1:
            return names[0]
        if name and name in names:
            return name
        wrong = f"no database {quoted(name)} is served" if name else "choose a database"
        raise MassIndexError(f"{wrong}; there are {', '.join(names) or 'none'}")

    def _load(self, path: Path) -> None:
        index = Index(path)  # before the old one is given up, in case this one does not open
        self._open = {place: each for place, each in self._open.items() if each.is_current()}
        index = serving.under_its_own_name(index, self._open.values())
        index.gate = self._gate
        self._open[path] = index

    def problems(self) -> dict[str, MassIndexError]:
        """Why each database that cannot be served does not open."""
        found = {}
        for name in self.names():
            try:
                self.get(name)
            except MassIndexError as error:
                found[name] = error
        return found

    @contextlib.contextmanager
    def _gate(self) -> Iterator[None]:
        if not self._derivations.acquire(blocking=False):
            raise Overloaded("the server is busy preparing other chemistry; try again in a minute")
        try:
            yield
        finally:
            self._derivations.release()

    def describe(self) -> list[dict[str, Any]]:
        """Each usable database, largest first, with the chemistry that it searches by default."""
        described = []
        for name in self.names():
            with contextlib.suppress(MassIndexError):
                index = self.get(name)
                described.append(
                    index.identity()
                    | {"name": name}
                    | index.chemistry.describe()
                    | {"collagen": is_collagen(index)}
                )
        return sorted(described, key=lambda each: -each["proteins"])

    def warm(self) -> None:
        """Load the kernels, the templates and each database's tables before the first visitor."""
        for name in self.names():
            with contextlib.suppress(MassIndexError):
                index = self.get(name)
                masses = serving.simulated_spot(index).masses
                if is_collagen(index):
                    serving.fragment(identify_species(index, masses))
                    continue
                for score in SCORES:
                    serving.fragment(search_many(index, [masses], score=score))
