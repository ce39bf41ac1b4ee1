"""`massindex info` and `massindex verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from massindex.api.options import EnzymeChoice, IndexDir
from massindex.cli.completion import database_names
from massindex.cli.console import progress_display, say
from massindex.cli.flags import with_flags
from massindex.cli.guards import refuse_overwriting
from massindex.cli.opening import opened_index
from massindex.cli.shared import Format, IndexName, Output
from massindex.errors import MassIndexError

if TYPE_CHECKING:
    from massindex import Index

_DROPPED = "damaged, and deleted; a search will make it again"


@with_flags()
def info(
    which: Annotated[
        str | None,
        Argument(
            metavar="[INDEX]",
            help="A name, an index file or a FASTA.",
            autocompletion=database_names,
        ),
    ] = None,
    index: IndexName = None,
    index_dir: IndexDir = None,
    enzyme: EnzymeChoice = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Describe an index, or list them when there are several.

    Examples:
      massindex info
      massindex info swissprot --format json
    """
    from massindex.api.indexes import index_files

    paths = index_files(index_dir)
    if which or index or enzyme or len(paths) < 2:
        _describe(opened_index(which or index, index_dir, enzyme, output), format, output)
    else:
        _list(paths, format, output)


def _describe(index: "Index", format: str | None, output: Path | None) -> None:
    from massindex.api.reports import write_rows

    facts = index.info()
    rows = [(key.replace("_", " "), _in_words(value)) for key, value in facts.items()]
    write_rows(("property", "value"), rows, facts, format, output)


def _in_words(value: object) -> str:
    if isinstance(value, dict):
        value = [f"{key}: {count:,}" for key, count in value.items()]
    if isinstance(value, list):
        return "; ".join(value) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int) else str(value or "none")


def _list(paths: list[Path], format: str | None, output: Path | None) -> None:
    from massindex.api.indexes import Index
    from massindex.api.reports import write_rows

    refuse_overwriting(output, paths)
    listed = []
    for path in paths:
        try:
            listed.append(Index(path).info())
        except MassIndexError as error:
            say(f"warning: {error}")
    header = ("name", "enzyme", "proteins", "release", "bytes", "path")
    rows = [[facts[key] for key in header] for facts in listed]
    write_rows(header, rows, {"indexes": listed}, format, output)


@with_flags()
def verify(
    which: Annotated[
        str | None,
        Argument(
            metavar="[INDEX]", help="The one to check. Default: all.", autocompletion=database_names
        ),
    ] = None,
    index: Annotated[
        str | None, Option(metavar="NAME_OR_PATH", help="The same.", autocompletion=database_names)
    ] = None,
    index_dir: IndexDir = None,
) -> None:
    """Check every checksum of an index, and that its arrays are in order.

    The indexes that searches derived from it are checked too. A damaged one of those is deleted,
    and made again when it is next needed.

    Examples:
      massindex verify swissprot
    """
    from massindex.api.indexes import drop_damaged_derived, index_files, locate_index, verify_file

    name = which or index
    failed = False
    sound = []
    for path in index_files(index_dir, name) or [locate_index(name, index_dir)]:
        try:
            with progress_display() as progress:
                is_kept = verify_file(path, progress)
            print(f"{path}: {'ok' if is_kept else _DROPPED}")
            sound += [path] * is_kept
        except MassIndexError as error:
            say(f"error: {error}")
            failed = True
    if sound:
        with progress_display() as progress:
            dropped = drop_damaged_derived(sound if name else None, progress)
        for path in dropped:
            print(f"{path}: {_DROPPED}")
    if failed:
        raise Exit(1)
