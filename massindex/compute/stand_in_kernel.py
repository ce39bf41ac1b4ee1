"""Stand-ins for what numba takes seconds to compile, and compiles again for each type.

Those are its sorts, and the assignment of an array to a slice, whose error message needs most of
its code for strings. Assigning a scalar to a slice costs little.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from massindex.compute.arrays import F64, I64
from massindex.compute.compiled import inline_kernel, kernel


@inline_kernel
def copy_into(target: NDArray[Any], values: NDArray[Any]) -> None:
    """`target[: len(values)] = values`, for two rows that do not overlap. They must fit."""
    for i in range(len(values)):
        target[i] = values[i]


@kernel
def ascending_order(keys: F64) -> I64:
    """The places of `keys`, (n,) without NaN, from the lowest up. Equal keys keep their order.

    A merge sort: each round joins neighbouring runs into runs twice as long.
    """
    count = len(keys)
    order = np.empty(count, np.int64)
    merged = np.empty(count, np.int64)
    for place in range(count):
        order[place] = place
    run = 1
    while run < count:
        for start in range(0, count, 2 * run):
            middle = min(start + run, count)
            stop = min(middle + run, count)
            left = start
            right = middle
            for place in range(start, stop):
                if right == stop or (left < middle and keys[order[left]] <= keys[order[right]]):
                    merged[place] = order[left]
                    left += 1
                else:
                    merged[place] = order[right]
                    right += 1
        order, merged = merged, order
        run *= 2
    return order
