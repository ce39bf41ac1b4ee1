"""Say in words what a search found."""

from collections.abc import Sequence

from massindex.errors import counted
from massindex.fingerprint.results import Hit
from massindex.fingerprint.scorer import Identification


def verdict(found: Identification, peaks: int) -> str:
    """For a sample of so many `peaks`."""
    outcome = _outcome(found.hits, peaks, len(found.contaminants))
    remarks = [each.text for each in (found.recalibration, found.diagnosis) if each]
    return " ".join(filter(None, [outcome, *remarks, found.remark]))


def _outcome(hits: Sequence[Hit], peaks: int, contaminants: int) -> str:
    """`hits` come best first. Of the sample's `peaks`, `contaminants` were kept out."""
    if not hits and contaminants:
        return f"Nothing identified: {contaminants} of {counted(peaks, 'peak')} are contaminants."
    if not hits:
        return "Nothing identified: no protein matches."
    best = hits[0]
    if best.significant is None:
        return f"Best match, not tested against chance: {_named(best)}, {_strength(best)}."
    if not best.significant:
        match = f"{best.accession} ({_strength(best)})"
        return f"Nothing identified: the best match, {match}, could be chance."
    # Without an E-value, several significant hits may all rest on the same peaks.
    components = [hit for hit in hits if hit.significant and hit.evalue is not None]
    if len(components) > 1:
        names = "; ".join(f"{_named(hit)}, {_strength(hit)}" for hit in components)
        return f"Identified a mixture of {len(components)} proteins: {names}."
    remark = " It is a common contaminant." if best.contaminant else ""
    grounds = f"{best.k} of {peaks} peaks"
    if best.fragments:
        grounds += f" and {counted(len(best.fragments), 'fragment spectrum', 'fragment spectra')}"
    return f"Identified {_named(best)}: {grounds}, {_strength(best)}.{remark}"


def evalue_text(evalue: float) -> str:
    """A whole number from ten to a million, and otherwise two significant digits."""
    return f"{evalue:,.0f}" if 10 <= evalue < 1e6 else f"{evalue:.2g}"


def _named(hit: Hit) -> str:
    name = f"{hit.accession} {hit.description}".strip()
    return f"{name} [{hit.organism}]" if hit.organism else name


def _strength(hit: Hit) -> str:
    return f"score {hit.score:.1f}" if hit.evalue is None else f"E = {evalue_text(hit.evalue)}"
