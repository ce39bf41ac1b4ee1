"""Group proteins by their accepted peptides, and weigh the evidence for each group.

A protein's key is twice its number, plus 1 for the decoy that reversed peptides make of it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64, I64, Records, spread_out
from massindex.tandem.candidates.source import SearchSpace
from massindex.tandem.inference.acceptance import Ranking, ranking, rates_by_evalue
from massindex.tandem.inference.parsimony_kernel import cover
from massindex.tandem.inference.peptides import Sequences
from massindex.tandem.inference.places import Places, Texts

_MOST_COMBINED = 12  # peptides in a protein's E-value; with more, it is beyond doubt anyway
SMALLEST_EVALUE = 1e-300


class Lists(NamedTuple):
    """List i is values[offsets[i] : offsets[i + 1]]."""

    values: I64
    offsets: I64

    @classmethod
    def of(cls, owners: I64, values: I64, count: int) -> "Lists":
        """Each owner's values keep their order."""
        order = np.argsort(owners, kind="stable")
        return cls(values[order], np.searchsorted(owners[order], np.arange(count + 1)))

    @property
    def sizes(self) -> I64:
        return np.diff(self.offsets)

    @property
    def owners(self) -> I64:
        return np.repeat(np.arange(len(self.offsets) - 1), self.sizes)

    def at(self, chosen: I64) -> "Lists":
        sizes = self.sizes[chosen]
        values = self.values[spread_out(self.offsets[chosen], sizes)]
        return Lists(values, np.append(0, sizes.cumsum()))

    def of_one(self, owner: int) -> I64:
        return self.values[self.offsets[owner] : self.offsets[owner + 1]]

    def tolist(self) -> list[list[int]]:
        values = self.values.tolist()
        edges = self.offsets.tolist()
        return [values[edges[i] : edges[i + 1]] for i in range(len(edges) - 1)]


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups that are needed, best first."""

    members: Lists  # the keys of the proteins that have exactly its peptides; the first leads
    subsets: Lists  # and of those with only some of them
    peptides: Lists  # places in `Sequences`
    holders: I64  # for each of `Sequences`, how many groups have it
    coverage: F64
    titles: Texts
    residues: Texts  # of the proteins that lead
    ranking: Ranking

    @property
    def leads(self) -> I64:
        """The key of each group's first member."""
        return self.members.values[self.members.offsets[:-1]]


class _Holdings(NamedTuple):
    """The proteins that hold accepted peptides."""

    keys: I64  # ascending
    peptides: Lists  # ascending, each once
    holders: I64  # for each occurrence of a peptide: a place in `keys`
    starts: I64
    lengths: I64


def _holdings(records: Records, sequences: Sequences, places: Places) -> _Holdings:
    # Decoy peptides pass this filter as often as false targets do, so the proteins' FDR holds.
    accepted = np.flatnonzero(sequences.are_evidence)
    occurrences, counts = places.of(sequences.matches[accepted])
    peptides = np.repeat(accepted, counts)
    matches = sequences.matches[peptides]
    all_keys = 2 * places.proteins[occurrences] + records["is_reversed"][matches]
    keys, holders = np.unique(all_keys, return_inverse=True)
    owners, held = np.divmod(np.unique(holders * len(records) + peptides), max(len(records), 1))
    lengths = records["length"][matches].astype(np.int64)
    return _Holdings(
        keys, Lists.of(owners, held, len(keys)), holders, places.starts[occurrences], lengths
    )


def _leaders(holdings: _Holdings, peptide_count: int) -> I64:
    """For each protein, the first with the same peptides. Sets are told apart by a random sum."""
    tags = np.random.default_rng(0).integers(2**64, size=peptide_count, dtype=np.uint64)
    sums = np.zeros(len(holdings.keys), np.uint64)
    np.add.at(sums, holdings.peptides.owners, tags[holdings.peptides.values])
    _, firsts, same = np.unique(sums, return_index=True, return_inverse=True)
    return firsts[same]


def _subsets(holdings: _Holdings, leads: I64, peptide_count: int) -> Lists:
    """For each of `leads`, the proteins that have fewer of its peptides, and no others."""
    held = holdings.peptides
    proteins_of = Lists.of(held.values, held.owners, peptide_count)
    own = held.at(leads)
    sharers = proteins_of.at(own.values)
    width = max(len(holdings.keys), 1)
    pairs, shared = np.unique(
        own.owners[sharers.owners] * width + sharers.values, return_counts=True
    )
    groups, others = np.divmod(pairs, width)
    is_subset = (shared == held.sizes[others]) & (shared < own.sizes[groups])
    return Lists.of(groups[is_subset], holdings.keys[others[is_subset]], len(leads))


