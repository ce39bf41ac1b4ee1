"""A fingerprint report as one self-contained page."""

import functools
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import jinja2
from markupsafe import Markup

from massindex.fingerprint.results import Hit, Report, Result
from massindex.fingerprint.verdict import evalue_text
from massindex.reports.html import fingerprint_figures
from massindex.reports.html.methods import fingerprint_methods
from massindex.reports.html.page import environment, page
from massindex.reports.html.wells import plate_map
from massindex.reports.outcomes import (
    alternatives,
    cause,
    identified_hits,
    leading_hits,
    outcome,
    plate_findings,
    plate_verdict,
)

_MOST_IN_FULL = 20  # hits of a single sample whose evidence is drawn


class _Drawings(NamedTuple):
    """Of one digest of one hit."""

    spectrum: Markup
    errors: Markup


def as_html(report: Report) -> str:
    title = report.results[0].name if len(report.results) == 1 else f"{len(report.results)} samples"
    return page(title, fragment(report))


def fragment(report: Report) -> str:
    """The report's content, for a page that already has its style and script."""
    single = len(report.results) == 1
    return _template().render(
        report=report,
        methods=fingerprint_methods(report),
        verdict=None if single else plate_verdict(report),
        findings=[] if single else plate_findings(report),
        usual_organism=_usual_organism(report),
        wells=[] if single else plate_map([result.name for result in report.results]),
    )


@functools.cache
def _template() -> jinja2.Template:
    templates = environment()
    templates.filters |= {
        "evalue": evalue_text,
        "outcome": outcome,
        "cause": cause,
        "tally": lambda words: Counter(words).most_common(),
        "alternatives": alternatives,
        "components": identified_hits,
        "without_strain": _without_strain,
    }
    templates.globals |= {
        "any_gene": lambda hits: any(hit.gene for hit in hits),
        "coverage": fingerprint_figures.coverage,
        "described": _any_described,
        "drawings": _drawings,
        "fragment_chart": lambda match: Markup(fingerprint_figures.fragments(match)),
        "in_full": _in_full,
        "score_chart": lambda result: Markup(fingerprint_figures.scores(result)),
    }
    return templates.get_template("fingerprint.html")


def _usual_organism(report: Report) -> str:
    """That of most identified samples, which a plate's table names once; else empty."""
    organisms = Counter(each.hits[0].organism for each in report.results if each.identified)
    for organism, count in organisms.most_common(1):
        if count > max(organisms.total() / 2, 1):
            return organism
    return ""


def _without_strain(organism: str) -> str:
    return organism.partition(" (")[0]


def _any_described(hits: Iterable[Hit]) -> bool:
    return any(hit.description or hit.organism for hit in hits)


def _in_full(result: Result, on_plate: bool) -> list[Hit]:
    """The hits whose evidence is drawn. A plate draws few, to keep its file small."""
    return leading_hits(result) if on_plate else list(result.hits[:_MOST_IN_FULL])


def _drawings(hit: Hit, result: Result) -> list[_Drawings]:
    contaminants = {each.peak for each in result.contaminants}
    drawings = []
    start = 0  # a hit's matches are in the order of its digests
    for digest, peaks in zip(hit.digests, result.spectra, strict=True):
        matches = hit.matches[start : start + digest.k]
        start += digest.k
        spectrum = fingerprint_figures.spectrum(peaks, matches, contaminants)
        errors = fingerprint_figures.errors(peaks, matches, digest.calibration)
        drawings.append(_Drawings(Markup(spectrum), Markup(errors)))
    return drawings
