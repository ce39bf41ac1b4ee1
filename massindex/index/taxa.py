"""Which of an index's proteins belong to a taxon."""

import itertools
from collections import Counter
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import I64, Bools
from massindex.errors import MassIndexError, counted, did_you_mean, quoted
from massindex.index.index import Index
from massindex.index.titles import Origin, further_origins, has_further_origins
from massindex.sequences.organisms import (
    abridged,
    is_named_for_a_host,
    listed_names,
    scientific_name,
)
from massindex.sequences.taxonomy import Taxonomy

_REMEDY = "build the index with --taxonomy taxdump.tar.gz"
_REMEMBERED = 16  # answers, for a server that is asked for the same few taxa all day
_LONGEST_ID = 10  # digits


class TaxonMembers(NamedTuple):
    mask: Bools  # for each protein
    organisms: list[str]  # that matched; those with the most proteins first
    warnings: list[str]  # if some may have been missed


class _UnknownTaxon(MassIndexError):
    """No protein is of the taxon."""


class _Titles(NamedTuple):
    """The organism of every title: each protein's first in order, and then any further ones."""

    names: list[str]  # distinct
    places: I64  # (titles,) of each one's organism in `names`
    taxa: I64  # (titles,) NCBI ids; 0 is unknown
    proteins: I64  # (titles,) the number of each one's protein


def taxonomy_of(index: Index) -> Taxonomy | None:
    if "taxonomy" not in index.memo:
        stored = index.stored_taxonomy()
        index.memo["taxonomy"] = Taxonomy.from_bytes(stored) if stored else None
    return index.memo["taxonomy"]


def _titles(index: Index) -> _Titles:
    if "title_organisms" not in index.memo:
        index.memo["title_organisms"] = _read_titles(index)
    return index.memo["title_organisms"]


def _read_titles(index: Index) -> _Titles:
    places: dict[bytes, int] = {}
    columns = []
    further: list[tuple[int, Origin]] = []  # with their proteins' numbers
    for first, block in zip(index.firsts, index.blocks, strict=False):
        text = block.titles.tobytes()
        offsets = block.title_offsets.tolist()
        names = (text[text.rfind(b"\t", 0, end) + 1 : end] for end in offsets[1:])
        columns.append([places.setdefault(name, len(places)) for name in names])
        if has_further_origins(text):
            for number, (start, end) in enumerate(itertools.pairwise(offsets), first):
                origins = further_origins(text[start:end].decode(errors="replace"))
                further += [(number, origin) for origin in origins]
    columns.append([places.setdefault(each.organism.encode(), len(places)) for _, each in further])
    further_taxa = np.array([origin.taxon for _, origin in further], np.int64)
    further_proteins = np.array([number for number, _ in further], np.int64)
    return _Titles(
        names=[name.decode(errors="replace") for name in places],
        places=np.concatenate([np.array(each, np.int64) for each in columns]),
        taxa=np.concatenate([index.column("taxa"), further_taxa]),
        proteins=np.concatenate([np.arange(len(index)), further_proteins]),
    )


def in_taxon(index: Index, text: str) -> TaxonMembers:
    """The proteins of a taxon that is given by name or NCBI id, or of those in a list of such."""
    answers = index.memo.setdefault("taxa", {})
    answer = answers[text] = answers.pop(text, None) or _in_listed_taxa(index, text)
    for stale in list(answers)[:-_REMEMBERED]:
        answers.pop(stale, None)
    return answer


def joined(answers: list[TaxonMembers]) -> TaxonMembers:
    """The proteins that are in any of the taxa."""
    return TaxonMembers(
        mask=np.any([each.mask for each in answers], axis=0),
        organisms=list(dict.fromkeys(name for each in answers for name in each.organisms)),
        warnings=list(dict.fromkeys(warning for each in answers for warning in each.warnings)),
    )


def _in_listed_taxa(index: Index, text: str) -> TaxonMembers:
    """The whole text is tried first, since a strain's name may hold a comma."""
    try:
        return _in_taxon(index, text)
    except _UnknownTaxon:
        names = listed_names(text)
        if names in ([], [text]):
            raise
    return joined([_in_taxon(index, name) for name in names])


def _in_taxon(index: Index, text: str) -> TaxonMembers:
    typed = " ".join(text.lower().split())
    wanted = scientific_name(typed).lower()
    number = int(wanted) if wanted.isdecimal() and len(wanted) <= _LONGEST_ID else 0
    taxonomy = taxonomy_of(index)
    if taxonomy and (roots := _roots(taxonomy, wanted, number) or _roots(taxonomy, typed, number)):
        return _by_lineage(index, taxonomy, roots)
    members = _by_id(index, number) if number else _by_name(index, wanted, typed)
    if not wanted or not members.mask.any():
        raise _not_found(index, text, typed)
    return members


