"""Which organisms a search's --taxon matched, in the terms that all its reports share."""

from typing import Any

from massindex.errors import counted
from massindex.sequences.organisms import abridged


def taxon_sentence(settings: dict[str, Any]) -> str:
    """Empty for a search of all organisms."""
    organisms = settings.get("taxon_organisms")
    if not organisms:
        return ""
    subject = "The taxon" if len(settings["taxon"]) == 1 else "The taxa"
    return f"{subject} matched {counted(len(organisms), 'organism')}: {abridged(organisms)}."
