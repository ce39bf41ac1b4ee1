"""From scored matches to accepted matches, peptides and proteins."""

from typing import NamedTuple

import numpy as np

from massindex.tandem.candidates.source import SearchSpace
from massindex.tandem.findings import Findings
from massindex.tandem.inference import proteins
from massindex.tandem.inference.acceptance import ranking, rates_by_evalue
from massindex.tandem.inference.peptides import rank_sequences
from massindex.tandem.inference.places import locate
from massindex.tandem.inference.ranking_kernel import winners
from massindex.tandem.plan import Plan
from massindex.tandem.rescoring.learning import Rescored
from massindex.tandem.scoring.matches import Matches
from massindex.tandem.spectrum_list import SpectrumList

_DECIMALS = 6  # of a score; what differs beyond them is rounding, and counts as a tie


class Scored(NamedTuple):
    plan: Plan
    database: SearchSpace
    spectra: SpectrumList
    matches: Matches
    rescored: Rescored


def conclude(scored: Scored, rate: float, lists_decoys: bool) -> Findings:
    scores = scored.rescored.scores.round(_DECIMALS)
    records = scored.matches.records
    best = winners(records["row"].copy(), scores, records["is_decoy"].copy())
    best = best[np.argsort(-scores[best], kind="stable")]
    matches = scored.matches.at(best)

    tests = len(scored.spectra)
    decoy = matches.records["is_decoy"].copy()
    evalues = np.exp(matches.records["log_evalue"].astype(np.float64)).clip(
        proteins.SMALLEST_EVALUE
    )
    psms = ranking(scores[best], decoy, evalues, rate, rates_by_evalue(evalues, decoy, tests))
    sequences = rank_sequences(matches.records, psms, rate)
    places = locate(matches, scored.database)
    evidence = proteins.Identified(matches.records, sequences, places, tests)
    groups = proteins.infer(evidence, scored.database, rate)
    return Findings(
        plan=scored.plan,
        spectra=scored.spectra,
        matches=matches,
        places=places.preferring(groups.leads[~groups.ranking.decoy] >> 1),
        features={name: values[best] for name, values in scored.rescored.features.items()},
        psms=psms,
        sequences=sequences,
        groups=groups,
        lists_decoys=lists_decoys,
    )
