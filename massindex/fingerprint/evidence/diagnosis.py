"""Say why a sample has no identification."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from massindex.errors import counted
from massindex.fingerprint.evidence.calibration.instruments import LARGEST_ERROR, hypotheses
from massindex.fingerprint.evidence.calibration.survey import SurveyedPeaks
from massindex.fingerprint.evidence.collagen import looks_like_collagen
from massindex.fingerprint.evidence.common_proteins import CommonProtein
from massindex.fingerprint.evidence.components import needed_log_ratio
from massindex.fingerprint.evidence.contaminants import ladders
from massindex.fingerprint.evidence.plate.prior import RECURRING
from massindex.fingerprint.evidence.preparation import PreparedDigest
from massindex.fingerprint.measurement import Measurement
from massindex.fingerprint.results import Diagnosis
from massindex.fingerprint.scale import PPM
from massindex.fingerprint.scorer import Scope
from massindex.index.census import HISTOGRAM_STEP
from massindex.index.keys import ORIGIN

ENOUGH_PEPTIDES = 10  # with fewer, even the right protein seldom stands out among many
_MOSTLY_LADDER = 1 / 3  # of the peaks; a polymer then takes the charge from the peptides too
_FAINT_CLAIM = 0.2  # a peak with less is most likely noise, or another peak's satellite
_NAMED_SOURCES = 3
_LOG_TELLING_ODDS = np.log(20)  # for the peaks being peptides, or for their not being so
# Peaks are too heavy for a digest if nine in ten of them outweigh three quarters of its peptides.
_HEAVY_PEAKS = 0.9
_LIGHTER_PEPTIDES = 0.75
_LIGHTEST_PROTEIN = 3000  # Da


def of_common_protein(common: CommonProtein, scope: Scope) -> Diagnosis:
    """With so high a ratio the search would have found it, had it been there to find."""
    text = f"{counted(len(common.peaks), 'peak')} fit {common.name}, a common contaminant"
    if common.log_ratio < needed_log_ratio(scope):
        text += (
            "; that stands out among such contaminants, though not among all the proteins searched"
        )
    elif not common.is_indexed:
        text += " that is not among the proteins searched"
    return Diagnosis(cause="contaminant", text=f"{text}.")


def of_tolerance(accession: str, error_in_words: str) -> Diagnosis:
    return Diagnosis(
        cause="mass_error",
        text=f"Without --tolerance, {accession} is identified, with masses that are {error_in_words}.",
    )


def diagnose(digests: Sequence[PreparedDigest], scope: Scope) -> Diagnosis:
    """From the peaks alone, as the likeliest try has prepared them."""
    peaks = sum(len(digest.odds) for digest in digests)
    clean = sum(int(digest.calibrated.clean.sum()) for digest in digests)
    firm = sum(int(np.sum(digest.odds > _FAINT_CLAIM)) for digest in digests)
    rungs = sum(np.count_nonzero(digest.ladders) for digest in digests)
    if rungs and (rungs >= _MOSTLY_LADDER * peaks or firm < ENOUGH_PEPTIDES):
        return _polymer(max(digests, key=lambda digest: np.count_nonzero(digest.ladders)))
    if all(_is_too_heavy(digest.measurement) for digest in digests):
        return _intact_proteins(digests[0].measurement)
    if any(map(looks_like_collagen, digests)):
        return Diagnosis(
            cause="collagen",
            text="The peaks are collagen's, whose prolines are hydroxylated; "
            "`massindex species` names the animal.",
        )
    if firm < ENOUGH_PEPTIDES and peaks - clean >= max(firm, 1):
        return _only_contaminants(digests)
    if firm < ENOUGH_PEPTIDES:
        return Diagnosis(
            cause="too_few_peaks",
            text=f"There are too few peaks: {firm} could be the sample's, and it takes about "
            f"{ENOUGH_PEPTIDES} to single out one of {counted(scope.proteins, 'protein')}.",
        )
    return _by_clusters(digests, scope)


def _is_too_heavy(measurement: Measurement) -> bool:
    lightest = measurement.neutral[int((1 - _HEAVY_PEAKS) * len(measurement.neutral))]
    if lightest < _LIGHTEST_PROTEIN:
        return False
    counts = measurement.view.index.histogram()
    lighter = counts[: int((np.log(lightest) - ORIGIN) / HISTOGRAM_STEP)].sum()
    return bool(lighter > _LIGHTER_PEPTIDES * counts.sum())


def _intact_proteins(measurement: Measurement) -> Diagnosis:
    masses = measurement.peaks.masses
    return Diagnosis(
        cause="intact_proteins",
        text=f"The masses, {masses[0]:,.0f} to {masses[-1]:,.0f} Da, are too heavy for a digest "
        f"with {measurement.view.chemistry.enzyme.name}. They look like intact proteins, "
        "which a fingerprint search cannot name.",
    )


def _by_clusters(digests: Sequence[PreparedDigest], scope: Scope) -> Diagnosis:
    """Whether the sample's own peaks keep to the clusters, under any calibration at all."""
    measurements = [digest.measurement for digest in digests]
    firm = [np.where(digest.odds > _FAINT_CLAIM, digest.odds, 0) for digest in digests]
    peaks = SurveyedPeaks.of(measurements, firm)
    first = measurements[0]
    every = hypotheses(replace(first, tolerance=None))
    log_odds = np.logaddexp.reduce(
        [np.log(each.chance) + peaks.under(each.model).log_evidence for each in every]
    )
    largest = f"about {PPM * LARGEST_ERROR:,.0f} ppm"
    if log_odds < -_LOG_TELLING_ODDS:
        return Diagnosis(
            cause="not_peptides",
            text="The masses miss the clusters that singly charged peptides form, under every "
            f"calibration to {largest}. They may be noise, matrix or salts; or they scatter by more "
            "than 0.2 Da.",
        )
    errors = f"errors of up to {first.tolerance or largest}"
    unexplained = f"of the {counted(scope.proteins, 'protein')} searched, none explains them"
    tried = f"{_chemistry_tried(measurements)}, and {errors}."
    if log_odds > _LOG_TELLING_ODDS:
        return Diagnosis(
            cause="absent",
            text=f"The peaks look like peptides, but {unexplained}. {tried} The protein may be "
            "missing from the database, or be one of several, or have another chemistry.",
        )
    return Diagnosis(
        cause="unknown",
        text=f"The masses do not show whether the peaks are peptides, and {unexplained}. {tried}",
    )


