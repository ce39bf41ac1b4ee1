"""Recognise the decoys that a database brings with it, by a tag in their ids."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import Bools
from massindex.index.index import Index

# A tag is a word of its own, anywhere in an id. The short ones need punctuation beside them and
# take no number, since Rev, REV1 and RND3 are also the names of proteins.
_TAG = re.compile(
    r"(?<![a-z0-9])(?:rev|rnd|xxx)(?=[-_|:.])|(?<=[-_|:.])(?:rev|rnd|xxx)$"
    r"|(?<![a-z])(?:reversed?|random|shuffled?)(?![a-z])|decoy|##",
    re.IGNORECASE,
)
_HIV_REV = re.compile(r"REV_[A-Z0-9]{1,5}")  # UniProt's entry names for a real protein
_FEWEST_DECOYS = 0.2  # of the proteins; fewer with one tag are taken for real ones
_SAMPLED = 101  # pairs of proteins, which spare the usual database a look at every id


class Tagged(NamedTuple):
    """The proteins whose ids have a database's commonest decoy tag."""

    tag: str  # with its punctuation, such as "rev_"
    mask: Bools  # (proteins in the index,)

    @property
    def proteins(self) -> int:
        return int(self.mask.sum())

    @property
    def are_many(self) -> bool:
        """Whether they are too many to be real proteins whose names look like a tag."""
        return self.proteins >= _FEWEST_DECOYS * len(self.mask)

    @property
    def says_decoy(self) -> bool:
        """No real protein has such a tag, however few have it."""
        return "decoy" in self.tag.lower()


def tagged_proteins(index: Index) -> Tagged | None:
    """None if the ids show no tag. An open index is looked through only once."""
    if "tagged" not in index.memo:
        index.memo["tagged"] = _tagged_proteins(index)
    return index.memo["tagged"]


def _tagged_proteins(index: Index) -> Tagged | None:
    if not any(_TAG.search(each) for each in _sampled_ids(index)):
        return None
    # The commonest way to write a tag is the decoys' way.
    tags = [set(map(_spelling, _TAG.finditer(each))) for each in protein_ids(index)]
    spelling, _ = Counter(itertools.chain.from_iterable(tags)).most_common(1)[0]
    return Tagged(spelling, np.array([spelling in each for each in tags]))


def _spelling(tag: re.Match[str]) -> str:
    """The tag with the punctuation on either side of it."""
    before = tag.string[tag.start() - 1 : tag.start()]
    after = tag.string[tag.end() : tag.end() + 1]
    return "".join(part for part in (before, tag[0], after) if part == tag[0] or not part.isalnum())


def _id(accession: str, entry_name: str) -> str:
    """What the header's first word held, but for a database's prefix such as "sp|"."""
    if not entry_name or _HIV_REV.fullmatch(entry_name):
        return accession
    return f"{accession}|{entry_name}"


def _sampled_ids(index: Index) -> Iterator[str]:
    """Neighbours are taken together, since decoys often alternate with their targets."""
    places = np.linspace(0, len(index) - 1, _SAMPLED).astype(int).tolist()
    for number in sorted({*places, *(max(place - 1, 0) for place in places)}):
        yield _id(index.accession_at(number), index.protein_at(number).entry_name)


def protein_ids(index: Index) -> Iterator[str]:
    for block in index.blocks:
        accessions = block.accessions.tobytes()
        titles = block.titles.tobytes()
        names = itertools.pairwise(block.accession_offsets.tolist())
        spans = itertools.pairwise(block.title_offsets.tolist())
        for name, span in zip(names, spans, strict=True):
            entry_name = titles[slice(*span)].partition(b"\t")[0]
            accession = accessions[slice(*name)]
            yield _id(accession.decode(errors="replace"), entry_name.decode(errors="replace"))
