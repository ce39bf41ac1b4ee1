"""A search's outcome and settings, in words and plain values."""

from typing import Any

import numpy as np

from massindex import limits
from massindex.errors import counted
from massindex.spectra.batches import ACTIVATIONS
from massindex.tandem.candidates.source import SearchSpace
from massindex.tandem.findings import Findings
from massindex.tandem.options import TandemOptions
from massindex.tandem.plan import Plan
from massindex.tandem.results import LEVELS
from massindex.tandem.runs import Searched
from massindex.tandem.scoring.accuracy import Accuracy
from massindex.tandem.scoring.ions import SERIES

_FEWEST_TO_JUDGE = 200  # spectra in a file
_FAR_FEWER = 0.1  # of the best file's share of spectra identified


def verdict(findings: Findings, rate: float) -> str:
    spectra = counted(len(findings.spectra), "spectrum", "spectra")
    grounds = f"at {100 * rate:g}% FDR"
    if not findings.psms.found:
        return f"Nothing identified among {spectra} {grounds}."
    if findings.psms.accepted_by == "evalue":
        grounds = "by E-value, being too few for an FDR"
    counts = []
    for level, noun in (("peptides", "peptide"), ("proteins", "protein")):
        ranking = findings.ranking_of(level)
        differs = ranking.found > 0 and ranking.accepted_by != findings.psms.accepted_by
        counts.append(counted(ranking.found, noun) + " by E-value" * differs)
    return f"Identified {findings.psms.found:,} of {spectra} {grounds}: {', '.join(counts)}."


def settings_of(
    findings: Findings, plan: Plan, options: TandemOptions, database: SearchSpace
) -> dict[str, Any]:
    """`plan` is as it was settled, in the words of the options: its C stands for U too."""
    stated = np.unique(findings.spectra.rows["activation"]).tolist()
    series = {each for activation in stated for each in plan.series_for(ACTIVATIONS[activation])}
    minority = plan.minority
    return plan.chemistry.describe() | {
        "precursor_tolerance": str(plan.precursor.tolerance),
        "fragment_tolerance": str(plan.fragment.tolerance),
        "isotope_errors": list(plan.isotopes),
        "min_length": options.min_length,
        "max_length": options.max_length,
        "fdr": options.fdr,
        "decoys": options.decoys,
        "decoy_source": "reversed peptides" if database.decoy_flags is None else "the database",
        "specificity": plan.specificity,
        "ions": ",".join(SERIES[each] for each in sorted(series)),
        "precursor_correction": _correction(plan.precursor),
        "fragment_correction": _correction(plan.fragment),
        "other_analyser_tolerance": minority and str(minority.fragment.tolerance),
        "acceptance": {level: findings.ranking_of(level).accepted_by for level in LEVELS},
        "proteins_searched": len(database.numbers),
    }


def _correction(accuracy: Accuracy) -> dict[str, float] | None:
    """The systematic error that was taken off: the sum of a part in Da and a part in ppm."""
    if not accuracy.offset and not accuracy.relative_offset:
        return None
    return {"Da": round(accuracy.offset, 5), "ppm": round(1e6 * accuracy.relative_offset, 2)}


def what_was_cut(searched: Searched) -> list[str]:
    records = searched.matches.records
    warnings = []
    if searched.too_heavy:
        warnings.append(
            f"{counted(searched.too_heavy, 'precursor')} had a possible mass above "
            f"{limits.MAX_PRECURSOR_MASS:,.0f} Da, which was not searched"
        )
    if crowded := len(np.unique(records["row"][records["is_crowded"]])):
        warnings.append(
            f"{counted(crowded, 'spectrum', 'spectra')} had a candidate whose modifications can be "
            f"placed in over {limits.MAX_PLACEMENTS:,} ways, and the rest were not tried; "
            "lower --max-variable"
        )
    if not len(records):
        warnings.append(
            "no peptide has the mass of any precursor; check the database and --precursor-tolerance"
        )
    return warnings


def poorly_served_files(findings: Findings) -> list[str]:
    """All files share one set of settings, which may not suit them all."""
    spectra = findings.spectra
    sizes = np.bincount(spectra.files)
    found = findings.psms.accepted & ~findings.psms.decoy
    counts = np.bincount(
        spectra.files[findings.matches.records["row"][found]], minlength=len(sizes)
    )
    shares = np.where(sizes >= _FEWEST_TO_JUDGE, counts / sizes, np.nan)
    best = np.nan_to_num(shares).max()
    return [
        f"{spectra.origins[file].file}: {counts[file]:,} of {sizes[file]:,} spectra identified, far "
        "fewer than in other files; if its instrument or chemistry differs, search it alone"
        for file in np.flatnonzero(shares < _FAR_FEWER * best).tolist()
    ]
