"""Fingerprint results for a terminal and for a spreadsheet."""

import textwrap
from collections.abc import Iterator
from typing import Any

from massindex.errors import counted
from massindex.fingerprint.results import DigestScore, Hit, Match, Plate, Report, Result
from massindex.fingerprint.verdict import evalue_text
from massindex.reports.outcomes import (
    alternatives,
    cause,
    leading_hits,
    outcome,
    own_correction,
    plate_findings,
    plate_verdict,
)
from massindex.reports.taxon_outcome import taxon_sentence
from massindex.reports.text.cells import aligned, printable, shortened
from massindex.reports.text.terminal import terminal_width, wrapped

_HIT_FIELDS = (
    "rank", "accession", "score", "evalue", "z", "significant", "n", "k", "coverage",
    "protein_mass", "pi", "entry_name", "description", "organism",
    "same_set", "homologues", "contaminant", "unmatched",
)  # fmt: skip
_HIT_COLUMNS = (*_HIT_FIELDS, "matches", "digests")  # of a spreadsheet
_LAST_COLUMNS = ("diagnosis", "recalibration", "fragments", "gene")
HIT_ROW_COLUMNS = ("name", *_HIT_COLUMNS, "note", *_LAST_COLUMNS)
_HIT_HEADER = (
    "accession", "score", "E", "z", "n", "k", "cover", "kDa", "protein", "organism", "gene",
)  # fmt: skip
_LEGEND = "n: the protein's peptides in the mass range. k: peaks that match them.\n"
# The columns that a narrow terminal does without, first to last, and those that it cuts short.
_SPARE_OF_HITS = ("kDa", "cover", "gene", "organism")
_SPARE_OF_PLATE = ("kDa", "cover", "peaks", "gene", "organism", "score")
_CLIPPED = ("protein", "organism")

# On a terminal, in characters.
_LINE_WIDTH = 100
_DESCRIPTION_WIDTH = 40
_ORGANISM_WIDTH = 26
_GENE_WIDTH = 16
_PEPTIDE_WIDTH = 50
_MOST_RELATIVES = 10  # proteins named as having a hit's peptides, or as its homologues


def hit_rows(result: Result) -> Iterator[list[object]]:
    """Under `HIT_ROW_COLUMNS`. A sample without hits keeps one row, which says why."""
    for hit in result.hits:
        fields = [getattr(hit, name) for name in _HIT_FIELDS]
        matches = list(map(_match_text, hit.matches))
        digests = list(map(_digest_text, hit.digests))
        yield [result.name, *fields, matches, digests, None, *_last_cells(result, hit)]
    if not result.hits:
        yield [
            result.name,
            *[None] * len(_HIT_COLUMNS),
            result.error or result.verdict,
            *_last_cells(result, None),
        ]


def _last_cells(result: Result, hit: Hit | None) -> list[object]:
    """Under `_LAST_COLUMNS`."""
    return [
        result.diagnosis and result.diagnosis.cause,
        result.recalibration and result.recalibration.text,
        [each.peptide for each in hit.fragments] if hit else None,
        hit.gene if hit else None,
    ]


def _match_text(match: Match) -> str:
    modifications = "".join(map(" [{}]".format, match.modifications))
    return f"{match.sequence} {match.start}-{match.end} {match.error_ppm:+.1f}ppm{modifications}"


def _digest_text(digest: DigestScore) -> str:
    return f"{digest.enzyme} score={digest.score:.4f} n={digest.n} k={digest.k}"


def as_table(report: Report) -> str:
    """One sample in full; several as a row each."""
    body = _sample(report.results[0]) if len(report.results) == 1 else _plate(report)
    return wrapped(f"{body}\n{footer(report)}")


def _plate(report: Report) -> str:
    header = ("sample", "result", "peaks", *_HIT_HEADER, "decoy", "note")
    rows = (_plate_row(result, report) for result in report.results)
    text = f"{plate_verdict(report)}\n\n{aligned(header, rows, spare=_SPARE_OF_PLATE, clipped=_CLIPPED)}"
    if any(result.hits and not result.diagnosis for result in report.results):
        text += _LEGEND
    notes = "".join(f"{sentence}\n" for sentence in plate_findings(report))
    notes += _plate_notes(report.plate) if report.plate else ""
    return f"{text}\n{notes}" if notes else text


