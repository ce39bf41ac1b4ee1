"""Choose a format, and write a report in it."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from massindex.errors import MassIndexError, choice
from massindex.files.atomic import write_atomically
from massindex.files.folders import PathLike
from massindex.reports.writers import LEVELS_BY_REPORT, WRITERS, levels_of, writers_of

if TYPE_CHECKING:
    from massindex.denovo.results import DenovoReport
    from massindex.fingerprint.results import Report
    from massindex.species.results import SpeciesReport
    from massindex.tandem.results import TandemReport

    AnyReport = Report | TandemReport | DenovoReport | SpeciesReport

PLAIN = ("table", "tsv", "csv", "json")  # what every command can write
FINGERPRINT = tuple(WRITERS["Report"])
TANDEM = tuple(WRITERS["TandemReport"])
SPECIES = tuple(WRITERS["SpeciesReport"])
DENOVO = tuple(WRITERS["DenovoReport"])
LEVELS = LEVELS_BY_REPORT["TandemReport"]
FINGERPRINT_LEVELS = LEVELS_BY_REPORT["Report"]
_OTHER_SUFFIXES = {"txt": "table", "htm": "html", "tab": "tsv", "mzidentml": "mzid"}


def _file_of(output: PathLike | None) -> Path | None:
    """None stands for standard output."""
    return None if output is None or str(output) == "-" else Path(output)


def choose_format(format: str | None, output: PathLike | None, formats: Sequence[str]) -> str:
    """`format` if given, else the one that `output`'s extension names, else a table."""
    path = _file_of(output)
    if path is not None and not path.absolute().parent.is_dir():
        raise MassIndexError(f"cannot write {output}: its folder does not exist")
    if format or path is None:
        format = choice("--format", format or "table", formats)
        if format == "xlsx" and path is None:
            raise MassIndexError("a workbook goes to a file; give --output NAME.xlsx")
        return format
    suffix = path.suffix.lower().lstrip(".")
    named = _OTHER_SUFFIXES.get(suffix, suffix)
    if named not in formats:
        known = ", ".join(".txt" if name == "table" else f".{name}" for name in formats)
        is_another_commands = any(named in writers for writers in WRITERS.values())
        problem = "names no format" + " that this result has" * is_another_commands
        raise MassIndexError(f"{output} {problem}; end it with {known}, or give --format")
    return named


def write_text(text: str | Iterable[str], output: PathLike | None) -> None:
    """To standard output, or to a file that is replaced whole or not at all."""
    parts = [text] if isinstance(text, str) else text
    path = _file_of(output)
    if path is None:
        sys.stdout.writelines(parts)
        return
    _write_bytes((part.encode(errors="replace") for part in parts), path)


def _write_bytes(data: Iterable[bytes], path: Path) -> None:
    try:
        if path.exists() and not path.is_file():  # a pipe or a device
            with path.open("wb") as file:
                file.writelines(data)
        else:
            write_atomically(path.resolve(), data)
    except OSError as error:
        raise MassIndexError(f"cannot write {path}: {error.strerror}") from None


def render(report: "AnyReport", format: str, level: str | None = None) -> str:
    """The report's whole text, in one of the formats that it has."""
    return "".join(writers_of(report)[format].parts(report, format, level))


def file_content(report: "AnyReport", format: str, level: str | None = None) -> bytes:
    """The report as a file holds it."""
    if format != "xlsx":
        return render(report, format, level).encode(errors="replace")
    from massindex.reports.workbook import workbook  # few commands need its library

    return workbook(writers_of(report)[format].parts(report, format, level))


def write_report(
    report: "AnyReport",
    output: PathLike | None = None,
    format: str | None = None,
    *,
    level: str | None = None,
) -> None:
    """Write to `output`, or to standard output. `format` defaults to the file's extension.

    `level` picks what a table, TSV or CSV lists, for a report that has several lists.
    """
    writers = writers_of(report)
    format = choose_format(format, output, tuple(writers))
    if level and (levels := levels_of(report)):
        level = choice("--level", level, levels)
    if format == "xlsx" and (path := _file_of(output)):
        _write_bytes([file_content(report, format)], path)
    else:
        write_text(writers[format].parts(report, format, level), output)
