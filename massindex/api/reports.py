"""Write results in each format."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from massindex.api.declaring import public
from massindex.api.options import PathLike
from massindex.reports import formats
from massindex.reports.formats import DENOVO as DENOVO
from massindex.reports.formats import FINGERPRINT as FINGERPRINT
from massindex.reports.formats import FINGERPRINT_LEVELS as FINGERPRINT_LEVELS
from massindex.reports.formats import LEVELS as LEVELS
from massindex.reports.formats import PLAIN as PLAIN
from massindex.reports.formats import SPECIES as SPECIES
from massindex.reports.formats import TANDEM as TANDEM
from massindex.reports.formats import choose_format as choose_format
from massindex.reports.formats import file_content as file_content
from massindex.reports.formats import render as render
from massindex.reports.formats import write_text as write_text
from massindex.reports.species_outcome import species_summary as species_summary
from massindex.reports.tandem_outcome import tandem_summary as tandem_summary
from massindex.reports.taxon_outcome import taxon_sentence as taxon_sentence
from massindex.reports.text import cells
from massindex.reports.text.cells import printable as printable
from massindex.reports.text.terminal import fitted_to as fitted_to
from massindex.version import __version__

if TYPE_CHECKING:  # importing these would load every search
    from massindex.denovo.results import DenovoReport
    from massindex.fingerprint.results import Report
    from massindex.species.results import SpeciesReport
    from massindex.tandem.results import TandemReport


@public
def write_report(
    report: "Report | TandemReport | DenovoReport | SpeciesReport",
    output: PathLike | None = None,
    format: str | None = None,
    *,
    level: str | None = None,
) -> None:
    """Write to `output`, or to standard output. `format` defaults to the file's extension.

    `level` picks what a table, TSV or CSV lists: for fingerprints "hits", "spots" or "peptides", and
    for MS/MS "psms", "peptides" or "proteins". A workbook has a sheet for each.

    >>> spots = {"A1": [927.49, 1163.63, 1305.71, 1479.79, 1567.74]}
    >>> report = massindex.search_many(massindex.open_index("demo"), spots)
    >>> massindex.write_report(report, "plate.csv")
    >>> "P02769" in Path("plate.csv").read_text()
    True
    """
    formats.write_report(report, output, format, level=level)


def fingerprint_summary(report: "Report") -> str:
    """The first line of its table."""
    from massindex.reports.outcomes import plate_verdict

    if len(report.results) != 1:
        return plate_verdict(report)
    (result,) = report.results
    return f"{result.name}: {result.error or result.verdict}"


def write_rows(
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    document: dict[str, Any],
    format: str | None,
    output: PathLike | None,
) -> None:
    """Write `document` if JSON was asked for, and the rows otherwise."""
    kind = choose_format(format, output, PLAIN)
    if kind == "json":
        text = cells.as_json({"version": __version__, **document})
    elif kind == "table":
        text = cells.aligned(header, ([_rounded(cell) for cell in row] for row in rows))
    else:
        text = cells.delimited(header, rows, kind)
    write_text(text, output)


def _rounded(cell: object) -> object:
    return f"{cell:.4f}" if isinstance(cell, float) else cell