def _plate_row(result: Result, report: Report) -> list[object]:
    peaks = sum(len(spectrum.masses) for spectrum in result.spectra) or None
    is_shown = result.hits and not result.diagnosis
    best = _hit_cells(result.hits[0]) if is_shown else [None] * len(_HIT_HEADER)
    decoy = result.decoy and f"{result.decoy.score:.1f}"
    others = [hit.accession for hit in result.hits[1:] if hit.significant]
    also = f"also {', '.join(others)}" if others else ""
    note = "; ".join(
        filter(None, [result.error, also, cause(result), own_correction(result, report)])
    )
    return [result.name, outcome(result), peaks, *best, decoy, note]


def _plate_notes(plate: Plate) -> str:
    text = _listed("Recurring peaks set aside", [f"{mass:.2f}" for mass in plate.recurring])
    if plate.correction:
        largest = max(abs(ppm) for _, ppm in plate.correction)
        text += f"Corrected an error curve that the samples share, of up to {largest:.0f} ppm.\n"
    return text


def _sample(result: Result) -> str:
    parts = [printable(f"{result.name}: {result.error or result.verdict}") + "\n"]
    if result.hits:
        rows = [(hit.rank, "*" if hit.significant else "", *_hit_cells(hit)) for hit in result.hits]
        table = aligned(("rank", "", *_HIT_HEADER), rows, spare=_SPARE_OF_HITS, clipped=_CLIPPED)
        parts.append(table + _LEGEND + _chance(result))
    shown = leading_hits(result)
    parts += map(_evidence, shown)
    parts.append(_contaminants(result) + _unmatched(result, shown))
    return "\n".join(filter(None, parts))


def _contaminants(result: Result) -> str:
    by_source: dict[str, list[str]] = {}
    for each in result.contaminants:
        by_source.setdefault(each.source, []).append(f"{each.peak:.8g}")
    return "".join(_listed(f"Contaminant, {source}", peaks) for source, peaks in by_source.items())


def _unmatched(result: Result, shown: list[Hit]) -> str:
    explained = {match.peak for hit in shown for match in hit.matches}
    explained |= {each.peak for hit in shown for each in hit.explained}
    explained |= {each.peak for each in result.contaminants}
    masses = (mass for spectrum in result.spectra for mass in spectrum.masses)
    return _listed("Unmatched", [f"{mass:.8g}" for mass in masses if mass not in explained])


def _chance(result: Result) -> str:
    """What chance would score, by each means that the search had of telling."""
    text = ""
    if result.threshold is not None:
        proteins = counted(result.proteins_searched, "protein")
        mark = "* " if result.identified else ""
        text += f"{mark}Scores above {result.threshold:.1f} are significant among {proteins}.\n"
    if trials := result.random_trials:
        text += (
            f"Best score in {trials.trials} random trials: mean {trials.mean:.1f}, "
            f"deviation {trials.deviation:.1f}, threshold {trials.threshold:.1f}.\n"
        )
    if decoy := result.decoy:
        text += (
            f"By chance these peaks reach {decoy.score:.1f} at best, and usually {decoy.median:.1f} "
            f"({decoy.lists} decoy lists).\n"
        )
    return text


def _hit_cells(hit: Hit) -> list[object]:
    """Under `_HIT_HEADER`."""
    return [
        hit.accession + (f" +{len(hit.same_set)}" if hit.same_set else ""),
        f"{hit.score:.1f}",
        None if hit.evalue is None else evalue_text(hit.evalue),
        None if hit.z is None else f"{hit.z:.1f}",
        "+".join(str(digest.n) for digest in hit.digests),
        "+".join(str(digest.k) for digest in hit.digests),
        f"{hit.coverage:.0%}",
        f"{hit.protein_mass / 1000:.1f}",
        shortened(hit.description, _DESCRIPTION_WIDTH),
        shortened(hit.organism, _ORGANISM_WIDTH),
        shortened(hit.gene, _GENE_WIDTH),
    ]


