"""The text that an index stores for each protein, beside its accession.

    entry name TAB description [US gene [US taxon id SPACE organism]...] TAB organism

US is the unit separator, 0x1F, which no label holds. What follows it is optional: the gene, and
then the organisms of a sequence's further titles. It lies in the middle, so that a program that
knows only the three fields still finds the entry name and the organism.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from massindex.sequences.headers import Label, taxon_id

_SEPARATOR = "\x1f"
_TWO_OPTIONAL_FIELDS = re.compile(rb"\x1f[^\t\x1f]*\x1f")


class Title(NamedTuple):
    entry_name: str
    description: str
    organism: str
    gene: str


class Origin(NamedTuple):
    """An organism that a title names."""

    taxon: int  # NCBI's id; 0 when the title has none
    organism: str


def packed_title(label: Label) -> bytes:
    middle = label.description
    if label.gene or label.others:
        middle = f"{middle}{_SEPARATOR}{label.gene}"
    if label.others:
        named = (each for each in label.others if each.taxon or each.organism)
        origins = dict.fromkeys(f"{_SEPARATOR}{each.taxon} {each.organism}" for each in named)
        middle += "".join(origins)
    return f"{label.entry_name}\t{middle}\t{label.organism}".encode()


def unpacked_title(text: str) -> Title:
    entry_name, _, rest = text.partition("\t")
    middle, _, organism = rest.partition("\t")
    description, _, optional = middle.partition(_SEPARATOR)
    return Title(entry_name, description, organism, gene=optional.partition(_SEPARATOR)[0])


def has_further_origins(titles: bytes) -> bool:
    """One look at a whole block, which spares most databases the unpacking of each title."""
    return bool(_TWO_OPTIONAL_FIELDS.search(titles))


def further_origins(text: str) -> Iterator[Origin]:
    """The organisms of the titles after the first."""
    for field in text.rpartition("\t")[0].split(_SEPARATOR)[2:]:
        taxon, _, organism = field.partition(" ")
        yield Origin(taxon_id(taxon), organism)
