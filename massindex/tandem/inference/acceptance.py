"""Which matches, peptides or proteins are accepted, and on what grounds."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64, Bools
from massindex.tandem.inference import fdr

SIGNIFICANT = 0.05  # no E-value above this is accepted


class ErrorRates(NamedTuple):
    """Of some results, in their order."""

    qvalues: F64
    posterior_errors: F64


@dataclass(frozen=True, eq=False)
class Ranking:
    """One level of results, best first. Those with a q-value within the FDR are accepted."""

    scores: F64
    decoy: Bools
    evalues: F64
    qvalues: F64
    posterior_errors: F64
    accepted: Bools  # decoys too
    accepted_by: str  # "fdr" or "evalue": where the q-values and posterior errors come from

    def __len__(self) -> int:
        return len(self.scores)

    @property
    def found(self) -> int:
        """How many targets are accepted."""
        return int(np.count_nonzero(self.accepted & ~self.decoy))


def rates_by_evalue(evalues: F64, decoy: Bools, tests: int, pooled: int = 1) -> ErrorRates:
    """From the targets' E-values, among `tests` spectra or proteins.

    Each E-value counts the chance results of `pooled` tests. One above SIGNIFICANT gets a q-value
    of 1, since no FDR accepts it. A decoy gets the rates of the best target that is no better.
    """
    ordered = np.sort(evalues[~decoy])
    qvalues = fdr.step_down_qvalues(ordered / pooled, tests)
    errors = fdr.errors_implied_by(qvalues)
    qvalues[ordered > SIGNIFICANT] = 1
    places = np.searchsorted(ordered, evalues)
    return ErrorRates(np.append(qvalues, 1)[places], np.append(errors, 1)[places])


def ranking(scores: F64, decoy: Bools, evalues: F64, rate: float, by_evalue: ErrorRates) -> Ranking:
    """By the decoys; or, where too few targets stand above them to reach `rate`, `by_evalue`.

    An FDR of 1% takes 100 targets before the first decoy, however good they are.
    """

    def accepts_a_target(rates: ErrorRates) -> bool:
        return bool((rates.qvalues[~decoy] <= rate).any())

    by_decoys = ErrorRates(fdr.qvalues(scores, decoy), fdr.posterior_errors(scores, decoy))
    needs_evalues = accepts_a_target(by_evalue) and not accepts_a_target(by_decoys)
    rates = by_evalue if needs_evalues else by_decoys
    return Ranking(
        scores=scores,
        decoy=decoy,
        evalues=evalues,
        qvalues=rates.qvalues,
        posterior_errors=rates.posterior_errors,
        accepted=rates.qvalues <= rate,
        accepted_by="evalue" if needs_evalues else "fdr",
    )
