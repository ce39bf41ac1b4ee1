"""Branch and bound: grow a peptide for as long as every mass that it implies is in the spectrum."""

import numpy as np

from massindex.compute.arrays import F64, U8
from massindex.compute.compiled import inline_kernel, kernel
from massindex.compute.stand_in_kernel import copy_into
from massindex.denovo.subpeptides.grid_kernel import ABSENT, MassGrid, bin_of, weighs_as_parent

TOO_MANY = -1
_UNTRIED = -1  # the code before the first


@inline_kernel
def _is_consistent(grid: MassGrid, sums: F64, size: int, mass: float) -> bool:
    """Whether the spectrum has all that a prefix of `size` residues implies by growing to `mass`."""
    for i in range(size + 1):
        rest = grid.parent - mass + (sums[i] if grid.cyclic else 0.0)
        if grid.peaks[bin_of(grid, mass - sums[i])] == ABSENT:
            return False
        if grid.peaks[bin_of(grid, rest)] == ABSENT:
            return False
    return True


@kernel
def branch_and_bound(grid: MassGrid, letters: F64, first: int, budget: int, found: U8) -> int:
    """Fill `found` with peptides that start with `first` and imply no mass outside the spectrum.

    `letters` is (letters,) in Da, ascending. `found` is (peptides, most residues), and keeps its
    padding. Returns how many there are, or TOO_MANY if its rows or the `budget` of steps ran out.
    """
    longest = found.shape[1]
    codes = np.full(longest, _UNTRIED)  # the prefix, then the letter last tried after it
    sums = np.zeros(longest + 1)  # Da, before each residue
    codes[0] = first - 1
    size = 0
    count = 0
    for _ in range(budget):
        codes[size] += 1
        # A ring is read from a heaviest residue, so its rotations are not searched.
        if codes[size] > (first if grid.cyclic or size == 0 else len(letters) - 1):
            if size == 0:
                return count
            size -= 1
            continue
        mass = sums[size] + letters[codes[size]]
        if weighs_as_parent(grid, mass):
            if count == len(found):
                break
            copy_into(found[count], codes[: size + 1])
            count += 1
        elif mass < grid.parent and _is_consistent(grid, sums, size, mass):
            size += 1
            sums[size] = mass
            codes[size] = _UNTRIED
    return TOO_MANY
