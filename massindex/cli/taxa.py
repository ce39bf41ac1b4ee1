"""Say which organisms a search's --taxon matched."""

from pathlib import Path
from typing import TYPE_CHECKING

from massindex.cli.console import say
from massindex.cli.shared import is_a_file

if TYPE_CHECKING:
    from massindex import Report, SpeciesReport

_SAY_IT_THEMSELVES = ("table", "json", "html")  # formats


def tell_of_taxa(report: "Report | SpeciesReport", format: str, output: Path | None) -> None:
    """On standard error, unless the report that was printed says it.

    A sample whose file states a taxon of its own has settings of its own, which tables omit.
    """
    from massindex.api.reports import taxon_sentence

    is_said = format in _SAY_IT_THEMSELVES and not is_a_file(output)
    shared = taxon_sentence(report.settings)
    if shared and not is_said:
        say(shared)
    for result in report.results:
        own = taxon_sentence(getattr(result, "settings", None) or {})
        if own and own != shared:
            say(f"{result.name}: {own}")