def _members(index: Index, is_inside: Bools, warnings: list[str]) -> TaxonMembers:
    """`is_inside` has a value for each title."""
    titles = _titles(index)
    mask = np.zeros(len(index), np.bool_)
    mask[titles.proteins[is_inside]] = True
    counts = np.bincount(titles.places[is_inside], minlength=len(titles.names)).tolist()
    by_name = Counter({name: n for name, n in zip(titles.names, counts, strict=True) if n})
    if by_name.pop("", None):  # such headers give only an id
        is_unnamed = is_inside & (titles.places == titles.names.index(""))
        by_name.update(_name_of(index, taxon) for taxon in titles.taxa[is_unnamed].tolist())
    return TaxonMembers(mask, [name for name, _ in by_name.most_common()], warnings)


def _name_of(index: Index, taxon: int) -> str:
    taxonomy = taxonomy_of(index)
    names = taxonomy.names.get(taxon) if taxonomy else None
    return names[0] if names else f"taxon {taxon}"


def _by_lineage(index: Index, taxonomy: Taxonomy, roots: list[int]) -> TaxonMembers:
    titles = _titles(index)
    by_name = np.array([taxonomy.organisms.get(name, 0) for name in titles.names])
    taxa = np.where(titles.taxa == 0, by_name[titles.places], titles.taxa)
    has_lineage = np.zeros(len(index), np.bool_)
    has_lineage[titles.proteins[np.isin(taxa, list(taxonomy.parents))]] = True
    lost = int(np.count_nonzero(~has_lineage))
    warnings = [f"--taxon leaves out {counted(lost, 'protein')} of unknown lineage"] if lost else []
    return _members(index, np.isin(taxa, list(taxonomy.descendants(roots))), warnings)


def _by_id(index: Index, taxon: int) -> TaxonMembers:
    warning = f"{index.name} has no lineages for taxon {taxon}, so its descendants are left out"
    remedy = "" if taxonomy_of(index) else f"; {_REMEDY}"
    return _members(index, _titles(index).taxa == taxon, [warning + remedy])


def _by_name(index: Index, wanted: str, typed: str) -> TaxonMembers:
    """A genus or species is the start of its members' names, and of its viruses' names too."""
    titles = _titles(index)
    wants_viruses = is_named_for_a_host(wanted)

    def is_member(name: str) -> bool:
        is_a_virus_of_it = is_named_for_a_host(name.partition(" (")[0]) and not wants_viruses
        return name.lower() == typed or (_starts_with(name, wanted) and not is_a_virus_of_it)

    return _members(index, np.array(list(map(is_member, titles.names)))[titles.places], [])


def _starts_with(name: str, words: str) -> bool:
    return f"{name.lower()} ".startswith(f"{words} ")


def _not_found(index: Index, text: str, typed: str) -> MassIndexError:
    titles = _titles(index)
    known = list(titles.names)
    if not any(known) and not titles.taxa.any():
        return MassIndexError(
            f"the headers of {index.name} name no organisms, so --taxon cannot work"
        )
    formal = scientific_name(typed)
    problem = f"{index.name} has no protein of {quoted(text)}" + f" ({formal})" * (formal != typed)
    if viruses := [name for name in known if typed and _starts_with(name, typed)]:
        return _UnknownTaxon(
            f"{problem}, which only starts the names of {abridged(viruses)}; "
            "give an organism's scientific name, or a virus's whole name"
        )
    if taxonomy := taxonomy_of(index):
        known += [name for names in taxonomy.names.values() for name in names]
    if formal != typed:
        return _UnknownTaxon(problem)
    remedy = "" if taxonomy else f"; for a group of organisms, {_REMEDY}"
    return _UnknownTaxon(f"{problem}{did_you_mean(text, known)}{remedy}")


def _roots(taxonomy: Taxonomy, wanted: str, number: int) -> list[int]:
    """The taxa with this id, or else this name. A scientific name goes before any other."""
    if number:
        return [number] if number in taxonomy.parents else []
    named = [taxon for taxon, names in taxonomy.names.items() if wanted in map(str.lower, names)]
    roots = [taxon for taxon in named if taxonomy.scientific_name(taxon).lower() == wanted] or named
    if _are_namesakes(taxonomy, roots):
        listed = ", ".join(
            f"{taxon} (in {taxonomy.scientific_name(taxonomy.parents[taxon])})" for taxon in roots
        )
        raise MassIndexError(f"{quoted(wanted)} names several taxa; give one of the ids {listed}")
    return roots


def _are_namesakes(taxonomy: Taxonomy, taxa: list[int]) -> bool:
    """Whether they are unrelated, and have ids to choose by. A genus may name its subgenus too."""
    if len(taxa) < 2 or min(taxa) <= 0:
        return False
    return not any(set(taxa) <= taxonomy.descendants([taxon]) for taxon in taxa)
