"""What stage two needs before it scores: the shortlist's keys, and a cheaper model."""

import numpy as np

from massindex.compute.arrays import I64, Records
from massindex.compute.compiled import kernel
from massindex.compute.memory import CACHE_LINE, array_at, prefetch
from massindex.fingerprint.evidence.calibration.error_kernel import TERMS, new_guesses
from massindex.fingerprint.evidence.ratio.stage_two_kernel import ProteinKeys, RatioModel

_KEY_BYTES = 4
_PROTEINS_AHEAD = 4  # whose keys are on their way from memory while one's are copied


@kernel
def gather_keys(blocks: Records, numbers: I64) -> ProteinKeys:
    """Of the proteins with these ascending numbers. `blocks` are `index.addresses.BLOCK_ADDRESSES`."""
    extents = np.empty((len(numbers), 2), np.int64)
    addresses = np.empty(len(numbers), np.int64)
    b = total = 0
    for p, number in enumerate(numbers):
        while number >= blocks[b]["first"] + blocks[b]["proteins"]:
            b += 1
        block = blocks[b]
        offsets = array_at(block["peptide_offsets"], block["proteins"] + 1, np.uint32)
        start = np.int64(offsets[number - block["first"]])
        addresses[p] = block["peptides"] + _KEY_BYTES * start
        extents[p, 0] = total
        total += int(np.int64(offsets[number - block["first"] + 1]) - start)
        extents[p, 1] = total

    keys = np.empty(total, np.uint32)
    for p in range(len(numbers)):
        later = min(p + _PROTEINS_AHEAD, len(numbers) - 1)
        coming = array_at(addresses[later], extents[later, 1] - extents[later, 0], np.uint32)
        for line in range(0, len(coming), CACHE_LINE // _KEY_BYTES):
            prefetch(coming, line)
        target = keys[extents[p, 0] : extents[p, 1]]
        source = array_at(addresses[p], len(target), np.uint32)
        for i in range(len(target)):
            target[i] = source[i]
    return ProteinKeys(keys, extents)


@kernel
def thinned(model: RatioModel, count: int) -> RatioModel:
    """The model with `count` of its guesses, by systematic resampling.

    They are drawn by the square root of their chance, and weighted by it again to make up the rest.
    """
    total = 0.0
    for chance in model.posterior:
        total += np.sqrt(chance)
    guesses = new_guesses(count)
    weights = np.empty(count)
    surprise = np.empty((len(model.surprise), count), np.float32)
    s = 0
    reached = np.sqrt(model.posterior[0])
    kept_total = 0.0
    for at in range(count):
        while reached < (at + 0.5) / count * total:
            s += 1
            reached += np.sqrt(model.posterior[s])
        for term in range(TERMS):
            guesses.coefficients[term, at] = model.guesses.coefficients[term, s]
        guesses.widths[at] = model.guesses.widths[s]
        weights[at] = np.sqrt(model.posterior[s])
        kept_total += weights[at]
        for i in range(len(surprise)):
            surprise[i, at] = model.surprise[i, s]
    for at in range(count):
        weights[at] /= kept_total
    peaks, ends_group, low, high, widths, _, _, _, shares, by_form, states, by_band = model
    return RatioModel(
        peaks,
        ends_group,
        low,
        high,
        widths,
        guesses,
        weights,
        surprise,
        shares,
        by_form,
        states,
        by_band,
    )