def _covered(holdings: _Holdings, protein_lengths: I64) -> F64:
    """The share of each protein's residues that its peptides cover."""
    starts = (protein_lengths.cumsum() - protein_lengths)[holdings.holders] + holdings.starts
    order = np.argsort(starts)
    reached = np.maximum.accumulate((starts + holdings.lengths)[order])
    fresh = reached - np.maximum(starts[order], np.append(0, reached[:-1]))
    return np.bincount(holdings.holders[order], fresh, len(protein_lengths)) / protein_lengths


def combined_log_evalues(log_rates: F64, lists: Lists) -> F64:
    """For each list of peptides: ln of the chance that one given protein has such a list.

    A peptide's rate r is how many matches as good the protein would get by chance, so the rates
    fall as a Poisson process does. The expected number of sets of k whose rates, each below 1, have
    a product of at most e**-x is e**-x (1 + x + ... + x**(k-1) / (k-1)!) / k!. The best k is taken,
    and pays a factor of 2**k for being chosen.
    """
    owners = lists.owners
    ordered = log_rates[np.lexsort((log_rates, owners))]
    best = np.zeros(len(lists.sizes))
    surprise = np.zeros(len(lists.sizes))
    for k in range(1, min(lists.sizes.max(initial=0), _MOST_COMBINED) + 1):
        having = np.flatnonzero(lists.sizes >= k)
        having = having[ordered[lists.offsets[having] + k - 1] < 0]
        surprise[having] -= ordered[lists.offsets[having] + k - 1]
        x = surprise[having]
        series = sum(x**j / math.factorial(j) for j in range(k))
        chance = np.log(series) - x - math.lgamma(k + 1) + k * math.log(2)
        best[having] = np.minimum(best[having], chance)
    return best


class Identified(NamedTuple):
    """What the groups are inferred from."""

    records: Records  # each spectrum's best match, best first
    sequences: Sequences
    places: Places
    spectra: int  # that were searched


def infer(evidence: Identified, database: SearchSpace, rate: float) -> Groups:
    peptides = evidence.sequences.ranking
    holdings = _holdings(evidence.records, evidence.sequences, evidence.places)
    leaders = _leaders(holdings, len(peptides))
    distinct = np.unique(leaders)

    # A score is the log odds that its peptide is right, so a doubtful one weighs next to nothing.
    weights = np.logaddexp(0, peptides.scores)
    owners = cover(*holdings.peptides.at(distinct), weights)
    explained = np.flatnonzero(owners >= 0)
    needed = np.unique(owners[explained])
    scores = np.bincount(owners[explained], weights[explained])[needed].astype(np.float64).round(6)
    order = np.argsort(-scores, kind="stable")
    leads = distinct[needed[order]]
    needed_for = Lists.of(owners[explained], explained, len(distinct)).at(needed[order])

    numbers = holdings.keys >> 1
    lengths = np.diff(database.protein_places)[numbers]
    shares = (lengths[leads] / database.size)[needed_for.owners]
    log_rates = np.log(evidence.spectra * shares * peptides.evalues[needed_for.values])
    searched = len(database.numbers)
    log_evalues = combined_log_evalues(log_rates, needed_for) + math.log(searched)
    evalues = np.maximum(np.exp(log_evalues), SMALLEST_EVALUE)
    decoy = peptides.decoy[needed_for.values[needed_for.offsets[:-1]]]
    by_evalue = rates_by_evalue(evalues, decoy, tests=searched, pooled=searched)
    held = holdings.peptides.at(leads)
    return Groups(
        members=Lists.of(leaders, holdings.keys, len(leaders)).at(leads),
        subsets=_subsets(holdings, leads, len(peptides)),
        peptides=held,
        holders=np.bincount(held.values, minlength=len(peptides)),
        coverage=_covered(holdings, lengths)[leads],
        titles=Texts.of(database.index, "titles", numbers[leads]),
        residues=Texts.of(database.index, "residues", numbers[leads]),
        ranking=ranking(scores[order], decoy, evalues, rate, by_evalue),
    )
