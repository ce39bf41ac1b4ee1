"""What a fingerprint search came to, in the terms that its table and its page share."""

from collections import Counter

from massindex.errors import counted
from massindex.fingerprint.results import Explained, Hit, Reading, Report, Result
from massindex.fingerprint.scale import PPM

_MIDDLE_MASS = 1500  # Da, at which two corrections are compared
_HALF_A_CLUSTER = 0.5  # Da
_CAUSES = {
    "polymer": "polymer",
    "collagen": "collagen",
    "mass_error": "masses off",
    "blank": "blank",
    "too_few_peaks": "too few peaks",
    "not_peptides": "not peptides",
    "absent": "unexplained peptides",
    "unknown": "cause unknown",
    "contaminant": "common contaminant",
    "intact_proteins": "intact proteins",
}


def identified_hits(result: Result) -> list[Hit]:
    """The components of the sample. Gonnet's score has no E-value, and its hits are rivals."""
    return [hit for hit in result.hits if hit.significant and hit.evalue is not None]


def leading_hits(result: Result) -> list[Hit]:
    """Those whose evidence is worth showing: the identified, or else the best."""
    return identified_hits(result) or list(result.hits[:1])


def outcome(result: Result) -> str:
    """One word for a summary row."""
    if result.error:
        return "error"
    if not result.identified:
        return "untested" if result.threshold is None and result.hits else "nothing"
    if result.hits[0].contaminant:
        return "contaminant"
    return "mixture" if len(identified_hits(result)) > 1 else "identified"


def cause(result: Result) -> str:
    """A diagnosis in a few words."""
    return _CAUSES[result.diagnosis.cause] if result.diagnosis else ""


def plate_findings(report: Report) -> list[str]:
    """Sentences on what was corrected, and on why some samples were not identified."""
    sentences = []
    if report.plate and report.plate.recalibration:
        sentences.append(report.plate.recalibration.text)
    if causes := Counter(filter(None, map(cause, report.results))):
        counts = ", ".join(f"{name} {count:,}" for name, count in causes.most_common())
        sentences.append(f"Not identified: {counts}.")
    return sentences


def own_correction(result: Result, report: Report) -> str:
    """What an identification allowed for, unless its whole plate needed about as much."""
    own = result.recalibration
    shared = report.plate and report.plate.recalibration
    if own and shared:
        apart = (
            (own.scale_ppm - shared.scale_ppm) / PPM * _MIDDLE_MASS
            + own.offset_da
            - shared.offset_da
        )
        return own.text if abs(apart) > _HALF_A_CLUSTER else ""
    return own.text if own else ""


def alternatives(leftover: Explained) -> str:
    """The readings after the likeliest."""
    return "; ".join(map(_alternative, leftover.alternatives))


def _alternative(reading: Reading) -> str:
    return f"{reading.change}, {reading.start}-{reading.end} ({reading.share:.0%})"


def plate_verdict(report: Report) -> str:
    results = report.results
    failed = sum(bool(result.error) for result in results)
    if all(result.threshold is None for result in results) and failed < len(results):
        text = f"Best matches of {counted(len(results), 'sample')}, not tested against chance"
    else:
        found = sum(result.identified for result in results)
        text = f"Identified {found:,} of {counted(len(results), 'sample')}"
    return text + (f"; {failed:,} could not be searched." if failed else ".")
