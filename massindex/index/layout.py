"""What an index file holds. docs/index-format.md describes the same for other programs.

Proteins lie in blocks. A block lists its peptides twice, as keys (see `keys`). For three proteins,
with masses in place of keys:

    peptides          512 890 1403 | 733 890 | 1105        sorted within each protein
    peptide_offsets   0              3         5      6

    by_mass           512 733 890 890 1105 1403            sorted across the block
    by_mass_proteins    0   1   0   1    2    0
    by_mass_starts      7   0  12  30    0   20

To find protein 1's nearest mass to 880, binary-search peptides[3:5]. To find every protein with a
mass near 890, binary-search by_mass and read off proteins 0 and 1.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from massindex.compute.arrays import F32, U8, U16, U32
from massindex.index.keys import codes_of

FORMAT = "massindex"
VERSION = 1
OLDEST_VERSION = 1
DIGESTION = 2  # the revision of how modifications combine; a manifest with none has the first
HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"

BLOCK_PROTEINS = 32_768  # ids fit 16 bits, and a counter for each fits the second-level cache
BLOCK_RESIDUES = 16_000_000
BLOCK_PEPTIDES = 8_000_000
LIGHTEST_BY_MASS = 300.0  # Da; lighter peptides are a sixth of all, and say nothing about a protein
LIGHTEST_CODE = int(codes_of(np.array([LIGHTEST_BY_MASS]))[0])


@dataclass(frozen=True, eq=False)
class Proteins:
    """P proteins. Each `_offsets` array is ascending, from 0 to the length of what it divides."""

    residues: U8  # capital letters
    residue_offsets: U32  # (P + 1,); no protein is empty
    accessions: U8  # UTF-8
    accession_offsets: U32  # (P + 1,)
    titles: U8  # UTF-8: entry name, description, gene and organisms; see `titles`
    title_offsets: U32  # (P + 1,)
    taxa: U32  # (P,) NCBI taxonomy ids; 0 is unknown
    protein_masses: F32  # (P,) average, Da
    isoelectric_points: F32  # (P,)

    def __len__(self) -> int:
        return len(self.taxa)

    def part(self, first: int, stop: int) -> "Proteins":
        columns = {}
        for values, offsets in DIVIDED.items():
            if values in PROTEIN_COLUMNS:
                bounds = getattr(self, offsets)[first : stop + 1]
                columns[values] = getattr(self, values)[bounds[0] : bounds[-1]]
                columns[offsets] = bounds - bounds[0]
        for name in PER_PROTEIN:
            columns[name] = getattr(self, name)[first:stop]
        return Proteins(**columns)


@dataclass(frozen=True, eq=False)
class Block(Proteins):
    """Proteins with their peptides."""

    peptides: U32  # keys of all forms; ascending in mass within each protein
    peptide_offsets: U32  # (P + 1,)
    by_mass: U32  # keys of the forms from LIGHTEST_BY_MASS up; ascending in mass, then protein
    by_mass_proteins: U16  # each one's protein, counted within the block
    by_mass_starts: U16  # its first residue in that protein, from 0, modulo 65,536
    yields: U16  # (YIELD_EDGES, P), flattened; see `census`


PROTEIN_COLUMNS = {
    "residues": "u1",
    "residue_offsets": "<u4",
    "accessions": "u1",
    "accession_offsets": "<u4",
    "titles": "u1",
    "title_offsets": "<u4",
    "taxa": "<u4",
    "protein_masses": "<f4",
    "isoelectric_points": "<f4",
}
BLOCK_COLUMNS = PROTEIN_COLUMNS | {
    "peptides": "<u4",
    "peptide_offsets": "<u4",
    "by_mass": "<u4",
    "by_mass_proteins": "<u2",
    "by_mass_starts": "<u2",
    "yields": "<u2",
}
DIVIDED = {  # the columns with several values for a protein, and the offsets that divide each
    "residues": "residue_offsets",
    "accessions": "accession_offsets",
    "titles": "title_offsets",
    "peptides": "peptide_offsets",
}
PER_PROTEIN = ("taxa", "protein_masses", "isoelectric_points")


def dataset_name(block: int, column: str) -> str:
    return f"blocks/{block:06d}/{column}"


def previous_path(path: Path) -> Path:
    """Where an update keeps the index that it replaced."""
    return path.with_name(f".{path.name}.previous")


def next_path(path: Path) -> Path:
    """Where an update builds and verifies the index that will replace `path`."""
    return path.with_name(f".{path.name}.next")