def _evidence(hit: Hit) -> str:
    return (
        printable(f"Peptides of {hit.accession}:")
        + "\n"
        + _match_table(hit)
        + "".join(map(_calibration, hit.digests))
        + _fragment_table(hit)
        + _leftover_table(hit)
        + _relatives("  Same peptides", hit.same_set)
        + _relatives("  Homologues", hit.homologues)
    )


def _match_table(hit: Hit) -> str:
    header = ("peak", "calculated", "ppm", "start", "end", "enzyme", "peptide", "modifications")
    rows = [
        (
            f"{match.peak:.4f}",
            f"{match.mass:.4f}",
            f"{match.error_ppm:+.0f}",
            match.start,
            match.end,
            match.enzyme if len(hit.digests) > 1 else None,
            shortened(match.sequence, _PEPTIDE_WIDTH),
            ", ".join(match.modifications),
        )
        for match in hit.matches
    ]
    return aligned(header, rows, indent="  ")


def _fragment_table(hit: Hit) -> str:
    rows = [
        (
            f"{each.precursor:.4f}",
            shortened(each.peptide, _PEPTIDE_WIDTH),
            len(each.ions),
            evalue_text(each.evalue),
            f"{each.score:+.1f}",
        )
        for each in hit.fragments
    ]
    header = ("precursor", "peptide", "ions", "E alone", "score")
    return f"  Fragment spectra:\n{aligned(header, rows, indent='  ')}" if rows else ""


def _leftover_table(hit: Hit) -> str:
    rows = [
        (
            f"{each.peak:.4f}",
            f"{each.chance:.0%}",
            f"{each.start}-{each.end}",
            shortened(each.sequence, _ORGANISM_WIDTH),
            each.change,
            alternatives(each),
        )
        for each in hit.explained
    ]
    header = ("peak", "by chance", "residues", "peptide", "likeliest", "or")
    title = "  Leftover peaks that it may explain, which do not count in its score:\n"
    return title + aligned(header, rows, indent="  ") if rows else ""


def _calibration(digest: DigestScore) -> str:
    fit = digest.calibration
    if not fit:
        return ""
    cysteine = f" Cysteine: {digest.cysteine}." if digest.cysteine else ""
    return (
        f"  Errors: {fit.offset_ppm:+.0f} ppm on average, slope {fit.slope_ppm:+.0f}, "
        f"spread {fit.spread_ppm:.1f} ppm.{cysteine}\n"
    )


def _relatives(title: str, accessions: tuple[str, ...]) -> str:
    names = list(accessions[:_MOST_RELATIVES])
    if left := len(accessions) - len(names):
        names.append(f"and {left:,} more")
    return _listed(title, names)


def _tolerance(settings: dict[str, Any]) -> str:
    if settings.get("errors_fitted"):
        return "mass errors fitted"
    return f"tolerance {settings['tolerance']}" if settings["tolerance"] else ""


def _listed(title: str, items: list[str]) -> str:
    return _filled(f"{title}: {', '.join(items)}") if items else ""


def _filled(text: str) -> str:
    width = min(terminal_width() or _LINE_WIDTH, _LINE_WIDTH)
    filled = textwrap.fill(printable(text), width, subsequent_indent="  ", break_on_hyphens=False)
    return f"{filled}\n" if text else ""


def footer(report: Report) -> str:
    settings = report.settings
    index = report.index
    parts = [
        f"{index['name']} ({index['proteins']:,} proteins)",
        " and ".join(digest["enzyme"] for digest in settings["digests"] or [settings]),
        f"{settings['score']} score",
        f"{settings['masses']} {settings['ion']} masses",
        f"missed cleavages {settings['missed_cleavages']}",
        *(f"{kind} {name}" for kind in ("fixed", "variable") for name in settings[kind]),
        "cysteine plain or carbamidomethyl" if settings["either_cysteine"] else "",
        *settings["residue_masses"],
        *(f"taxon {taxon}" for taxon in settings["taxon"]),
        *(
            f"{name.replace('_', ' ')} {settings[name]}"
            for name in ("protein_mass", "pi")
            if settings[name]
        ),
        "deuterated" if settings["deuterated"] else "",
        _tolerance(settings),
    ]
    return _listed("Searched", list(filter(None, parts))) + _filled(taxon_sentence(settings))
