"""A search's settings, as a paragraph for a paper."""

from typing import TYPE_CHECKING, Any

from massindex.errors import counted
from massindex.reports.tandem_outcome import correction_text
from massindex.reports.taxon_outcome import taxon_sentence

if TYPE_CHECKING:  # a page loads only its own search
    from massindex.fingerprint.results import Report
    from massindex.tandem.results import TandemReport

_MASSES = {"mono": "monoisotopic", "average": "average", "darwin": "average (Darwin's table)"}
_FOUND = {"fixed": "fixed modifications", "variable": "variable modifications"}
_LEVELS = {"psms": "matches", "peptides": "peptides", "proteins": "parsimonious protein groups"}
_IONS = {"MH+": "[M+H]+", "M": "neutral", "M-H": "[M-H]-"}
_DIGITS = 12  # of the database's checksum


def _and(items: list[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _chemistry(settings: dict[str, Any]) -> list[str]:
    enzymes = _and([digest["enzyme"] for digest in settings.get("digests") or [settings]])
    missed = settings["missed_cleavages"]
    allowed = f"up to {counted(missed, 'missed cleavage')}" if missed else "no missed cleavages"
    sentences = [f"Proteins were digested in silico with {enzymes}, allowing {allowed}."]
    if settings["either_cysteine"]:
        sentences.append("Cysteine was considered both unmodified and carbamidomethylated.")
    if settings["fixed"]:
        sentences.append(f"Fixed modifications were {_and(settings['fixed'])}.")
    if settings["variable"]:
        sentences.append(
            f"Variable modifications were {_and(settings['variable'])}, "
            f"at most {settings['max_variable']} a peptide."
        )
    if settings["residue_masses"]:
        sentences.append(f"Residue masses were set to {_and(settings['residue_masses'])} Da.")
    if settings["deuterated"]:
        sentences.append("Exchangeable hydrogens were taken to be deuterium.")
    return sentences


def _opening(what: str, report: "Report | TandemReport") -> str:
    index = report.index
    checksum = index["source_sha256"][:_DIGITS]
    release = f"release {index['release']}, " if index["release"] else ""
    return (
        f"{what} were searched with massindex {report.version} against {index['name']} "
        f"({release}{counted(index['proteins'], 'sequence')}, SHA-256 {checksum})."
    )


def tandem_methods(report: "TandemReport") -> str:
    settings = report.settings
    score = (
        "a cross-validated logistic rescoring"
        if report.rescored
        else "their E-values and precursor errors"
    )
    ends = {"full": "Peptides", "semi": "Semi-specific peptides", "none": "Non-specific peptides"}
    series = " or ".join(_and(list(each)) for each in settings["ions"].split(","))
    sentences = [
        _opening("MS/MS spectra", report),
        *_chemistry(settings),
        f"{ends[settings['specificity']]} of {settings['min_length']} to {settings['max_length']} residues "
        f"were matched within {settings['precursor_tolerance']} for precursors (isotope errors "
        f"{_and(list(map(str, settings['isotope_errors'])))}) "
        f"and {settings['fragment_tolerance']} for {series} ions.",
    ]
    for side in ("precursor", "fragment"):
        if error := correction_text(settings[f"{side}_correction"]):
            sentences.append(f"A systematic {side} error of {error} was corrected.")
    if settings["found"]:
        found = _and([_FOUND.get(name, name.replace("_", " ")) for name in settings["found"]])
        sentences.append(f"The {found} came from a first pass over the data.")
    sentences.append(
        f"Matches were ranked by {score}, with decoys from {settings['decoy_source']}."
    )
    for grounds, rule in (
        ("fdr", f"at a q-value of {settings['fdr']:g}"),
        ("evalue", "by E-value"),
    ):
        if levels := [
            _LEVELS[name] for name, own in settings["acceptance"].items() if own == grounds
        ]:
            sentences.append(f"{_and(levels).capitalize()} were accepted {rule}.")
    return " ".join(sentences)


def fingerprint_methods(report: "Report") -> str:
    settings = report.settings
    masses = f"{_MASSES[settings['masses']]} {_IONS[settings['ion']]} masses"
    within = f", within {settings['tolerance']}" if settings["tolerance"] else ""
    if settings.get("errors_fitted"):
        within = ", with a calibration curve and a width of the errors fitted to each sample"
    sentences = [
        _opening("Peptide mass fingerprints", report),
        *_restrictions(report),
        *_chemistry(settings),
        f"Peaks were matched as {masses}{within}.",
        *_score(report),
    ]
    if differing := [result.name for result in report.results if result.settings]:
        sentences.append(f"{_and(differing)} used the parameters stated in their own files.")
    return " ".join(sentences)


def _restrictions(report: "Report") -> list[str]:
    settings = report.settings
    filters = [f"taxon {taxon}" for taxon in settings["taxon"]]
    for key, label in (("protein_mass", "protein mass"), ("pi", "pI")):
        if settings[key]:
            filters.append(f"{label} {settings[key]}")
    if not filters:
        return []
    left = max((result.proteins_searched for result in report.results), default=0)
    restricted = f"The search was restricted to {_and(filters)} ({counted(left, 'sequence')})."
    return list(filter(None, [restricted, taxon_sentence(settings)]))


def _score(report: "Report") -> list[str]:
    match report.settings["score"]:
        case "evidence":
            return _evidence_score(report)
        case "gonnet":
            return _gonnet_score(report.settings)
        case name:
            return [f"Proteins were ranked by the {name} score."]


def _gonnet_score(settings: dict[str, Any]) -> list[str]:
    sentences = ["Proteins were ranked by the score of Gonnet and Cannarozzi (2007)."]
    if settings["random_trials"]:
        sentences.append(
            "A score was significant at 1.96 standard deviations above the mean best score of "
            f"{settings['random_trials']} random peak lists."
        )
    return sentences


def _evidence_score(report: "Report") -> list[str]:
    sentences = []
    contaminants = report.settings["contaminants"]
    if "none" not in contaminants:
        sentences.append(
            "Peaks from the protease, keratins, matrix clusters, calibrants and polymers were excluded."
        )
    if own := [name for name in contaminants if name != "none"]:
        sentences.append(f"Peaks matching {_and(own)} were excluded.")
    if corrected := sum(bool(result.recalibration) for result in report.results):
        sentences.append(
            f"The identification of {counted(corrected, 'sample')} rests on a correction of the mass "
            "scale. The E-values allow for every calibration that was tried."
        )
    if any(hit.fragments for result in report.results for hit in result.hits):
        sentences.append("Fragment spectra were scored jointly with the fingerprints.")
    if report.plate and report.plate.recurring:
        recurring = counted(len(report.plate.recurring), "mass", "masses")
        sentences.append(f"{recurring} recurring across the plate were excluded.")
    if report.plate and report.plate.correction:
        sentences.append("A mass error curve shared by all samples was fitted and removed.")
    sentences.append(
        "Proteins were ranked by a likelihood ratio averaged over the mass calibration, "
        "and accepted at an E-value below 0.05."
    )
    return sentences
