"""Find indexes in a folder by the names of their databases."""

import contextlib
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from massindex.chemistry.enzymes import Enzyme
from massindex.compute.cache import cache_folder
from massindex.errors import MassIndexError, did_you_mean, quoted
from massindex.files.atomic import write_atomically
from massindex.files.folders import PathLike

SUFFIX = ".h5"
_FILE_NAME = re.compile(r"[/\\]|\.[A-Za-z]\w*$")  # with a folder, or an extension
_REMEMBERED = 20  # folders; more than a person works in, and few enough to look through at once


def databases(folder: Path) -> dict[str, dict[str, Path]]:
    """The folder's indexes, by database and then by enzyme."""
    found: dict[str, dict[str, Path]] = {}
    for path in sorted(folder.glob(f"[!.]*.*{SUFFIX}")):
        name, _, enzyme = path.stem.rpartition(".")
        found.setdefault(name, {})[enzyme] = path
    return found


def first_of_each_name(folders: Iterable[Path]) -> dict[str, dict[str, Path]]:
    """As `databases`, where a database hides one of the same name in a later folder."""
    found: dict[str, dict[str, Path]] = {}
    for folder in folders:
        for name, by_enzyme in databases(folder).items():
            found.setdefault(name, by_enzyme)
    return found


def refuse_case_twin(folder: Path, name: str) -> None:
    """Where file names ignore case, as on Windows and macOS, `Lab` would overwrite `lab`."""
    known = databases(folder)
    for other, files in known.items():
        if name in known or other.casefold() != name.casefold():
            continue
        if any((folder / f"{name}.{enzyme}{SUFFIX}").exists() for enzyme in files):
            raise MassIndexError(
                f"{folder} holds {other}, which its file system cannot tell from {name}; "
                f"name the database {other} to replace it, or choose another name"
            )


def folder_with(name: str | None, folders: Sequence[Path]) -> Path:
    """The first folder that holds this database, or any if none is named. Else the first of all."""
    return next((folder for folder in folders if _holds(folder, name)), folders[0])


def _holds(folder: Path, name: str | None) -> bool:
    known = databases(folder)
    return bool(known) if name is None else name in known


def locate(index: PathLike | None, folders: Sequence[Path], enzyme: Enzyme | None = None) -> Path:
    """The file that `--index` means: of that database's, the one for `enzyme` or else trypsin."""
    name = None if index is None else str(index)
    folder = folder_with(name, folders)
    known = databases(folder)
    if name is None:
        if not known:
            remedy = _built_elsewhere(None) or "make one with `massindex build FILE.fasta`"
            raise MassIndexError(f"there is no index in {_in_words(folders)}; {remedy}")
        if len(known) > 1:
            raise MassIndexError(f"{folder} holds {', '.join(known)}; choose one with --index")
        (name,) = known
    if name not in known:
        return _as_a_file(name, folders)
    files = known[name]
    for choice in (enzyme.file_name if enzyme else "", "Trypsin"):
        if choice in files:
            return files[choice]
    if enzyme is None and len(files) > 1:
        raise MassIndexError(f"{name} is indexed for {', '.join(files)}; choose one with --enzyme")
    return next(iter(files.values()))


def _as_a_file(name: str, folders: Sequence[Path]) -> Path:
    in_folders = [str(folder / file) for folder in folders for file in (name, name + SUFFIX)]
    for path in (os.path.expanduser(name), *in_folders):  # noqa: PTH111 (Path's raises on ~nobody)
        if os.path.isfile(path):  # noqa: PTH113 (Path's raises on a name that is too long)
            return Path(path)
    known = [each for folder in folders for each in databases(folder)]
    # "my.fasta" is spelt much like "yeast", but whoever types it means a file.
    alike = "" if _FILE_NAME.search(name) else did_you_mean(name, known)
    there = f"it holds {', '.join(known)}" if known else "make one with `massindex build`"
    raise MassIndexError(
        f"no index {quoted(name, 200)} as a file or in {_in_words(folders)}"
        f"{alike}; {_built_elsewhere(name) or there}"
    )


def _in_words(folders: Sequence[Path]) -> str:
    return " or ".join(str(folder.absolute()) for folder in folders)


def remember(folder: Path) -> None:
    """Note that an index was built here, for a search that looks somewhere else to point to."""
    with contextlib.suppress(OSError, MassIndexError):
        latest_first = list(dict.fromkeys([folder.resolve(), *_remembered()]))
        lines = [os.fsencode(each) + b"\n" for each in latest_first[:_REMEMBERED]]
        write_atomically(_list_of_folders(), lines)


def _list_of_folders() -> Path:
    return cache_folder("catalog") / "folders.txt"


def _remembered() -> list[Path]:
    try:
        return [Path(os.fsdecode(line)) for line in _list_of_folders().read_bytes().splitlines()]
    except (OSError, MassIndexError):
        return []


def _built_elsewhere(name: str | None) -> str:
    """Only a hint: another project's database may share the name and hold other proteins."""
    for folder in _remembered():
        with contextlib.suppress(OSError, ValueError):
            if _holds(folder, name):
                return f"for the one that was built elsewhere, add --index-dir {folder}"
    return ""
