"""Search a sample under one plan, and keep the matches that are beyond doubt."""

from dataclasses import dataclass

import numpy as np

from massindex.compute.arrays import F64, I64, Records
from massindex.spectra.chunks import Chunk
from massindex.tandem.candidates.source import SearchSpace
from massindex.tandem.inference.acceptance import rates_by_evalue
from massindex.tandem.inference.ranking_kernel import winners
from massindex.tandem.plan import Plan
from massindex.tandem.scoring.matches import Matches
from massindex.tandem.scoring.matching import match_chunk

_FALSE_SHARE = 0.05  # of a trial's confident matches; the fits that use them are robust to that
_FEWEST_SPECTRA = 50  # in a trial, however large the database

# A trial's work is in residues of the database, times the daltons of precursor window searched.
# This much takes a core about a tenth of a second.
_WORK = 2e9
_TYPICAL_PRECURSOR = 1600.0  # Da
_CROWDING = 4  # peptides lie this much denser at their clusters than on average


@dataclass(frozen=True, eq=False)
class Trial:
    plan: Plan
    sample: Chunk
    confident: Matches  # targets, at most one for each row

    def __len__(self) -> int:
        return len(self.confident)

    @property
    def share(self) -> float:
        """Of the spectra, those with a confident match."""
        return len(self) / max(len(self.sample.rows), 1)

    def share_of_first(self, count: int) -> float:
        """As `share`, among the best spectra alone."""
        found = np.count_nonzero(self.confident.records["row"] < count)
        return int(found) / max(min(count, len(self.sample.rows)), 1)

    @property
    def merit(self) -> tuple[float, float]:
        """Of two trials, the better identifies a greater share of its spectra, or does so more surely."""
        return self.share, -float(self.confident.records["log_evalue"].sum())

    def sequences(self) -> list[str]:
        spans = self.confident.records[["first_residue", "length"]].tolist()
        return [
            self.confident.letters[first : first + length].tobytes().decode()
            for first, length in spans
        ]

    def unidentified(self) -> Chunk:
        left: I64 = np.delete(np.arange(len(self.sample.rows)), self.confident.records["row"])
        return self.sample.at(left)


class Trials:
    """Runs trials, and counts them so that the E-values can pay."""

    def __init__(self, database: SearchSpace, threads: int) -> None:
        self.database = database
        self._threads = threads
        self.count = 0

    def affordable(self, plan: Plan, effort: float) -> int:
        """How many spectra a trial may take. An `effort` of 1 is a quick look."""
        window = 2 * float(plan.precursor.reach(np.array(_TYPICAL_PRECURSOR)))
        daltons = max(min(_CROWDING * window, 1), window) * len(plan.isotopes) * len(plan.series)
        breadth = {"full": 1, "semi": 12, "none": 60}[plan.specificity]  # candidates, against full
        return max(int(effort * _WORK / (self.database.size * daltons * breadth)), _FEWEST_SPECTRA)

    def run(self, plan: Plan, sample: Chunk, effort: float = 1.0) -> Trial:
        """`sample` has its best spectra first."""
        self.count += 1
        sample = sample.first(self.affordable(plan, effort))
        matches = match_chunk(sample, self.database, plan, self._threads)
        records = matches.records
        surprises: F64 = -records["log_evalue"].astype(np.float64)
        best = winners(records["row"].copy(), surprises, records["is_decoy"].copy())
        best = best[~records["is_decoy"][best]]
        evalues = np.exp(-surprises[best])
        rates = rates_by_evalue(evalues, records["is_decoy"][best], len(sample.rows))
        confident = best[rates.qvalues <= _FALSE_SHARE]
        return Trial(plan, sample, matches.at(_under_likeliest_series(records, confident)))


def _under_likeliest_series(records: Records, chosen: I64) -> I64:
    """For each chosen match, the same peptide's under the series of ions that fits its spectrum best.

    E-values cannot tell that: each series has a null of its own, whose scale is known only roughly.
    """
    chosen_by_row = np.zeros(records["row"].max(initial=0) + 1, np.int64)
    chosen_by_row[records["row"][chosen]] = chosen
    rivals = np.flatnonzero(np.isin(records["row"], records["row"][chosen]))
    peptides = records[["sequence", "variant", "charge", "is_decoy"]]
    rivals = rivals[peptides[rivals] == peptides[chosen_by_row[records["row"][rivals]]]]
    likelihoods = records["likelihood"][rivals].astype(np.float64)
    return rivals[winners(records["row"][rivals], likelihoods, records["is_decoy"][rivals])]
