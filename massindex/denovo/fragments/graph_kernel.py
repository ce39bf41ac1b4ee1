"""Rough sequences, as the best paths between the bonds that a spectrum suggests.

A node is a bond, known by the mass of the residues after it. A path runs from the C-terminus, at
0 Da, to the N-terminus, by steps that each weigh as a word. For the peptide GASK, whose bond
between A and S has no ion:

    0 ---K--> 128.09 ---AS--> 286.16 ---G--> 343.19

Each node keeps its `beam` best paths. A path that reads one peak both as a y ion and as a b ion
gains from only one of the two. Throughout, `weights` is a record of FEATURES.
"""

from typing import NamedTuple

import numpy as np

from massindex.chemistry.masses import AMMONIA, CARBON_MONOXIDE, WATER
from massindex.compute.arrays import F64, U8, Record, Records
from massindex.compute.compiled import inline_kernel, kernel, lean_kernel
from massindex.compute.stand_in_kernel import ascending_order
from massindex.denovo.alphabet import END
from massindex.denovo.fragments.ions_kernel import (
    B,
    Hypothesis,
    Y,
    highest_ion_charge,
    ion_mz,
    suffix_mass,
)
from massindex.denovo.fragments.peaks_kernel import NO_PEAK, CleanPeaks, allows_charge, find, reach
from massindex.denovo.fragments.words import BINS, LONGEST, Words

_NODES = 160  # the best bonds that peaks suggest: over twice those of the longest peptide
_HIGHEST_SUGGESTING_CHARGE = 2  # at which a peak is read to suggest a bond
_NEAREST_END = 56  # Da; no residue fits between an end and a nearer bond
_LEAST_ERROR = 0.15  # of the tolerance, since the peak that suggested a bond fits it exactly
_MOST_PRECURSOR_ERROR = 0.3  # Da, that a bond inherits when it is found from a b ion

# Bridges are bonds with no ions, so that a path can cross any gap.
_BRIDGE_EVERY = 130.0  # Da, of integer mass
_MASS_PER_INTEGER = 1.0005  # a peptide outweighs its integer mass by 1 Da in 2,000
_BRIDGE_WIDTH = 0.6  # Da

_LONGEST_INNER_STEP = 0.7  # of the heaviest word; only a path's last step may be heavier
_FINISHED_PER_BEAM = 6  # the last node keeps so many times more paths
_NO_NODE = -1

# The last step of a path.
_STEP = np.dtype(
    [
        ("node", np.int64),  # where it came from
        ("place", np.int64),  # which of that node's paths it extends
        ("word", np.int64),
        ("residues", np.int64),  # of the whole path, as is the mass
        ("mass", np.float64),  # Da
    ]
)


class _Node(NamedTuple):
    suffix: float  # Da of residues after the bond
    width: float  # Da, the uncertainty of that
    score: float


class _Paths(NamedTuple):
    """By node and place. Only the last node uses the places past `beam`."""

    scores: F64  # (nodes, places) in no order; -inf where there is no path
    steps: Records  # (nodes, places) of _STEP
    beam: int


class _Arrival(NamedTuple):
    """A path that is about to step to a node."""

    node: int  # where it is
    place: int
    target: int
    score: float  # with the target's own, but not yet the word's
    lightest: float  # Da, of a word that would land within the target's width
    width: float


