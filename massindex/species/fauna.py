"""Narrow the field to some taxa, which are typed or listed in a file."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from massindex import limits
from massindex.compute.arrays import F64
from massindex.errors import MassIndexError, counted, quoted
from massindex.files.streams import Stream, decode
from massindex.sequences.organisms import abridged
from massindex.species.animals import NO_ENTRY, Animals
from massindex.species.fauna_lists import read_fauna
from massindex.species.taxon_names import TaxonNames
from massindex.species.tree import Tree

# Times its usual prior: an unsequenced animal of a wider taxon, since a list may be incomplete.
_UNLISTED = 0.05


class Fauna(NamedTuple):
    """What --taxon comes to in one index."""

    priors: F64  # (H,) of the animals
    organisms: list[str]  # the sequenced ones that it leaves in; empty when no taxon is given


def taxa_in(tree: Tree, text: str) -> list[str]:
    """The tree's own names for those in `text`, which `fauna_of` never takes for files' names."""
    nodes = _typed_nodes(text, TaxonNames(tree), "is no taxon of this index")
    return [tree.nodes[node].taxon.name for node in nodes]


def fauna_of(taxa: Sequence[str], tree: Tree, animals: Animals, warnings: list[str]) -> Fauna:
    """Each of `taxa` is a name, an id, a list of those, or a file that holds such a list."""
    if not taxa:
        return Fauna(animals.priors, [])
    known = TaxonNames(tree)
    chosen: set[int] = set()
    unknown: list[str] = []
    passed_over: list[str] = []
    for text in taxa:
        if known.exact_node(text) is None and os.path.isfile(text):  # noqa: PTH113
            listed = read_fauna(_text_of(text), known)
            passed_over += listed.passed_over
            nodes = {name: known.node(name) for name in listed.names}
            chosen |= {node for node in nodes.values() if node is not None}
            unknown += [name for name, node in nodes.items() if node is None]
        else:
            chosen.update(_typed_nodes(text, known, "is no file, and no taxon of this index"))
    if not chosen:
        raise MassIndexError(f"the index has none of the taxa in {', '.join(taxa)}")
    warnings += _unused_names(unknown, passed_over)
    is_inside = np.array(
        [not chosen.isdisjoint(tree.lineage(node)) for node in animals.nodes.tolist()]
    )
    wider = [each for node in chosen for each in tree.lineage(node)]
    is_wider = np.isin(animals.nodes, wider) & (animals.entries == NO_ENTRY)
    weights = np.where(is_inside, 1, is_wider * (1 if unknown else _UNLISTED))
    entries = {entry for node in chosen for entry in tree.nodes[node].members}
    organisms = {tree.nodes[tree.node_of[entry]].taxon.name for entry in entries}
    return Fauna(animals.priors * weights, sorted(organisms))


def _typed_nodes(text: str, known: TaxonNames, refusal: str) -> list[int]:
    """Unlike a file, which may serve many indexes, typed text may hold no unknown name."""
    if (whole := known.exact_node(text)) is not None:
        return [whole]
    if _is_path(text):
        raise MassIndexError(f"--taxon {quoted(text)} {refusal}")
    listed = read_fauna(text, known)
    nodes = []
    for name in [*listed.names, *listed.passed_over] or [text]:
        node = known.node(name)
        if node is None:
            raise MassIndexError(f"--taxon {quoted(name)} {refusal}{known.hint(name)}")
        nodes.append(node)
    return nodes


def _is_path(text: str) -> bool:
    """A mistyped "Bos/fauna.txt" or "Bos_list.txt" must not pass for the genus."""
    return text.startswith(("/", ".", "~")) or text.lower().endswith((".txt", ".csv", ".tsv"))


def _text_of(path: str) -> str:
    with Stream(path, limits.MAX_PEAK_FILE_BYTES) as stream:
        data = b"".join(stream.text_chunks())
    if b"\0" in data:
        raise MassIndexError(f"--taxon {quoted(path)} is not text; save the list as CSV")
    return decode(data)


def _unused_names(unknown: list[str], passed_over: list[str]) -> Iterator[str]:
    """The warnings about what the files hold and the search cannot use."""
    if unknown:
        yield (
            f"--taxon lists {counted(len(unknown), 'name')} that the index does not know, or whose "
            f"genus has no sequence ({abridged(unknown)}); such an animal gets a wider call"
        )
    if passed_over:
        cells = abridged(list(dict.fromkeys(passed_over)))
        yield f"--taxon passes over a column that names no taxon of this index ({cells})"
