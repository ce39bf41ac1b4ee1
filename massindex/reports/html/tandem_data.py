"""The proteins, peptides and matches of an MS/MS report, as columns for its script."""

import json
from typing import Any, NamedTuple

import numpy as np

from massindex.chemistry import masses
from massindex.chemistry.recipe import Chemistry
from massindex.compute.arrays import I64, U8
from massindex.reports.html.page import uniprot_url
from massindex.reports.html.tandem_peaks import packed_spectra
from massindex.reports.text.cells import printable
from massindex.tandem.findings import Columns, Findings
from massindex.tandem.scoring.ions import KINDS, MAIN_KINDS

# A match takes about 150 bytes and a spectrum about 900, so these keep them to about 35 MB.
MOST_MATCHES = 100_000
MOST_SPECTRA = 20_000
_LONGEST_SEQUENCE = 40_000  # residues; titin fits, and a chromosome's reading frame does not

_LOSSES = ("H2O", "NH3", "CO", "H3PO4", "CH4SO")  # that `tandem-minor-ions.js` looks for

_PROTEIN_TEXTS = ("accession", "description", "organism", "gene")
_PROTEIN_VALUES = ("same_set", "subsets", "spectra", "decoy")
_MATCH_TEXTS = ("spectrum", "native_id")
_MATCH_VALUES = ("scan", "charge", "shared_peaks", "isotope_error", "decoy")
# Each is a digit or so finer than the report shows it.
_MATCH_FORMATS = {
    "precursor": ".4f",
    "mass": ".4f",
    "seconds": ".1f",
    "error_ppm": ".2f",
    "score": ".2f",
    "hyperscore": ".1f",
    "qvalue": ".3g",
    "evalue": ".3g",
    "posterior_error": ".3g",
}


class Embedded(NamedTuple):
    tables: str  # JSON that is safe inside a script element
    spectra: str  # base64, which the matches' `packed_at` and `packed_size` point into
    matches: int  # that the report would list if it had no cap
    unreadable: int  # spectra whose file has changed


