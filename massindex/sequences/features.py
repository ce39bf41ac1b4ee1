"""The feature table that GenBank, EMBL and DDBJ share: its keys, and their qualifiers."""

import re
from collections.abc import Iterator
from typing import NamedTuple

# A key starts in column 6. Its location and qualifiers start in column 22.
_KEY = re.compile(r"(?m)^ {5}(\S+) +(\S*)")
# A quoted value may run over several lines, and writes a quote as two.
_QUALIFIER = re.compile(r'(?m)^ {6,}/(\w+)=(?:"([^"]*(?:""[^"]*)*)"(?= *$)|(.*))')
_GENE = re.compile(r'(?m)^ {6,}/gene="([^"]*)"')


class Qualifier(NamedTuple):
    value: str  # as it is written, with its line breaks
    line: int  # on which it starts, counted from 0 in the table


class Feature(NamedTuple):
    location: str  # as far as its first line goes
    qualifiers: dict[str, Qualifier]  # the first of each name

    def text(self, name: str) -> str:
        """A qualifier's value on one line; empty if the feature lacks it."""
        qualifier = self.qualifiers.get(name)
        return one_line(qualifier.value.replace('""', '"')) if qualifier else ""


def one_line(text: str) -> str:
    """Control characters become spaces, as in a FASTA header."""
    return " ".join(re.sub(r"[\x00-\x1f]", " ", text).split())


def features_of(table: str, key: str) -> Iterator[Feature]:
    """Those with this key, such as "CDS". `table` has spaces in place of EMBL's line code."""
    line = 0
    counted_to = 0  # the place in `table` up to which `line` has counted
    for start in _KEY.finditer(table):
        if start[1] != key:
            continue
        following = _KEY.search(table, start.end())
        stop = following.start() if following else len(table)
        qualifiers: dict[str, Qualifier] = {}
        for found in _QUALIFIER.finditer(table, start.end(), stop):
            line += table.count("\n", counted_to, found.start())
            counted_to = found.start()
            qualifiers.setdefault(found[1], Qualifier(found[2] or found[3] or "", line))
        yield Feature(location=start[2], qualifiers=qualifiers)


def only_gene(table: str) -> str:
    """The gene that the features name; empty if they name none or several."""
    genes = set(_GENE.findall(table))
    return one_line(genes.pop()) if len(genes) == 1 else ""