@lean_kernel
def _bond_score(peaks: CleanPeaks, hypothesis: Hypothesis, weights: Record, suffix: float) -> float:
    """The part of a sequence's score that one bond's ions give, whatever the residues."""
    score = 0.0
    for charge in range(1, highest_ion_charge(hypothesis) + 1):
        multiply = 1 if charge > 1 else 0
        for series in (Y, B):
            mz = ion_mz(hypothesis, series, charge, hypothesis.total - suffix, suffix)
            peak = find(peaks, mz)
            if peak == NO_PEAK or not allows_charge(peaks, peak, charge):
                continue
            error = abs(peaks.masses[peak] - mz) / reach(peaks, mz)
            gain = weights["ions"][multiply, series]
            gain += weights["ion_heights"][multiply, series] * peaks.heights[peak]
            gain += weights["ion_errors"] * max(error, _LEAST_ERROR)
            if multiply:
                gain += weights["confirmed_charges"] * (peaks.charges[peak] > 1)
                gain += weights["both_protons"] * (hypothesis.charge == 2)
                score += max(gain, 0)
                continue
            completes_pair = series == B and score > 0
            score += max(gain, 0) + weights["ion_pairs"] * completes_pair
            for loss in (WATER, AMMONIA, CARBON_MONOXIDE):
                if (series == B or loss != CARBON_MONOXIDE) and find(peaks, mz - loss) != NO_PEAK:
                    score += weights["losses"]
    return score


@kernel
def _sorted_by(nodes: list[_Node], keys: list[float]) -> list[_Node]:
    return [nodes[place] for place in ascending_order(np.array(keys))]


@kernel
def _suggestions(peaks: CleanPeaks, hypothesis: Hypothesis, weights: Record) -> list[_Node]:
    """The bond of each reading of each peak: best first, and of equals the most precise."""
    found = []
    for charge in range(1, min(hypothesis.charge, _HIGHEST_SUGGESTING_CHARGE) + 1):
        for series in (Y, B):
            inherited = min(hypothesis.slack / 2, _MOST_PRECURSOR_ERROR) if series == B else 0.0
            for peak in range(len(peaks.heights)):
                mz = peaks.masses[peak]
                suffix = suffix_mass(hypothesis, series, charge, mz)
                is_inside = _NEAREST_END < suffix < hypothesis.total - _NEAREST_END
                if is_inside and allows_charge(peaks, peak, charge):
                    score = _bond_score(peaks, hypothesis, weights, suffix)
                    found.append(_Node(suffix, charge * reach(peaks, mz) + inherited, score))
    found = _sorted_by(found, [each.width for each in found])
    return _sorted_by(found, [-each.score for each in found])


@kernel
def _nodes(peaks: CleanPeaks, hypothesis: Hypothesis, weights: Record) -> list[_Node]:
    """The two ends, the best bonds that do not overlap, and the bridges; ascending in mass."""
    nodes = [_Node(0.0, 0.0, 0.0)]
    for each in _suggestions(peaks, hypothesis, weights):
        for better in nodes:
            if abs(better.suffix - each.suffix) < max(each.width, better.width):
                break
        else:
            nodes.append(each)
            if len(nodes) > _NODES:
                break
    for i in range(1, int(hypothesis.total / _BRIDGE_EVERY)):
        suffix = i * _BRIDGE_EVERY * _MASS_PER_INTEGER
        nodes.append(_Node(suffix, _BRIDGE_WIDTH, weights["bare_bonds"]))
    nodes.append(_Node(hypothesis.total, hypothesis.slack, 0.0))
    return _sorted_by(nodes, [each.suffix for each in nodes])


@kernel
def _mirror_node(hypothesis: Hypothesis, nodes: list[_Node], node: int) -> int:
    """The earlier node whose y ion is this one's b ion, or _NO_NODE."""
    mirror = hypothesis.total + hypothesis.b_offset - hypothesis.y_offset - nodes[node].suffix
    for other in range(node - 1, 0, -1):
        if abs(nodes[other].suffix - mirror) < nodes[node].width and nodes[other].score > 0:
            return other
    return _NO_NODE


@inline_kernel
def _passes_through(paths: _Paths, node: int, place: int, earlier: int) -> bool:
    while node > earlier:
        step = paths.steps[node, place]
        node, place = step["node"], step["place"]
    return node == earlier


