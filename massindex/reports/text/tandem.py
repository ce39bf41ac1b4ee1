"""MS/MS results for a terminal and a spreadsheet."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from massindex.compute.on_demand import is_unread
from massindex.reports.tandem_outcome import UNCONFIRMED, best_candidates, settings_lines
from massindex.reports.text.cells import (
    ROWS_AT_ONCE,
    aligned,
    delimited,
    delimited_columns,
    printable,
    shortened,
)
from massindex.reports.text.terminal import wrapped
from massindex.tandem.results import (
    PSM,
    PeptideResult,
    ProteinGroup,
    TandemReport,
    field_names,
    results_at,
)

_SHOWN = 15  # rows of each table on a terminal
_TITLE_WIDTH = 30  # characters
_DESCRIPTION_WIDTH = 44
# The columns that a narrow terminal does without, first to last, and those that it cuts short.
_SPARE = ("id", "ions", "ppm", "score", "cover", "gene")
_CLIPPED = ("spectrum", "protein")


def as_rows(report: TandemReport, format: str, level: str | None) -> Iterator[str]:
    """Straight from the search's columns, unless the list's objects have been made already."""
    level = level or "psms"
    header = field_names(level)
    if not is_unread(report, level):
        rows = ([getattr(each, name) for name in header] for each in getattr(report, level))
        yield delimited(header, rows, format)
        return
    yield delimited(header, [], format)
    listed = report._findings.listed(level)
    for at in range(0, len(listed), ROWS_AT_ONCE):
        columns = report._findings.columns(level, listed[at : at + ROWS_AT_ONCE])
        yield delimited_columns([columns[name] for name in header], format)


class _Layout(NamedTuple):
    """How one kind of result looks on a terminal."""

    header: tuple[str, ...]
    row: Callable[[Any], Sequence[object]]


def _names(first: str, others: Sequence[str]) -> str:
    return first + (f" +{len(others)}" if others else "")


def _protein_row(group: ProteinGroup) -> Sequence[object]:
    return (
        _names(group.accession, group.same_set),
        len(group.peptides),
        group.spectra,
        f"{group.coverage:.0%}",
        f"{group.score:.1f}",
        f"{group.qvalue:.4f}",
        f"{group.evalue:.1e}",
        shortened(group.description, _DESCRIPTION_WIDTH),
        group.gene or None,
    )


def _peptide_row(peptide: PeptideResult) -> Sequence[object]:
    return (
        peptide.peptide,
        peptide.spectra,
        f"{peptide.score:.1f}",
        f"{peptide.qvalue:.4f}",
        f"{peptide.evalue:.1e}",
        _names(peptide.proteins[0], peptide.proteins[1:]),
    )


def _match_row(psm: PSM) -> Sequence[object]:
    title = shortened(psm.spectrum, _TITLE_WIDTH)
    return (
        title,
        psm.charge,
        f"{psm.error_ppm:+.1f}",
        psm.shared_peaks,
        f"{psm.score:.1f}",
        f"{psm.qvalue:.4f}",
        f"{psm.evalue:.1e}",
        _names(psm.proteins[0], psm.proteins[1:]),
        psm.peptide,
        psm.scan,
        None if psm.native_id == title else psm.native_id,
    )


_PROTEINS = _Layout(
    ("accession", "peptides", "spectra", "cover", "score", "q", "E", "protein", "gene"),
    _protein_row,
)
_PEPTIDES = _Layout(("peptide", "spectra", "score", "q", "E", "protein"), _peptide_row)
_MATCHES = _Layout(
    ("spectrum", "z", "ppm", "ions", "score", "q", "E", "protein", "peptide", "scan", "id"),
    _match_row,
)


def as_table(report: TandemReport, level: str | None) -> str:
    """The best proteins and matches; or all of one level."""
    most = _SHOWN if level is None else None
    text = printable(report.verdict) + "\n"
    if report.diagnosis:
        text += printable(report.diagnosis.text) + "\n"
    if level in (None, "proteins"):
        text += _section("Proteins", _PROTEINS, *_leading(report, "proteins", most))
        unconfirmed = report.unconfirmed_proteins
        text += _section(UNCONFIRMED, _PROTEINS, unconfirmed[:most], len(unconfirmed))
    if level == "peptides":
        text += _section("Peptides", _PEPTIDES, *_leading(report, "peptides", most))
    if level in (None, "psms"):
        text += _section("Matches", _MATCHES, *_leading(report, "psms", most))
    candidates = best_candidates(report)
    text += _section("Best candidates, not accepted", _MATCHES, candidates, len(candidates))
    has_more = "\n... and " in text
    text += "\n" + "".join(f"{printable(line)}\n" for line in settings_lines(report))
    return wrapped(text + "--level psms, peptides or proteins lists all of one.\n" * has_more)


def _leading(report: TandemReport, level: str, most: int | None) -> tuple[Sequence[object], int]:
    """The first results of a list, and its length. Objects are made for those alone."""
    if not is_unread(report, level):
        return getattr(report, level)[:most], len(getattr(report, level))
    listed = report._findings.listed(level)
    return results_at(report._findings, level, listed[:most]), len(listed)


def _section(title: str, layout: _Layout, shown: Sequence[object], total: int) -> str:
    if not shown:
        return ""
    table = aligned(layout.header, map(layout.row, shown), spare=_SPARE, clipped=_CLIPPED)
    text = f"\n{title}\n{table}"
    if left := total - len(shown):
        text += f"... and {left:,} more\n"
    return text
