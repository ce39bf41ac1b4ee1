"""Stage one: in each block, credit the owners of the entries near each peak, then charge every protein.

A block's entries are its `keys`, ascending, and their `owners`, the proteins' rows in the block.
A window holds about a thousand, too few for the processor to notice a stream, so the next window
is asked for while this one is read.
"""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F32, I32, I64, U16, U32, Record, Records
from massindex.compute.compiled import inline_kernel, kernel, lean_kernel
from massindex.compute.memory import CACHE_LINE, array_at, prefetch
from massindex.fingerprint.evidence.ratio.model_kernel import CHANCE_SPREAD, USUAL_CHANCE
from massindex.fingerprint.evidence.ratio.windows_kernel import PROFILE, ROUGH_CHANCE, PeakWindows
from massindex.fingerprint.key_kernel import TRAIT_MASK
from massindex.index.keys import TRAIT_BITS

_OWNER_BITS = 16
_FRACTION_BITS = np.uint64(32)  # of a fixed-point scale, which spares a division for each entry
_KEYS_PER_LINE = CACHE_LINE // 4

# A float32's bits, less those of 1.0, rise almost as its logarithm does. Gains are summed in the
# higher of those bits, so that an int32 holds any protein's sum and, below it, its count of matches.
_BITS_OF_ONE = np.int32(0x3F800000)
_NATS_PER_BIT_STEP = np.float32(np.log(2) / 2**23)
_DROPPED_BITS = np.int32(16)
_COUNT_BITS = np.int32(10)  # a higher count spills into the sum, where it is worth 0.005 nats
_NATS_PER_POINT = _NATS_PER_BIT_STEP * np.float32(2**16)
_MATCH = np.float32(2)  # the ratio from which a peak is likelier the peptide's than not

_LOG_TO_USUAL = np.float32(np.log(USUAL_CHANCE / ROUGH_CHANCE))
_PRIOR_CURVATURE = np.float32(0.5 / CHANCE_SPREAD**2)


class RoughTerms(NamedTuple):
    windows: PeakWindows
    by_form: F32  # (256,) a form's weight, by its traits
    low_row: int  # the rows of a block's yields that are nearest the ends of the measured range
    high_row: int
    cost: float  # nats for each unit of stored yield between them


@kernel
def add_rough_ratios(blocks: Records, terms: RoughTerms, first: int, log_ratios: F32) -> None:
    """`log_ratios` are of the proteins from number `first` on. A block may reach beyond them."""
    beliefs = len(terms.windows.firsts)
    sums = np.zeros((beliefs, 1 << _OWNER_BITS), np.int32)  # room for any owner, even a damaged one
    starts = np.empty(terms.windows.firsts.size, np.int64)
    stops = np.empty(len(starts), np.int64)
    for b in range(len(blocks)):
        block = blocks[b]
        keys = array_at(block["by_mass"], block["entries"], np.uint32)
        owners = array_at(block["by_mass_proteins"], block["entries"], np.uint16)
        find_codes(keys, terms.windows.firsts.reshape(-1), starts)
        find_codes(keys, terms.windows.stops.reshape(-1), stops)
        _credit(keys, owners, terms, (starts, stops), sums)
        _charge(block, terms, sums, first, log_ratios)


@lean_kernel
def find_codes(keys: U32, codes: I64, places: I64) -> None:
    """Where each code would stand. The searches go in step, so that their cache misses overlap."""
    for i in range(len(codes)):
        places[i] = 0
    size = len(keys)
    while size:
        half = max(size >> 1, 1)
        for i in range(len(codes)):
            code = keys[np.uint64(places[i] + half - 1)] >> TRAIT_BITS
            places[i] += half * int(code < codes[i])
        size -= half


