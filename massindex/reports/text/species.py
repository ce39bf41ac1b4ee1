"""Species calls for a terminal and for a spreadsheet."""

from collections.abc import Iterator

from massindex.reports.species_outcome import remark, species_summary, taxon_counts
from massindex.reports.taxon_outcome import taxon_sentence
from massindex.reports.text.cells import Sheet, aligned, delimited, printable
from massindex.reports.text.terminal import wrapped
from massindex.species.results import Marker, SpeciesReport, SpeciesResult
from massindex.species.verdicts import confidence_text

_SAMPLE_COLUMNS = (
    "name", "taxon", "taxon_id", "rank", "confidence", "levels", "candidates", "deamidation",
    "markers", "would_settle", "members", "diagnosis", "verdict",
)  # fmt: skip
_MARKER_FIELDS = (
    "chain", "position", "sequence", "hydroxylations", "mass", "peak", "deamidations", "decisive",
    "species",
)  # fmt: skip


def as_rows(report: SpeciesReport, format: str) -> str:
    return delimited(_SAMPLE_COLUMNS, map(_sample_row, report.results), format)


def as_sheets(report: SpeciesReport) -> Iterator[Sheet]:
    yield Sheet("samples", _SAMPLE_COLUMNS, map(_sample_row, report.results))
    yield Sheet("taxa", ("taxon", "rank", "samples"), taxon_counts(report))
    markers = (
        [result.name, *(getattr(marker, name) for name in _MARKER_FIELDS)]
        for result in report.results
        for marker in result.markers
    )
    yield Sheet("markers", ("name", *_MARKER_FIELDS), markers)


def _sample_row(result: SpeciesResult) -> list[object]:
    taxon = result.taxon
    return [
        result.name,
        *((taxon.name, taxon.id, taxon.rank, result.confidence) if taxon else [None] * 4),
        [f"{each.taxon.name} {each.confidence:.2f}" for each in result.levels],
        [f"{each.name} {each.score:.1f}" for each in result.candidates],
        result.deamidation,
        [f"{each.name} {each.mass:.2f}" for each in result.markers if each.peak],
        [f"{each.name} {each.mass:.2f}" for each in result.would_settle],
        result.members,
        result.diagnosis and result.diagnosis.cause,
        result.error or result.verdict,
    ]


def as_table(report: SpeciesReport) -> str:
    """One sample in full; several as a row each."""
    body = _sample(report.results[0]) if len(report.results) == 1 else _plate(report)
    index = report.index
    taxa = "".join(f", taxon {each}" for each in report.settings["taxon"])
    footer = f"Searched: {index['name']} ({index['proteins']:,} organisms){taxa}"
    lines = "".join(
        f"{printable(each)}\n" for each in (footer, taxon_sentence(report.settings)) if each
    )
    return wrapped(f"{printable(species_summary(report))}\n\n{body}\n{lines}")


def _plate(report: SpeciesReport) -> str:
    rows = [
        (
            result.name,
            len(result.members) if len(result.members) > 1 else None,
            result.taxon and result.taxon.name,
            result.taxon and result.taxon.rank,
            result.taxon and confidence_text(result.confidence),
            None if result.deamidation is None else f"{result.deamidation:.0%}",
            remark(result),
        )
        for result in report.results
    ]
    header = ("sample", "spectra", "taxon", "rank", "confidence", "deamidated", "note")
    counts = taxon_counts(report)
    return aligned(header, rows, spare=("spectra", "deamidated")) + (
        f"\n{aligned(('taxon', 'rank', 'samples'), counts)}" if counts else ""
    )


def _sample(result: SpeciesResult) -> str:
    if not result.candidates:
        return ""
    levels = [(e.taxon.rank, e.taxon.name, confidence_text(e.confidence)) for e in result.levels]
    candidates = [
        (each.name, f"{each.score:.1f}", confidence_text(each.probability), f"{each.coverage:.0%}")
        for each in result.candidates
    ]
    header = ("marker", "MH+", "OH", "peak", "", "in")
    parts = [
        aligned(("rank", "taxon", "confidence"), levels),
        aligned(("candidate", "score", "probability", "sequence known"), candidates),
        aligned(header, [_marker_row(each, result) for each in result.markers])
        + "* tells the likeliest species from a rival.\n",
    ]
    if result.would_settle:
        rows = [_marker_row(each, result) for each in result.would_settle]
        parts.append("Would narrow the call:\n" + aligned(header, rows))
    if result.deamidation is not None:
        parts.append(f"COL1A1 508 is {result.deamidation:.0%} deamidated.\n")
    return "\n".join(parts)


def _marker_row(marker: Marker, result: SpeciesResult) -> list[object]:
    is_in_all = {each.name for each in result.candidates} <= set(marker.species)
    return [
        marker.name,
        f"{marker.mass:.2f}",
        marker.hydroxylations,
        f"{marker.peak:.2f}" if marker.peak else "not seen",
        "*" * marker.decisive,
        "all" if is_in_all else ", ".join(marker.species),
    ]