def _chemistry_tried(measurements: Sequence[Measurement]) -> str:
    chemistry = measurements[0].view.chemistry
    enzymes = dict.fromkeys(each.view.chemistry.enzyme.name for each in measurements)
    described = chemistry.describe()
    parts = [
        " and ".join(enzymes),
        f"up to {counted(chemistry.missed_cleavages, 'missed cleavage')}",
        *(["plain or carbamidomethylated cysteine"] if chemistry.either_cysteine else []),
        *described["fixed"],
        *described["variable"],
    ]
    return f"The search allowed for {', '.join(parts)}"


def _polymer(digest: PreparedDigest) -> Diagnosis:
    which = int(np.bincount(digest.ladders)[1:].argmax())
    polymer = ladders.POLYMERS[which]
    ions = digest.measurement.peaks.masses[digest.ladders == 1 + which]
    detergents = ladders.detergents_like(ions) if polymer == ladders.PEG else []
    origin = " or ".join(detergents) or polymer.origin
    return Diagnosis(
        cause="polymer",
        text=f"{len(ions)} peaks are a {polymer.name} ladder, {polymer.unit:.2f} Da apart, perhaps "
        f"from {origin}. Clean up the sample.",
    )


def _only_contaminants(digests: Sequence[PreparedDigest]) -> Diagnosis:
    sources = Counter(each.source for digest in digests for each in digest.contaminant_peaks())
    names = "; ".join(name for name, _ in sources.most_common(_NAMED_SOURCES))
    names = names.replace(RECURRING, "peaks that recur across the plate")
    return Diagnosis(
        cause="blank",
        text=f"The spot looks blank, with little but background: {names}.",
    )