@lean_kernel
def _credit(keys: U32, owners: U16, terms: RoughTerms, extents: tuple[I64, I64], sums: I32) -> None:
    """Peak by peak, so that its second belief's window is still in the cache."""
    windows = terms.windows
    starts, stops = extents
    peaks = windows.firsts.shape[1]
    for i in range(peaks):
        ahead = starts[min(i + 1, peaks - 1)]
        for belief in range(len(sums)):
            own = slice(starts[belief * peaks + i], stops[belief * peaks + i])
            codes = windows.firsts[belief, i], windows.stops[belief, i]
            window = _Window(keys[own], owners[own], codes, windows.gains[belief, i])
            _add_window(window, terms.by_form, sums[belief], ahead - own.start)
            ahead += own.stop - own.start


class _Window(NamedTuple):
    keys: U32
    owners: U16
    codes: tuple[int, int]  # its first, and one past its last
    gains: F32  # (PROFILE,)


@inline_kernel
def _add_window(window: _Window, by_form: F32, sums: I32, ahead: int) -> None:
    """Also asks for as many entries, `ahead` places on."""
    keys, owners, (first, stop), gains = window
    first_key = np.uint64(first << TRAIT_BITS)
    steps_per_key = np.uint64((PROFILE << 32) // max((stop - first) << TRAIT_BITS, 1))
    previous = np.uint64(0)
    for line in range(0, len(keys), _KEYS_PER_LINE):
        prefetch(keys, line + ahead)
        prefetch(owners, line + ahead)
        for i in range(np.uint64(line), np.uint64(min(line + _KEYS_PER_LINE, len(keys)))):
            key = np.uint64(keys[i])
            owner = np.uint64(owners[i])
            entry = key << np.uint64(_OWNER_BITS) | owner
            if entry != previous:  # a peptide that a protein repeats counts once
                # The mask keeps even a damaged index's keys inside the profile.
                step = (key - first_key) * steps_per_key >> _FRACTION_BITS & np.uint64(PROFILE - 1)
                ratio = np.float32(1) + by_form[key & np.uint64(TRAIT_MASK)] * gains[step]
                points = (np.float32(ratio).view(np.int32) - _BITS_OF_ONE) >> _DROPPED_BITS
                sums[owner] += (points << _COUNT_BITS) + (ratio >= _MATCH)
            previous = entry


@lean_kernel
def _charge(block: Record, terms: RoughTerms, sums: I32, first: int, log_ratios: F32) -> None:
    """Add each protein's sum under its best belief, less the cost of its yield; and clear the sums."""
    proteins = block["proteins"]
    yields = array_at(block["yields"], (terms.high_row + 1) * proteins, np.uint16)
    start = max(first - block["first"], 0)
    stop = min(first + len(log_ratios) - block["first"], proteins)
    below = yields[terms.low_row * proteins + start :]
    above = yields[terms.high_row * proteins + start :]
    drifted = sums[0, start:stop]
    exact = sums[-1, start:stop]  # the same again, where there is one belief
    own = log_ratios[block["first"] + start - first :]
    for p in range(len(drifted)):
        expected = np.float32(terms.cost) * (np.float32(above[p]) - np.float32(below[p]))
        best = np.int32(max(drifted[p], exact[p]))
        points = np.int32(best >> _COUNT_BITS)
        matches = np.float32(np.int32(best - (points << _COUNT_BITS)))
        own[p] += np.float32(points) * _NATS_PER_POINT - _cost(expected, matches)
    for belief in range(len(sums)):
        for p in range(proteins):
            sums[belief, p] = 0


@inline_kernel
def _cost(expected: np.float32, matches: np.float32) -> np.float32:
    """Of the peptides that did not show: the `expected` matches, or less at a lower chance of each.

    At the chance that would give just these `matches`, each loses ln(expected / matches) of its
    gain, and the prior of that chance is paid. A large protein in a short list, or one with many
    modified forms, is judged so.
    """
    bits_apart = np.float32(expected).view(np.int32) - np.float32(matches).view(np.int32)
    log_shortfall = np.float32(max(np.int32(bits_apart), np.int32(0))) * _NATS_PER_BIT_STEP
    unusual = log_shortfall + _LOG_TO_USUAL
    lowered = matches + matches * log_shortfall + _PRIOR_CURVATURE * unusual * unusual
    return np.float32(lowered if lowered < expected else expected)
