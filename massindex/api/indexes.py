"""Find, open and check indexes."""

from pathlib import Path

from massindex.api.declaring import public
from massindex.api.options import EnzymeChoice, IndexDir, PathLike
from massindex.chemistry.enzymes import parse_enzyme
from massindex.chemistry.recipe import COLLAGEN, DEFAULT, ChemistryOptions
from massindex.compute.progress import Progress, silent
from massindex.compute.threads import thread_count
from massindex.files.folders import index_folder as index_folder
from massindex.files.folders import index_folders
from massindex.index import catalog, derive, implicit, verify, versions
from massindex.index.index import Index as Index
from massindex.sequences.database import DatabaseOptions


@public
def open_index(
    index: PathLike | None = None,
    *,
    index_dir: IndexDir = None,
    enzyme: EnzymeChoice = None,
    progress: Progress | None = None,
) -> Index:
    """Open an index by its path or its database's name, or the only one in the index folder.

    `enzyme` picks among the indexes of one database. The path may also be a FASTA or flat file's:
    that is indexed in the cache, and again whenever it has changed.

    >>> index = massindex.open_index("demo")
    >>> len(index)
    1540
    >>> index.protein("P02769").organism
    'Bos taurus'
    """
    path = locate_index(index, index_dir, enzyme, progress)
    versions.settle(path)
    return Index(path)


@public
def verify_index(index: Index, *, progress: Progress | None = None) -> None:
    """Raise MassIndexError unless every checksum and every invariant of the arrays holds.

    The indexes that searches derived from it are checked too, and a damaged one is deleted.

    >>> massindex.verify_index(massindex.open_index("demo"))
    """
    verify.verify_index(index, progress=progress)
    if verify.drop_damaged(derive.derived_from(index.source), progress):
        index.memo.pop("views", None)


def verify_file(path: Path, progress: Progress) -> bool:
    """Whether it is kept. A damaged file of the cache is deleted, and any other raises."""
    if path in derive.derived_from(None):
        return not verify.drop_damaged([path], progress)
    verify.verify_index(Index(path), progress=progress)
    return True


def drop_damaged_derived(bases: list[Path] | None, progress: Progress) -> list[Path]:
    """Of the indexes that were derived from those files; or of all in the cache."""
    sources = [Index(path).source for path in bases] if bases else [None]
    derived = {path for source in sources for path in derive.derived_from(source)}
    return verify.drop_damaged(sorted(derived), progress)


def locate_index(
    index: PathLike | None,
    index_dir: IndexDir,
    enzyme: EnzymeChoice = None,
    progress: Progress | None = None,
    collagen: bool = False,
) -> Path:
    """The file that `open_index` would open. That of a sequence file is built if need be."""
    reagent = parse_enzyme(enzyme) if enzyme else None
    path = catalog.locate(index, list(index_folders(index_dir)), reagent)
    if path.suffix == catalog.SUFFIX or not implicit.holds_sequences(path):
        return path
    chemistry = ChemistryOptions().chemistry(reagent, COLLAGEN if collagen else DEFAULT)
    options = DatabaseOptions(collagen=collagen)
    return implicit.cached_index(path, chemistry, options, thread_count(None), progress or silent)


def folder_with(database: str | None, index_dir: IndexDir) -> Path:
    """The index folder in which a search would find this database, or any."""
    return catalog.folder_with(database, list(index_folders(index_dir)))


def remember_folder(index_dir: IndexDir) -> None:
    catalog.remember(index_folder(index_dir))


def database_names(index_dir: IndexDir) -> list[str]:
    return list(databases_by_name(index_dir))


def index_files(index_dir: IndexDir, database: str | None = None) -> list[Path]:
    """The indexes that a search can find by name: all of them, or one database's."""
    return [
        path
        for name, by_enzyme in databases_by_name(index_dir).items()
        if database in (None, name)
        for path in by_enzyme.values()
    ]


def databases_by_name(index_dir: IndexDir) -> dict[str, dict[str, Path]]:
    return catalog.first_of_each_name(index_folders(index_dir))
