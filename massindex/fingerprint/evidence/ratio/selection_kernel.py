"""Choose the proteins that earn a closer look."""

import numpy as np

from massindex.compute.arrays import F32, I64
from massindex.compute.compiled import kernel, lean_kernel

# A large family of homologues could fill any list of fixed length. So every protein with this log
# ratio is kept, up to this many.
PROMISING = 12.0
LARGEST_FAMILY = 5000

KEPT_PER_HIT = 2  # each list grows by this many proteins for each hit that --top asks for

# A level read off a sample of the scores saves a full partition. These never change the choice.
_SAMPLE_STEP = 199
_WANTED_PER_SAMPLED = 100  # about half the step, so that twice the number wanted pass the level
_SPARE_SAMPLED = 8
_STRIDE = 64  # scores that are compared with the level at once


def highest(scores: F32, count: int) -> tuple[I64, int]:
    """The places, ascending, of the `count` highest scores and of any others that are promising;
    and how many promising ones there was no room for. A score of -inf is never chosen.

    Equal scores go by their place, so the choice does not depend on how the scores were gathered.
    """
    return _highest(scores, count, LARGEST_FAMILY)


@kernel
def _highest(scores: F32, count: int, largest_family: int) -> tuple[I64, int]:
    places = _above(scores, min(_sampled_level(scores, count), PROMISING))
    if len(places) < count:
        places = _above(scores, -np.inf)
    kept = np.empty(len(places), np.float32)
    promising = 0
    for i in range(len(places)):
        kept[i] = scores[places[i]]
        promising += kept[i] > PROMISING
    count = max(count, min(promising, largest_family))
    if len(places) <= count:
        return places, 0

    lowest = _nth_highest(kept, count)
    ties = count
    for score in kept:
        ties -= int(score > lowest)
    chosen = 0
    for place in places:
        if scores[place] > lowest or (scores[place] == lowest and ties > 0):
            ties -= scores[place] == lowest
            places[chosen] = place
            chosen += 1
    return places[:chosen], max(promising - chosen, 0)


@kernel
def _sampled_level(scores: F32, count: int) -> float:
    sample = np.empty(len(scores) // _SAMPLE_STEP, np.float32)
    for i in range(len(sample)):
        sample[i] = scores[i * _SAMPLE_STEP]
    from_top = _SPARE_SAMPLED + count // _WANTED_PER_SAMPLED
    return _nth_highest(sample, from_top) if len(sample) > from_top else -np.inf


@kernel
def _above(scores: F32, level: float) -> I64:
    places = np.empty(len(scores), np.int64)  # of which few pages are ever touched
    return places[: _fill_above(scores, np.float32(level), places)].copy()


@lean_kernel
def _fill_above(scores: F32, threshold: np.float32, places: I64) -> int:
    """Returns how many. A whole stride's test vectorises, with unsigned places and an int32 count."""
    count = 0
    for first in range(0, len(scores), _STRIDE):
        stop = min(first + _STRIDE, len(scores))
        passing = np.int32(stop - first < _STRIDE)
        if not passing:
            for i in range(_STRIDE):
                passing = np.int32(passing + np.int32(scores[np.uint64(first + i)] > threshold))
        for place in range(first, stop if passing else first):
            places[np.uint64(count)] = place
            count += scores[np.uint64(place)] > threshold
    return count


@lean_kernel
def _nth_highest(values: F32, rank: int) -> float:
    """From 1, by Hoare's selection, which reorders `values`."""
    low = 0
    high = len(values) - 1
    while low < high:
        pivot = values[rank - 1]
        left = low
        right = high
        while left <= right:
            while values[left] > pivot:
                left += 1
            while values[right] < pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left += 1
                right -= 1
        if right < rank - 1:
            low = left
        if rank - 1 < left:
            high = right
    return values[rank - 1]
