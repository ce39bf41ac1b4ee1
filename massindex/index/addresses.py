"""Where each block's arrays lie in memory, so that one kernel call can walk a whole index."""

import numpy as np

from massindex.compute.arrays import Records
from massindex.index.index import Index
from massindex.index.layout import Block

_ARRAYS = ("by_mass", "by_mass_proteins", "yields", "peptides", "peptide_offsets")
BLOCK_ADDRESSES = np.dtype(
    [
        ("first", "i8"),  # the number of its first protein
        ("proteins", "i8"),
        ("entries", "i8"),  # in `by_mass` and `by_mass_proteins`
        ("forms", "i8"),  # in `peptides`
        *((name, "i8") for name in _ARRAYS),
    ]
)


class _TableMemory(bytearray):
    """It holds the blocks too, so that no address in it can outlive the array that it points to."""

    blocks: tuple[Block, ...]


def block_addresses(index: Index) -> Records:
    """For `compute.memory.array_at`. The arrays stay mapped while the table, or a slice of it, lives."""
    if "addresses" not in index.memo:
        rows = [
            (
                first,
                len(block),
                len(block.by_mass),
                len(block.peptides),
                *(getattr(block, name).ctypes.data for name in _ARRAYS),
            )
            for first, block in zip(index.firsts, index.blocks, strict=False)
        ]
        memory = _TableMemory(np.array(rows, BLOCK_ADDRESSES).tobytes())
        memory.blocks = tuple(index.blocks)
        index.memo["addresses"] = np.frombuffer(memory, BLOCK_ADDRESSES)
    return index.memo["addresses"]
