"""Recognise the decoys that a database brings with it, by a tag in their ids."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import Bools
from massindex.errors import quoted
from massindex.index.index import Index

# A tag is a word of its own, anywhere in an id. The short ones need punctuation beside them and
# take no number, since Rev, REV1 and RND3 are also the names of proteins.
_TAG = re.compile(
    r"(?<![a-z0-9])(?:rev|rnd|xxx)(?=[-_|:.])|(?<=[-_|:.])(?:rev|rnd|xxx)$"
    r"|(?<![a-z])(?:reversed?|random|shuffled?)(?![a-z])|decoy|##",
    re.IGNORECASE,
)
_HIV_REV = re.compile(r"REV_[A-Z0-9]{1,5}")  # UniProt's entry names for a real protein
_COMMON_TAG = 0.2  # of the proteins; a rarer tag needs other evidence that it marks decoys
_SAMPLED = 101  # pairs of proteins, which spare the usual database a look at every id


class TaggedDecoys(NamedTuple):
    tags: list[str]  # sorted, each with its punctuation, such as "rev_"
    flags: Bools  # (proteins in the index,); at least one is set, and all may be

    def quoted_tags(self) -> str:
        return " or ".join(map(quoted, self.tags))


def tagged_decoys(index: Index) -> TaggedDecoys | None:
    """None if the ids show no decoys. An open index is looked through only once."""
    if "decoys" not in index.memo:
        index.memo["decoys"] = _tagged_decoys(index)
    return index.memo["decoys"]


def _tagged_decoys(index: Index) -> TaggedDecoys | None:
    if not any(_TAG.search(each) for each in _sampled_ids(index)):
        return None
    ids = list(protein_ids(index))
    tags = [set(map(_spelling, _TAG.finditer(each))) for each in ids]
    spellings = _spellings_of_decoys(ids, tags)
    flags = np.array([not spellings.isdisjoint(each) for each in tags])
    return TaggedDecoys(sorted(spellings), flags) if spellings else None


def _spellings_of_decoys(ids: list[str], tags: list[set[str]]) -> set[str]:
    """`tags` are those in each id.

    One that half of the ids share marks all the decoys. Otherwise a tag marks decoys if it is
    common, if it says "decoy", or if the database has the same id without it.
    """
    counts = Counter(itertools.chain.from_iterable(map(sorted, tags)))
    commonest, most = counts.most_common(1)[0]
    if 2 * most >= len(ids):
        return {commonest}
    spellings = {
        spelling
        for spelling, count in counts.items()
        if count >= _COMMON_TAG * len(ids) or "decoy" in spelling.lower()
    }
    untagged = {_bare(name) for name, own in zip(ids, tags, strict=True) if not own}
    for name, own in zip(ids, tags, strict=True):
        if not own <= spellings and _bare(name) in untagged:
            spellings |= own
    return spellings


def _bare(name: str) -> str:
    """An id without its tags, its punctuation, and any "sp|" or "tr|" that a tag stood before."""
    return re.sub(r"(?:sp|tr)\||[\W_]", "", _TAG.sub("", name))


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
