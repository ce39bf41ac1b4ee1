"""An MS/MS report as one self-contained page, whose script draws what the reader picks."""

import functools

import jinja2
import numpy as np
from markupsafe import Markup

from massindex.errors import counted
from massindex.reports.html import tandem_data
from massindex.reports.html.methods import tandem_methods
from massindex.reports.html.page import environment, page
from massindex.reports.html.tandem_figures import histogram
from massindex.reports.html.tandem_peaks import TALLEST_PEAKS
from massindex.reports.tandem_outcome import UNCONFIRMED, best_candidates, settings_lines
from massindex.tandem.results import TandemReport, results_at

_PLAIN_ROWS = 50  # of each table for a viewer that runs no script, such as a mail preview
_SCRIPTS = (
    "tandem-elements.js",
    "tandem-data.js",
    "tandem-table.js",
    "tandem-coverage.js",
    "tandem-ladder.js",
    "tandem-minor-ions.js",
    "tandem-labels.js",
    "tandem-spectrum.js",
    "tandem-saving.js",
    "tandem.js",
)


def as_html(report: TandemReport) -> str:
    findings = report._findings
    candidates = best_candidates(report)
    data = tandem_data.embedded(findings, np.array([psm._position for psm in candidates], np.int64))
    content = _template().render(
        report=report,
        settings=settings_lines(report),
        caps=_caps(data),
        tallest=TALLEST_PEAKS,
        has_matches=data.matches > 0,
        is_identified=findings.psms.found > 0,
        tables=Markup(data.tables),
        spectra=Markup(data.spectra),
        plain_rows=_PLAIN_ROWS,
        accepted=results_at(findings, "psms", findings.listed("psms")[:_PLAIN_ROWS]),
        candidates=candidates,
        proteins=results_at(findings, "proteins", findings.listed("proteins")[:_PLAIN_ROWS]),
        unconfirmed=UNCONFIRMED,
        histogram=Markup(histogram(report)) if len(findings.psms) else None,
        methods=tandem_methods(report),
    )
    return page("MS/MS search", content, scripts=_SCRIPTS, styles=("tandem.css",))


@functools.cache
def _template() -> jinja2.Template:
    return environment().get_template("tandem.html")


def _caps(data: tandem_data.Embedded) -> list[str]:
    """What the report leaves out."""
    order = "each peptide's best first, then the rest by score"
    caps = []
    if data.matches > tandem_data.MOST_MATCHES:
        caps.append(
            f"This report lists {tandem_data.MOST_MATCHES:,} of {data.matches:,} matches: {order}. "
            "TSV and JSON have them all."
        )
    if data.matches > tandem_data.MOST_SPECTRA:
        caps.append(
            f"This report holds the peaks of {tandem_data.MOST_SPECTRA:,} of {data.matches:,} "
            f"matches: {order}."
        )
    if data.unreadable:
        spectra = counted(data.unreadable, "spectrum", "spectra")
        caps.append(f"{spectra} cannot be drawn: the file has changed since the search.")
    return caps
