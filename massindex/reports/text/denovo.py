"""Sequencing results as a table, TSV, CSV or the sheets of a workbook."""

import re
from collections.abc import Iterator, Sequence

from massindex.denovo.results import Candidate, DenovoReport, Sequencing, TagMatch
from massindex.reports.text.cells import Sheet, aligned, delimited, printable
from massindex.reports.text.terminal import wrapped

_CANDIDATE_FIELDS = (
    "sequence", "peptide", "score", "shared", "jaccard", "charge", "error_ppm", "ambiguities",
    "confidence",
)  # fmt: skip
_PROTEIN_COLUMNS = ("proteins", "database_peptide", "shift", "could_be")
_COLUMNS = (
    "name", "file", "rank", *_CANDIDATE_FIELDS, *_PROTEIN_COLUMNS, "note", "scan", "native_id",
)  # fmt: skip
_MOST_PROTEINS = 5  # in one row


def _candidates(report: DenovoReport) -> Sheet:
    """A row for each candidate, and for each spectrum that has none."""
    rows = (row for result in report.results for row in _rows(result))
    return Sheet("candidates", _COLUMNS, rows)


def as_rows(report: DenovoReport, format: str) -> str:
    return delimited(_COLUMNS, _candidates(report).rows, format)


def as_sheets(report: DenovoReport) -> list[Sheet]:
    best = (next(_rows(result)) for result in report.results)
    return [Sheet("spectra", _COLUMNS, best), _candidates(report)]


def _rows(result: Sequencing) -> Iterator[list[object]]:
    for rank, candidate in enumerate(result.candidates or [None], 1):
        # Only the best candidate's tags are looked up.
        proteins = result.proteins[:_MOST_PROTEINS] if rank == 1 else ()
        yield [
            result.name,
            result.file,
            rank,
            *(getattr(candidate, name, None) for name in _CANDIDATE_FIELDS),
            *_protein_cells(proteins),
            result.note,
            result.scan,
            result.native_id,
        ]


def _protein_cells(proteins: Sequence[TagMatch]) -> list[object]:
    if not proteins:
        return [None] * len(_PROTEIN_COLUMNS)
    first = proteins[0]
    return [[each.accession for each in proteins], first.peptide, first.shift, first.could_be]


def as_table(report: DenovoReport) -> str:
    return wrapped("\n".join(map(_block, report.results)))


def _block(result: Sequencing) -> str:
    """One spectrum: its answer, its candidates and its proteins."""
    name = printable(result.name)
    if result.scan is not None and not re.search(rf"\b{result.scan}\b", name):
        name += f" (scan {result.scan})"
    if not result.candidates:
        return f"{name}: {result.note}.\n"
    best = result.candidates[0]
    doubts = f", up to {', '.join(best.ambiguities)}" if best.ambiguities else ""
    proteins = "".join(map(_protein_line, result.proteins))
    return f"{name}: {best.peptide}{doubts}\n{_candidate_table(result.candidates)}{proteins}"


def _candidate_table(candidates: Sequence[Candidate]) -> str:
    header = ("rank", "sequence", "confidence", "score", "shared", "jaccard", "z", "peptide")
    rows = [
        (
            rank,
            each.sequence,
            "".join(map(_first_decimal, each.confidence)),
            f"{each.score:.5g}",
            each.shared,
            None if each.jaccard is None else f"{each.jaccard:.5f}",
            each.charge,
            None if each.peptide == each.sequence else each.peptide,
        )
        for rank, each in enumerate(candidates, 1)
    ]
    return aligned(header, rows, indent="  ", spare=("jaccard", "shared"))


def _first_decimal(chance: float) -> str:
    return str(min(int(10 * chance), 9))


def _protein_line(match: TagMatch) -> str:
    gene = f" ({match.gene})" if match.gene else ""
    line = f"  {match.accession} {match.description}{gene}: {match.peptide}"
    if match.shift:
        line += f" {match.shift:+.3f} Da ({', '.join(match.could_be) or 'unexplained'})"
    return printable(line) + "\n"
