"""Matches by sequence."""

from dataclasses import dataclass

import numpy as np

from massindex.compute.arrays import F64, I64, Bools, Records
from massindex.tandem.inference.acceptance import SIGNIFICANT, ErrorRates, Ranking, ranking


@dataclass(frozen=True, eq=False)
class Sequences:
    """The distinct sequences, best first. I and L are one residue."""

    matches: I64  # each one's best match
    spectra: I64  # how many of its matches are accepted
    of_match: I64  # for each match, its sequence
    ranking: Ranking

    @property
    def are_evidence(self) -> Bools:
        """For proteins. Where E-values decide, a protein's own weighs its peptides'."""
        return self.ranking.accepted if self.ranking.accepted_by == "fdr" else self.spectra > 0


def rank_sequences(records: Records, psms: Ranking, rate: float) -> Sequences:
    """`records` are each spectrum's best match, in the order of `psms`."""
    keys = records["sequence"] + records["is_decoy"]
    _, firsts, owners = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    best = firsts[order]

    def lowest(of_matches: F64) -> F64:
        of_sequences = np.full(len(firsts), np.inf)
        np.minimum.at(of_sequences, owners, of_matches)
        return of_sequences[order]

    # By E-value, a sequence is accepted with its first match, if any of its matches is significant.
    evalues = lowest(psms.evalues)
    qvalues = np.where(evalues <= SIGNIFICANT, lowest(psms.qvalues), 1)
    by_evalue = ErrorRates(qvalues, lowest(psms.posterior_errors))
    ranked = ranking(psms.scores[best], psms.decoy[best], evalues, rate, by_evalue)
    spectra = np.bincount(owners[psms.accepted], minlength=len(firsts))
    return Sequences(best, spectra[order], np.argsort(order)[owners], ranked)
