"""The files that the arguments of a fingerprint search stand for, each with a name of its own."""

import contextlib
import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from massindex.errors import MassIndexError
from massindex.files.archives import Unpacked, unpacked
from massindex.spectra import folder
from massindex.spectra.flex import tree
from massindex.spectra.flex.spots import FlexSpots


class ListFile(NamedTuple):
    path: Path  # where it lies now
    flex: FlexSpots  # those among the files that came with it
    archive: Unpacked | None = None  # that it came out of
    error: str = ""  # why it could not be unpacked, if it is an archive itself

    @property
    def place(self) -> Path:
        """Where it would lie if its archive had been unpacked on the spot."""
        if self.archive is None:
            return self.path
        return self.archive.archive.parent / self.path.relative_to(self.archive.folder.parent)


def list_files(given: Path, stack: contextlib.ExitStack) -> list[ListFile]:
    """Archives stay unpacked until `stack` is closed."""
    archives = folder.archives_of(given)
    if not archives:
        return _samples(folder.files_under(given) if os.path.isdir(given) else [given])  # noqa: PTH112
    files = []
    for archive in archives:
        try:
            with contextlib.ExitStack() as own:
                found = own.enter_context(unpacked(archive))
                files += _samples(folder.files_under(found.folder), found)
                stack.push(own.pop_all())
        except MassIndexError as error:
            files.append(ListFile(archive, FlexSpots(()), error=str(error)))
    return files


def _samples(paths: list[Path], archive: Unpacked | None = None) -> list[ListFile]:
    flex = FlexSpots(paths)
    return [ListFile(path, flex, archive) for path in filter(flex.is_sample, paths)]


def file_names(files: Sequence[ListFile], arguments: Sequence[Path]) -> list[str]:
    """Namesakes go by their paths, below the folder that holds all the arguments."""
    folders = [path if os.path.isdir(path) else path.parent for path in arguments]  # noqa: PTH112
    try:
        top = Path(os.path.commonpath(list(map(tree.absolute, folders))))
    except ValueError:  # there are none, or they lie on several drives
        top = Path()
    return folder.names_of([file.place for file in files], top)


def numbered_apart(names: Sequence[str]) -> list[str]:
    """The last resort: each of a repeated name gets a number, as in "A1 (1)" and "A1 (2)"."""
    uses = Counter(names)
    numbers: Counter[str] = Counter()
    distinct = []
    for name in names:
        own = name
        while uses[name] > 1 and own in uses:
            numbers[name] += 1
            own = f"{name} ({numbers[name]})"
        distinct.append(own)
    return distinct
