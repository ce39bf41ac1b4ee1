"""Whether numbers look like peptide masses, by their size and by their decimals.

Monoisotopic masses gather in clusters a little over 1 Da apart. Intensities and times do not.
"""

import math

import numpy as np

from massindex.compute.arrays import F64
from massindex.spectra.numbers import CLUSTER_SPACING

LIGHTEST_PEPTIDE, HEAVIEST_PEPTIDE = 200, 20_000  # Da, of those that a fingerprint may hold
IN_CLUSTER = 0.5  # the nearness of a value a sixth of a dalton from a cluster's centre
FEWEST_TO_TEST = 4  # values, for a verdict on their clusters
_HEAVIEST_TESTED = 6000  # Da; heavier values take no part in that verdict
_NEARLY_ALL = 0.9
_BEYOND_CHANCE = 2.3  # standard deviations, which scattered values pass once in a hundred times


def are_whole(values: F64) -> bool:
    return bool((values % 1 == 0).all())


def in_peptide_range(values: F64) -> bool:
    """Whether these could all be a fingerprint's masses."""
    return len(values) > 0 and bool(
        values.min() >= LIGHTEST_PEPTIDE and values.max() <= HEAVIEST_PEPTIDE
    )


def mostly_peptides(values: F64) -> bool:
    """Whether all are positive numbers, and nearly all of a peptide's size."""
    sized = (values >= LIGHTEST_PEPTIDE) & (values <= HEAVIEST_PEPTIDE)
    return len(values) > 0 and bool((values > 0).all() and sized.mean() >= _NEARLY_ALL)


def could_be_masses(values: F64) -> bool:
    """Whether nearly all are of a peptide's size, and most of them not whole."""
    return mostly_peptides(values) and bool((values % 1 > 0).mean() > 0.5)


def nearness(values: F64) -> F64:
    """1 at the centre of a cluster of peptide masses, and -1 midway between two."""
    return np.cos(values % CLUSTER_SPACING * (2 * np.pi / CLUSTER_SPACING))  # cannot overflow


def on_clusters(values: F64) -> bool:
    """Whether every value lies in a cluster: the best evidence that a few values can give."""
    return len(values) > 0 and bool(((nearness(values) > IN_CLUSTER) & (values % 1 != 0)).all())


def follow_clusters(values: F64) -> bool:
    """Whether the values keep to the clusters, beyond chance. Whole numbers do not count.

    This is Rayleigh's test with the phase held at zero: over n scattered values, the sum of
    cos(2 pi m / spacing) has mean 0 and variance n / 2.
    """
    values = values[(values >= LIGHTEST_PEPTIDE) & (values <= _HEAVIEST_TESTED) & (values % 1 != 0)]
    if len(values) < FEWEST_TO_TEST:
        return False
    cosines = nearness(values)
    deviation = math.sqrt(len(values) / 2)
    return bool(cosines.mean() > IN_CLUSTER and cosines.sum() > _BEYOND_CHANCE * deviation)
