"""Proteins that get into samples from serum, milk, hands and reagents, whatever the database holds.

They may be what the user is after, so their peaks are never kept out of a search. They are scored
afterwards, on the peaks that it leaves.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from massindex.chemistry.digestion import Digest
from massindex.errors import MassIndexError
from massindex.fingerprint.evidence.components import matched_peaks
from massindex.fingerprint.evidence.contaminants.usual import bundled_proteins
from massindex.fingerprint.evidence.ratio.model import DigestEvidence
from massindex.fingerprint.evidence.ratio.stage_two import rough_log_ratios, score_keys
from massindex.fingerprint.evidence.ratio.stage_two_kernel import ProteinKeys
from massindex.fingerprint.results import Contaminant
from massindex.index.index import Index
from massindex.index.keys import TRAIT_BITS, codes_of
from massindex.sequences.fasta import SequenceRecord

_EVALUE = 1e-3  # among these few; stricter than for a hit, since nobody asked for them
_ROUGH_MARGIN = 5.0  # nats by which the rough score may fall short of the full one


class CommonProtein(NamedTuple):
    name: str
    is_indexed: bool  # whether the database has its accession
    log_ratio: float  # less what its try pays
    peaks: tuple[Contaminant, ...]


@functools.cache
def _records() -> list[SequenceRecord]:
    return bundled_proteins("common.fasta")


def common_protein(evidence: dict[int, DigestEvidence], weight: float) -> CommonProtein | None:
    """The best of them, if it is significant in a try of this `weight`."""
    if not evidence:
        return None
    keys = {which: _keys(each.measurement.view.index) for which, each in evidence.items()}
    needed = math.log(len(_records()) / (weight * _EVALUE))
    if rough_log_ratios(evidence, keys).max() < needed - _ROUGH_MARGIN:
        return None
    scored = score_keys(evidence, np.arange(len(_records())), keys)
    best = int(scored.log_ratios.argmax())
    if scored.log_ratios[best] < needed:
        return None
    label = _records()[best].label
    name = f"{label.accession} {label.description} [{label.organism}]"
    peaks = tuple(
        Contaminant(peak=mass, source=f"{label.description} ({label.accession})")
        for mass in matched_peaks(scored, best)
    )
    index = next(iter(evidence.values())).measurement.view.index
    return CommonProtein(
        name, _holds(index, label.accession), scored.log_ratios.item(best) + math.log(weight), peaks
    )


def _holds(index: Index, accession: str) -> bool:
    try:
        index.protein(accession)
    except MassIndexError:
        return False
    return True


def _keys(index: Index) -> ProteinKeys:
    """As the index would hold them."""
    if "common proteins" not in index.memo:
        digests = (Digest(each.sequence.decode(), index.chemistry).forms for each in _records())
        keys = [np.sort(codes_of(forms.masses) << TRAIT_BITS | forms.traits) for forms in digests]
        sizes = np.array(list(map(len, keys)))
        extents = np.column_stack((sizes.cumsum() - sizes, sizes.cumsum()))
        index.memo["common proteins"] = ProteinKeys(np.concatenate(keys).astype(np.uint32), extents)
    return index.memo["common proteins"]
