"""When nothing else is in a sample, keratin or the protease may be what was digested."""

from collections.abc import Sequence

import numpy as np

from massindex.fingerprint.evidence.calibration.posterior_kernel import LIKELIER_THAN_NOT
from massindex.fingerprint.evidence.components import ScoredProtein
from massindex.fingerprint.evidence.fitting import ProteinFit
from massindex.fingerprint.evidence.preparation import PreparedDigest

_FEWEST_PEAKS = 4  # of a contaminating protein, for it to be tried as the sample
_FEWEST_BEYOND_AUTOLYSIS = 3  # of those peaks, unless they are half of the list
_SAME_PROTEIN = 0.6  # the share of a hit's peaks that make it a contaminant, or its like
_AUTOLYSIS_TOLERANCE = 2e-4  # a calibrated peak this close to an autolysis mass is that peptide


def suspects(proteins: Sequence[ScoredProtein], digests: Sequence[PreparedDigest]) -> set[str]:
    """The names of the contaminants to try as the sample, given the `proteins` found without them.

    One is suspected if it has many peaks, or if it comes first or is significant even without
    them. None is, once any other protein is significant.
    """
    index = digests[0].measurement.view.index
    name_of_sequence = {
        source.sequence: source.name for digest in digests for source in digest.contaminants.sources
    }
    names = set()
    for place, protein in enumerate(proteins):
        if place == 0 or protein.significant:
            if name := name_of_sequence.get(index.protein_at(protein.number).sequence):
                names.add(name)
            elif protein.significant:
                return set()
    return names.union(*map(_dominant, digests))


def contaminants_among(
    proteins: Sequence[ScoredProtein], digests: Sequence[PreparedDigest]
) -> frozenset[int]:
    """The numbers of the significant proteins whose peaks `digests` take for one contaminant's."""
    significant = (protein for protein in proteins if protein.significant)
    return frozenset(each.number for each in significant if _is_contaminant(each.best_fit, digests))


def _is_contaminant(fit: ProteinFit, digests: Sequence[PreparedDigest]) -> bool:
    digest = next(each for each in digests if each.measurement is fit.evidence.measurement)
    by_source = digest.calibrated.source_chances[fit.peaks].sum(axis=0).tolist()
    return any(
        source.sequence and peaks > _SAME_PROTEIN * fit.matched
        for source, peaks in zip(digest.contaminants.sources, by_source, strict=True)
    )


def _dominant(digest: PreparedDigest) -> list[str]:
    """The contaminating proteins with so many peaks that they could be the sample."""
    log_masses = digest.calibrated.corrected
    is_own = digest.calibrated.source_chances > LIKELIER_THAN_NOT
    names = []
    for which in np.flatnonzero(is_own.sum(axis=0) >= _FEWEST_PEAKS).tolist():
        source = digest.contaminants.sources[which]
        if not source.sequence:
            continue
        own = log_masses[is_own[:, which]]
        # A protease's autolysis peaks are in every digest, so they say little unless alone.
        to_autolysis = np.abs(own[:, None] - np.log(source.autolysis)).min(1, initial=np.inf)
        beyond_autolysis = np.count_nonzero(to_autolysis >= _AUTOLYSIS_TOLERANCE)
        if beyond_autolysis >= _FEWEST_BEYOND_AUTOLYSIS or 2 * len(own) >= len(log_masses):
            names.append(source.name)
    return names
