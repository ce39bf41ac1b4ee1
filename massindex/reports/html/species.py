"""A species report as one self-contained page."""

import functools

import jinja2
from markupsafe import Markup

from massindex.errors import counted
from massindex.reports.html import species_figures
from massindex.reports.html.page import environment, page
from massindex.reports.html.wells import plate_map
from massindex.reports.species_outcome import remark, species_summary, taxon_counts
from massindex.reports.taxon_outcome import taxon_sentence
from massindex.species.results import SpeciesReport
from massindex.species.verdicts import confidence_text


def as_html(report: SpeciesReport) -> str:
    results = report.results
    return page(
        results[0].name if len(results) == 1 else f"{len(results)} samples", fragment(report)
    )


def fragment(report: SpeciesReport) -> str:
    """The report's content, for a page that already has its style and script."""
    counts = taxon_counts(report)
    return _template().render(
        report=report,
        summary=species_summary(report),
        counts=counts,
        numbers={name: number for number, (name, _, _) in enumerate(counts, 1)},
        wells=plate_map([result.name for result in report.results]),
        methods=_methods(report),
    )


@functools.cache
def _template() -> jinja2.Template:
    templates = environment()
    templates.filters |= {"confidence": confidence_text, "remark": remark}
    templates.globals |= {
        "marked": lambda result: Markup(species_figures.marked(result)),
        "tree": lambda result: Markup(species_figures.tree(result)),
    }
    return templates.get_template("species.html")


def _methods(report: SpeciesReport) -> str:
    index = report.index
    release = f", release {index['release']}" if index["release"] else ""
    taxa = report.settings["taxon"]
    sentences = [
        f"Tryptic collagen fingerprints were compared by massindex {report.version} with the COL1A1 "
        f"and COL1A2 helices of {counted(index['proteins'], 'organism')} ({index['name']}{release}), "
        "allowing for hydroxylation, deamidation and animals that have no sequence.",
        f"The field was restricted to {', '.join(taxa)}." * bool(taxa),
        taxon_sentence(report.settings),
        "Replicates and fractions were merged by name." * bool(report.settings["group"]),
        "Each call is the narrowest taxon with a posterior probability of at least "
        f"{report.settings['least_confidence']}.",
    ]
    return " ".join(filter(None, sentences))