def embedded(findings: Findings, candidates: I64) -> Embedded:
    """`candidates` are the positions of matches to list although they are not accepted."""
    groups = np.concatenate([findings.listed("proteins"), findings.unaccepted("proteins")])
    held = findings.groups.peptides.at(groups).values
    peptides_best = findings.sequences.matches[np.union1d(held, findings.listed("peptides"))]
    wanted = np.unique(np.concatenate([findings.listed("psms"), candidates, peptides_best]))
    ranked = _each_peptide_first(findings, wanted)
    positions = np.sort(ranked[:MOST_MATCHES])
    peptides, owners = np.unique(findings.sequences.of_match[positions], return_inverse=True)

    drawn = ranked[:MOST_SPECTRA]
    spectra = _spectra(findings, drawn)
    packed = [spectra.get(position, "") for position in positions.tolist()]
    sizes = np.array(list(map(len, packed)), np.int64)
    links = {
        "peptide": owners.tolist(),
        "packed_at": (sizes.cumsum() - sizes).tolist(),
        "packed_size": sizes.tolist(),
    }
    tables = {
        "proteins": _proteins(findings, groups, peptides),
        "peptides": _peptides(findings, peptides),
        "matches": _matches(findings, positions) | links,
        "files": [printable(origin.file) for origin in findings.spectra.origins],
        "kinds": [{"name": kind.name, "is_suffix": kind.is_suffix} for kind in KINDS[:MAIN_KINDS]],
        "tolerances": _tolerances(findings),
        "masses": _masses(findings.plan.chemistry),
    }
    text = json.dumps(tables, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    return Embedded(text, "".join(packed), len(wanted), len(drawn) - len(spectra))


def _each_peptide_first(findings: Findings, positions: I64) -> I64:
    """The order in which matches keep their place under a cap: each peptide's best, then the rest."""
    _, firsts = np.unique(findings.sequences.of_match[positions], return_index=True)
    return np.concatenate([positions[np.sort(firsts)], np.delete(positions, firsts)])


def _analysers(findings: Findings, positions: I64) -> U8:
    return findings.spectra.rows["analyser"][findings.matches.records["row"][positions]]


def _spectra(findings: Findings, positions: I64) -> dict[int, str]:
    spectra: dict[int, str] = {}
    for plan, is_own in findings.plan.by_analyser(_analysers(findings, positions)):
        spectra.update(packed_spectra(findings, plan, positions[is_own]))
    return spectra


def _tolerances(findings: Findings) -> list[dict[str, Any]]:
    """Of the fragments, for each plan of `Plan.by_analyser`."""
    plans = findings.plan.by_analyser(np.zeros(0, np.uint8))
    return [
        {
            "value": plan.fragment.tolerance.value,
            "unit": plan.fragment.tolerance.unit,
            "offset": plan.fragment.offset,
            "relative_offset": plan.fragment.relative_offset,
        }
        for plan, _ in plans
    ]


def _masses(chemistry: Chemistry) -> dict[str, Any]:
    """What the script needs to work out the ions that are not embedded."""
    table = chemistry.masses
    modifications = (*chemistry.fixed, *chemistry.variable)
    return {
        "proton": masses.PROTON,
        "neutron": masses.NEUTRON,
        "losses": {formula: masses.formula_mass(formula, table) for formula in _LOSSES},
        "residues": masses.residue_masses(table),
        "modifications": {each.name: each.shift(table) for each in modifications},
    }


def _rounded(columns: Columns, formats: dict[str, str]) -> Columns:
    return {
        name: [None if value is None else float(format(value, spec)) for value in columns[name]]
        for name, spec in formats.items()
    }


def _copied(columns: Columns, texts: tuple[str, ...], values: tuple[str, ...]) -> Columns:
    cleaned = {name: list(map(printable, columns[name])) for name in texts}
    return cleaned | {name: columns[name] for name in values}


def _matches(findings: Findings, positions: I64) -> Columns:
    columns = findings.columns("psms", positions)
    records = findings.matches.records[positions]
    tolerances = np.zeros(len(positions), np.int64)
    for number, (_, is_own) in enumerate(
        findings.plan.by_analyser(_analysers(findings, positions))
    ):
        tolerances[is_own] = number
    return {
        **_copied(columns, _MATCH_TEXTS, _MATCH_VALUES),
        **_rounded(columns, _MATCH_FORMATS),
        "proforma": columns["peptide"],
        "accepted": findings.psms.accepted[positions].tolist(),
        "file": findings.spectra.files[records["row"]].tolist(),
        "tolerance": tolerances.tolist(),
    }


def _peptides(findings: Findings, peptides: I64) -> Columns:
    columns = findings.columns("peptides", peptides)
    return {
        **_copied(columns, (), ("sequence", "proteins", "spectra", "decoy")),
        **_rounded(columns, {"score": ".2f", "qvalue": ".3g", "evalue": ".3g"}),
        "accepted": findings.sequences.ranking.accepted[peptides].tolist(),
        "shared": (findings.groups.holders[peptides] > 1).tolist(),
    }


def _proteins(findings: Findings, groups: I64, peptides: I64) -> Columns:
    columns = findings.columns("proteins", groups)
    leads = findings.groups.leads[groups] >> 1  # from keys to the proteins' numbers
    sequences = findings.groups.residues.at(leads)
    return {
        **_copied(columns, _PROTEIN_TEXTS, _PROTEIN_VALUES),
        **_rounded(columns, {"coverage": ".4f", "qvalue": ".3g", "evalue": ".3g"}),
        "url": list(map(uniprot_url, columns["accession"])),
        "accepted": findings.groups.ranking.accepted[groups].tolist(),
        "peptide_count": list(map(len, columns["peptides"])),
        "shared_count": list(map(len, columns["shared_peptides"])),
        "length": list(map(len, sequences)),
        "sequence": [each if len(each) <= _LONGEST_SEQUENCE else "" for each in sequences],
        "places": _places(findings, groups, leads, peptides),
    }


def _places(findings: Findings, groups: I64, leads: I64, peptides: I64) -> list[list[list[int]]]:
    """In each group's leading protein: pairs of a place in `peptides` and a start, from 0."""
    held = findings.groups.peptides.at(groups)
    occurrences, counts = findings.places.of(findings.sequences.matches[held.values])
    owners = held.owners.repeat(counts)
    own_peptides = held.values.repeat(counts)
    is_in_lead = findings.places.proteins[occurrences] == leads[owners]
    kept = is_in_lead & np.isin(own_peptides, peptides)
    numbers = np.searchsorted(peptides, own_peptides[kept])
    pairs = np.column_stack([numbers, findings.places.starts[occurrences[kept]]])
    places: list[list[list[int]]] = [[] for _ in groups]
    for owner, pair in zip(owners[kept].tolist(), pairs.tolist(), strict=True):
        places[owner].append(pair)
    return places
