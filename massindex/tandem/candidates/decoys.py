"""Recognise the decoys that a database brings with it, and judge whether they can serve."""

import numpy as np

from massindex.compute.arrays import Bools
from massindex.errors import MassIndexError, counted, quoted
from massindex.index.decoys import protein_ids, tagged_decoys
from massindex.index.index import Index
from massindex.tandem.candidates.source import SearchSpace

DECOY_PREFIX = "rev_"  # of the decoys that a search makes

# The FDR takes each decoy match for one false target, so it is off by the ratio of their residues.
# This much allows for contaminants that were appended without decoys.
_MOST_IMBALANCE = 1.1


def search_space(index: Index, tag: str | None, warnings: list[str]) -> SearchSpace:
    """With the database's own decoys, unless they are too few or too many to estimate an FDR."""
    flags = own_decoys(index, tag)
    if flags is None:
        return SearchSpace(index)
    lengths = index.lengths()
    ratio = lengths[flags].sum() / lengths[~flags].sum()
    if 1 / _MOST_IMBALANCE <= ratio <= _MOST_IMBALANCE:
        return SearchSpace(index, decoy_flags=flags)
    decoys = counted(int(flags.sum()), "decoy")
    targets = counted(int((~flags).sum()), "target")
    warnings.append(
        f"left out the {decoys} of {index.name}, with {ratio:.2g} times the residues of its "
        f"{targets}: an FDR needs as many of each, so the search made its own. "
        "If they are real proteins, give --decoy-prefix none"
    )
    return SearchSpace(index, left_out=flags)


def own_decoys(index: Index, tag: str | None) -> Bools | None:
    """Which proteins are decoys, if the database has any. A `tag` of None is detected."""
    if tag is not None and tag.lower() == "none":
        return None
    if tag is not None:
        return _tagged(index, tag)
    found = tagged_decoys(index)
    if found and found.flags.all():
        raise MassIndexError(
            f"every id in {index.name} has the decoy tag {found.quoted_tags()}; "
            "add the targets, or give --decoy-prefix none"
        )
    return found.flags if found else None


def _tagged(index: Index, tag: str) -> Bools:
    """A tag that starts any id counts only there."""
    ids = list(protein_ids(index))
    flags = [each.startswith(tag) for each in ids]
    if not any(flags):
        flags = [tag in each for each in ids]
    if all(flags) or not any(flags):
        raise MassIndexError(
            f"{'every' if all(flags) else 'no'} accession marks a decoy; "
            f"check --decoy-prefix {quoted(tag)}"
        )
    return np.array(flags)
