"""What every format says of an MS/MS search besides its lists."""

from typing import TYPE_CHECKING

from massindex.errors import counted

if TYPE_CHECKING:
    from massindex.tandem.results import PSM, TandemReport

UNCONFIRMED = "Proteins with an accepted match, but not accepted themselves"
_CANDIDATES = 10  # rows; with fewer accepted matches than this, the best of the rest fill them up


def best_candidates(report: "TandemReport") -> tuple["PSM", ...]:
    from massindex.tandem.results import results_at

    findings = report._findings
    room = max(_CANDIDATES - findings.psms.found, 0)
    return results_at(findings, "psms", findings.unaccepted("psms")[:room])


def correction_text(correction: dict[str, float] | None) -> str:
    """Such as "+12 ppm" or "-0.2 Da +34 ppm"; empty for none."""
    return " ".join(f"{size:+.3g} {unit}" for unit, size in (correction or {}).items() if size)


def settings_lines(report: "TandemReport") -> list[str]:
    """What was searched, and where each setting came from."""
    settings = report.settings

    def tolerance(side: str) -> str:
        error = correction_text(settings[f"{side}_correction"])
        return (
            f"{side}s within {settings[f'{side}_tolerance']}"
            + f" once an error of {error} is taken off" * bool(error)
        )

    other = settings["other_analyser_tolerance"]
    phrases = {
        "precursor_tolerance": tolerance("precursor"),
        "fragment_tolerance": tolerance("fragment")
        + f" ({other} in the other analyser)" * bool(other),
        "isotope_errors": "isotope errors " + ",".join(map(str, settings["isotope_errors"])),
        "ions": _ions_text(settings["ions"]),
        "fixed": "fixed " + (", ".join(settings["fixed"]) or "none"),
        "variable": "variable " + (", ".join(settings["variable"]) or "none"),
    }
    headings = {"found": "Found from the data", "from_file": "Stated in the file"}
    sources = {name: heading for key, heading in headings.items() for name in settings[key]}
    by_source: dict[str, list[str]] = {}
    for name, phrase in phrases.items():
        by_source.setdefault(sources.get(name, "Given, or the default"), []).append(phrase)
    return [
        _searched(report),
        *(f"{source}: {'; '.join(own)}." for source, own in by_source.items()),
    ]


def _ions_text(series: str) -> str:
    """From "by,cz" comes "b/y and c/z ions"."""
    return " and ".join(map("/".join, series.split(","))) + " ions"


def _searched(report: "TandemReport") -> str:
    settings = report.settings
    missed = counted(settings["missed_cleavages"], "missed cleavage")
    digest = {
        "full": f"{settings['enzyme']}, up to {missed}",
        "semi": f"semi-specific {settings['enzyme']}, up to {missed}",
        "none": "no enzyme",
    }[settings["specificity"]]
    proteins = counted(settings["proteins_searched"], "protein")
    score = "a score learned from this run" if report.rescored else "the fixed score"
    return f"Searched {report.index['name']} ({proteins}; {digest}) with {score}."


def tandem_summary(report: "TandemReport") -> list[str]:
    reason = [report.diagnosis.text] if report.diagnosis else []
    return [report.verdict, *reason, *settings_lines(report)]