@inline_kernel
def _word_score(words: Words, weights: Record, word: int, arrival: _Arrival, miss: float) -> float:
    """The path's score after this step. `miss` is its error, as a share of the target's width."""
    inner_bonds = words.sizes[word] - 1
    score = arrival.score + words.priors[word] * weights["composition"] - miss * miss
    score += (weights["bonds"] + weights["bare_bonds"]) * inner_bonds
    score += weights["tryptic_end"] * (arrival.node == 0 and words.tryptic[word])
    if inner_bonds == 0:
        score += weights["y_runs"]
    return score


@inline_kernel
def _arrive(paths: _Paths, words: Words, weights: Record, arrival: _Arrival, worst: int) -> int:
    """Step by each word that fits, in place of the target's `worst` path. Returns the new worst."""
    target = arrival.target
    places = paths.scores.shape[1] if target == len(paths.scores) - 1 else paths.beam
    before = paths.steps[arrival.node, arrival.place]
    for word in range(words.firsts[int(arrival.lightest * BINS)], len(words.sizes)):
        miss = (words.masses[word] - arrival.lightest) / arrival.width - 1
        if miss > 1:
            break
        score = _word_score(words, weights, word, arrival, miss)
        residues = before["residues"] + words.sizes[word]
        if miss >= -1 and score > paths.scores[target, worst] and residues < LONGEST:
            paths.scores[target, worst] = score
            step = paths.steps[target, worst]
            step["node"] = arrival.node
            step["place"] = arrival.place
            step["word"] = word
            step["residues"] = residues
            step["mass"] = before["mass"] + words.masses[word]
            worst = int(paths.scores[target, :places].argmin())
    return worst


@kernel
def _fill_node(
    paths: _Paths, nodes: list[_Node], words: Words, weights: Record, target: int, mirror: int
) -> None:
    """Find the best paths to `target`, from those to all earlier nodes."""
    suffix, width, gain = nodes[target]
    counted_twice = 0.0 if mirror == _NO_NODE else min(gain, nodes[mirror].score)
    heaviest_word = words.masses[-2]
    is_last = target == len(nodes) - 1
    worst = 0
    for node in range(target - 1, -1, -1):
        if suffix - nodes[node].suffix > heaviest_word * _LONGEST_INNER_STEP and not is_last:
            break
        for place in range(paths.beam):
            score = paths.scores[node, place] + gain + weights["bonds"]
            lightest = suffix - paths.steps[node, place]["mass"] - width
            if score <= paths.scores[target, worst] or not 0 < lightest < heaviest_word:
                continue
            if mirror != _NO_NODE and _passes_through(paths, node, place, mirror):
                score -= counted_twice
            arrival = _Arrival(node, place, target, score, lightest, width)
            worst = _arrive(paths, words, weights, arrival, worst)


@kernel
def _spell(paths: _Paths, words: Words) -> U8:
    """Following a path backwards reads its sequence from the N-terminus."""
    last = len(paths.scores) - 1
    places = np.flatnonzero(paths.scores[last] > -np.inf)
    rows = np.full((len(places), LONGEST), END, np.uint8)
    for i in range(len(places)):
        node, place = last, int(places[i])
        size = 0
        while node:
            step = paths.steps[node, place]
            for code in words.codes[step["word"], : words.sizes[step["word"]]]:
                rows[i, size] = code
                size += 1
            node, place = step["node"], step["place"]
    return rows


@kernel
def best_paths(
    peaks: CleanPeaks, hypothesis: Hypothesis, words: Words, weights: Record, beam: int
) -> U8:
    """(paths, LONGEST) rows, in no order."""
    nodes = _nodes(peaks, hypothesis, weights)
    shape = len(nodes), _FINISHED_PER_BEAM * beam
    paths = _Paths(np.full(shape, -np.inf), np.zeros(shape, _STEP), beam)
    paths.scores[0, 0] = 0  # the empty path
    for target in range(1, len(nodes)):
        _fill_node(paths, nodes, words, weights, target, _mirror_node(hypothesis, nodes, target))
    return _spell(paths, words)
