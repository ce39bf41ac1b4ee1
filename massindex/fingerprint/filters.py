"""Narrow a search by taxon, protein mass and isoelectric point, and leave decoys out."""

import re
from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import Bools
from massindex.compute.ranges import parse_range
from massindex.errors import MassIndexError, counted
from massindex.fingerprint.options import SearchOptions
from massindex.index.decoys import tagged_decoys
from massindex.index.index import Index
from massindex.index.taxa import in_taxon, joined

_GEL_ERROR = 0.25  # a gel gives a protein's mass to about this share
_PI_ERROR = 1.0  # pH units on either side of a single value
_LARGEST_KDA = 5000  # no protein is heavier, so a larger bare number is in Da
_DA_PER_KDA = 1000


class Eligible(NamedTuple):
    """The proteins that pass the filters."""

    mask: Bools | None  # (proteins in the index,); None when there is no filter
    proteins: int  # how many pass
    warnings: list[str]
    organisms: list[str]  # that the taxa matched


def eligible(index: Index, options: SearchOptions) -> Eligible:
    """A protein must be in any one of the taxa, and in both ranges."""
    masks = []
    warnings: list[str] = []
    organisms: list[str] = []
    if answers := [in_taxon(index, taxon) for taxon in taxa(options)]:
        members = joined(answers)
        masks.append(members.mask)
        warnings += members.warnings
        organisms = members.organisms
    if (targets := _targets(index, warnings)) is not None:
        masks.append(targets)
    if options.protein_mass is not None:
        masks.append(_within(index, "protein_masses", *protein_mass_range(options.protein_mass)))
    if options.pi is not None:
        masks.append(_within(index, "isoelectric_points", *pi_range(options.pi)))
    if not masks:
        return Eligible(None, len(index), warnings, organisms)
    passes = np.asarray(np.all(masks, axis=0))
    if not passes.any():
        raise MassIndexError(f"no protein in {index.name} passes the filters; widen them")
    return Eligible(passes, int(passes.sum()), warnings, organisms)


def _targets(index: Index, warnings: list[str]) -> Bools | None:
    """Which proteins are no decoys; None if all are searched.

    A decoy that was made for MS/MS may have its target's very masses, and be identified for it.
    """
    decoys = tagged_decoys(index)
    if decoys is None:
        return None
    tags = decoys.quoted_tags()
    count = int(decoys.flags.sum())
    if count == len(index):
        warnings.append(f"every id in {index.name} has the decoy tag {tags}, so all were searched")
        return None
    warnings.append(f"left out {counted(count, 'decoy')} of {index.name}, tagged {tags}")
    return ~decoys.flags


def taxa(options: SearchOptions) -> list[str]:
    """The names and ids given as --taxon."""
    given = [options.taxon] if isinstance(options.taxon, str | int) else options.taxon
    return [str(taxon) for taxon in given]


def protein_mass_range(value: object) -> tuple[float, float]:
    """In Da, from kDa unless the text says otherwise. A single value is taken as a gel's."""
    units = re.findall("k?da", value.lower()) if isinstance(value, str) else []
    bare = re.sub("(?i)k?da", "", value) if isinstance(value, str) else value
    low, high = parse_range(bare, "--protein-mass", "20-80kDa")
    largest_given = high if high < np.inf else low
    in_daltons = units[-1] == "da" if units else largest_given > _LARGEST_KDA
    scale = 1 if in_daltons else _DA_PER_KDA
    slack = _GEL_ERROR if low == high else 0.0
    return scale * low * (1 - slack), scale * high * (1 + slack)


def pi_range(value: object) -> tuple[float, float]:
    low, high = parse_range(value, "--pi", "4-7")
    slack = _PI_ERROR if low == high else 0.0
    return low - slack, high + slack


def _within(index: Index, column: str, low: float, high: float) -> Bools:
    values = index.column(column)
    return (values >= low) & (values <= high)
