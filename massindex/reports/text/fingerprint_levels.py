"""Fingerprint results with a row for each spot, each hit or each peptide."""

from collections.abc import Iterator

from massindex.fingerprint.results import Report, Result
from massindex.reports.outcomes import identified_hits, leading_hits, outcome
from massindex.reports.text import fingerprint
from massindex.reports.text.cells import Sheet, aligned, delimited

_BEST_HIT_FIELDS = (
    "accession", "description", "organism", "score", "evalue", "n", "k", "coverage",
    "protein_mass", "pi", "same_set",
)  # fmt: skip
_SPOT_COLUMNS = (
    "name", "result", "peaks", *_BEST_HIT_FIELDS, "also", "diagnosis", "recalibration", "warnings",
    "verdict", "gene",
)  # fmt: skip
_MATCH_FIELDS = (
    "peak", "mass", "error_da", "error_ppm", "sequence", "start", "end", "missed_cleavages",
    "modifications", "enzyme",
)  # fmt: skip
_PEPTIDE_COLUMNS = ("name", "rank", "accession", "significant", *_MATCH_FIELDS, "gene")
_TOO_LONG_FOR_A_TERMINAL = {"same_set", "homologues", "unmatched", "matches", "warnings", "verdict"}
_MASSES = {"peak", "mass"}  # the columns that keep four decimals there


def _spot_row(result: Result) -> list[object]:
    """A spot with no identification names no protein, since its best hit is only chance."""
    kind = outcome(result)
    best = result.hits[0] if result.hits and kind != "nothing" else None
    return [
        result.name,
        kind,
        sum(len(spectrum.masses) for spectrum in result.spectra) or None,
        *(getattr(best, name) if best else None for name in _BEST_HIT_FIELDS),
        [hit.accession for hit in identified_hits(result)[1:]],
        result.diagnosis and result.diagnosis.cause,
        result.recalibration and result.recalibration.text,
        result.warnings,
        result.error or result.verdict,
        best.gene if best else None,
    ]


def _peptide_rows(result: Result) -> Iterator[list[object]]:
    """Those of the hits that the report draws on a plate."""
    for hit in leading_hits(result):
        for match in hit.matches:
            fields = (getattr(match, name) for name in _MATCH_FIELDS)
            yield [result.name, hit.rank, hit.accession, hit.significant, *fields, hit.gene]


def _sheets(report: Report) -> dict[str, Sheet]:
    """By level. No row is made until it is read."""
    results = report.results
    hits = (row for result in results for row in fingerprint.hit_rows(result))
    peptides = (row for result in results for row in _peptide_rows(result))
    sheets = (
        Sheet("spots", _SPOT_COLUMNS, map(_spot_row, results)),
        Sheet("hits", fingerprint.HIT_ROW_COLUMNS, hits),
        Sheet("peptides", _PEPTIDE_COLUMNS, peptides),
    )
    return {sheet.name: sheet for sheet in sheets}


def as_sheets(report: Report) -> list[Sheet]:
    return list(_sheets(report).values())


def as_rows(report: Report, format: str, level: str | None) -> str:
    sheet = _sheets(report)[level or "hits"]
    return delimited(sheet.header, sheet.rows, format)


def as_table(report: Report, level: str | None) -> str:
    """The usual table; or all of one level."""
    if level is None:
        return fingerprint.as_table(report)
    sheet = _sheets(report)[level]
    header = [name for name in sheet.header if name not in _TOO_LONG_FOR_A_TERMINAL]
    records = (dict(zip(sheet.header, row, strict=True)) for row in sheet.rows)
    rows = ([_brief(name, record[name]) for name in header] for record in records)
    return f"{aligned(header, rows)}\n{fingerprint.footer(report)}"


def _brief(column: str, cell: object) -> object:
    if isinstance(cell, float):
        return f"{cell:.4f}" if column in _MASSES else f"{cell:.6g}"
    return ", ".join(cell) if isinstance(cell, tuple | list) else cell
