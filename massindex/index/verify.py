"""Read a whole index, and check everything that opening it does not."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from massindex.compute.progress import Progress, silent
from massindex.errors import MassIndexError
from massindex.index import layout, versions
from massindex.index.index import Index, check_open
from massindex.index.keys import TRAIT_BITS
from massindex.index.layout import Block
from massindex.index.reader import Unavailable, damaged


def verify_index(index: Index, *, progress: Progress | None = None) -> None:
    """Raise MassIndexError unless every checksum and every invariant of the arrays holds."""
    check_open(index)
    progress = progress or silent
    done = 0
    for file in index.files:
        if corrupt := file.corrupt_datasets():
            more = f", as do {len(corrupt) - 1} more" if len(corrupt) > 1 else ""
            raise damaged(file.path, f"{corrupt[0]} fails its checksum{more}")
        for number, block in enumerate(file.blocks):
            for column, problem in _broken_invariants(block):
                raise damaged(file.path, f"{layout.dataset_name(number, column)} {problem}")
            done += 1
            progress(f"Verifying {index.name}", done, len(index.blocks))
        listed = sum(len(block.by_mass) for block in file.blocks)
        if any(
            file.datasets[name].sum() != listed for name in ("histogram/counts", "trait_counts")
        ):
            raise damaged(file.path, "its summaries do not count its peptides")


def drop_damaged(cached: Iterable[Path], progress: Progress | None) -> list[Path]:
    """Delete those indexes of the cache that are damaged, and list them. A search makes them again."""
    dropped = [path for path in cached if not _is_sound(path, progress)]
    for path in dropped:
        if not versions.discard(path):
            raise MassIndexError(f"the derived index {path} is damaged and in use; delete it")
    return dropped


def _is_sound(path: Path, progress: Progress | None) -> bool:
    try:
        verify_index(Index(path), progress=progress)
    except Unavailable:
        raise
    except MassIndexError:
        return False
    return True


def _broken_invariants(block: Block) -> Iterator[tuple[str, str]]:
    unlettered = block.residues[(block.residues < ord("A")) | (block.residues > ord("Z"))]
    if (unlettered != ord("*")).any():
        yield "residues", "holds more than capital letters and stops"
    codes = block.peptides >> TRAIT_BITS
    falls = np.append(codes[1:] < codes[:-1], [False, False])
    falls[block.peptide_offsets.astype(np.int64) - 1] = False  # where the next protein starts
    if falls.any():
        yield "peptides", "is not sorted within each protein"
    ordered = block.by_mass >> TRAIT_BITS
    if (ordered[1:] < ordered[:-1]).any():
        yield "by_mass", "is not sorted"
    heavy = codes >= layout.LIGHTEST_CODE
    if heavy.sum() != len(ordered) or block.peptides.sum(where=heavy) != block.by_mass.sum():
        yield "by_mass", "does not hold the same peptides as the other order"
    if block.by_mass_proteins.max(initial=0) >= len(block):
        yield "by_mass_proteins", "names a protein that is not there"
    elif (block.by_mass_starts >= np.diff(block.residue_offsets)[block.by_mass_proteins]).any():
        yield "by_mass_starts", "points past the end of a protein"
    yields = block.yields.reshape(-1, len(block))
    if (yields[1:] < yields[:-1]).any():
        yield "yields", "does not rise with mass"
