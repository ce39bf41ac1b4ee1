"""How peptide masses crowd into clusters about one dalton apart.

The shape at a mass is the density of peptides there over their mean density nearby: about 5 in the
middle of a cluster and near 0 between two. A match inside a cluster is that much less surprising.
"""

from dataclasses import replace

import numpy as np

from massindex.chemistry.model import DigestionModel
from massindex.compute.arrays import F32, F64
from massindex.fingerprint.evidence.calibration.cluster_kernel import (
    BLURS,
    FIRST_BIN,
    HEAVIEST,
    STOP_BIN,
)
from massindex.index.census import HISTOGRAM_STEP
from massindex.index.index import Index
from massindex.index.keys import ORIGIN

_BLUR_DEVIATIONS = 3  # at which a blur's bell is cut off

_NEARBY = 1001  # bins: 3% of the mass
_EMPTY = 1e-9  # a mean count nearby below which the shape is taken as flat

# With fewer peptide forms, the flank of a cluster at 3,000 Da holds under ten in each bin.
_ENOUGH_PEPTIDES = 2_000_000
_MODEL_STEP = 0.025  # Da
# A chance peak is from some other protein, so a handful of sequences must not set the model's
# composition or cap its lengths. They are joined by residues of every kind, and a long protein.
_ADDED_RESIDUES = 1000
_ADDED_LENGTH = 1000
_RESIDUE_CODES = [ord(residue) & 31 for residue in "ACDEFGHIKLMNPQRSTVWY"]  # A is 1


def shapes(index: Index) -> F32:
    """(BLURS, bins) the table of shapes, by ascending log-mass from `cluster_kernel.START`."""
    if "shapes" not in index.memo:
        index.memo["shapes"] = _shape_table(index)
    return index.memo["shapes"]


def _shape_table(index: Index) -> F32:
    """A database too small to give its own shapes gets the digestion model's."""
    counts = index.histogram()[FIRST_BIN:STOP_BIN]
    if counts.sum() < _ENOUGH_PEPTIDES:
        counts = _modelled_counts(index)
    nearby = _moving_mean(counts, _NEARBY)
    shape = np.divide(counts, nearby, out=np.ones(len(counts)), where=nearby > _EMPTY)
    table = np.array([_blurred(shape, blur) for blur in BLURS / HISTOGRAM_STEP], np.float32)
    table[:, :2] = table[:, -2:] = 1  # masses beyond the table read its ends
    return table


def _moving_mean(values: F64, width: int) -> F64:
    sums = np.cumsum(np.pad(values, (width // 2 + 1, width // 2), "reflect"))
    return (sums[width:] - sums[:-width]) / width


def _blurred(shape: F64, deviation: float) -> F64:
    """By a Gaussian whose `deviation` is in bins."""
    reach = int(_BLUR_DEVIATIONS * deviation)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    return np.convolve(shape, bell / bell.sum(), "same")


def _modelled_counts(index: Index) -> F64:
    """(bins,) the peptides that the digestion model expects in each bin."""
    residues = index.residue_counts()
    residues[_RESIDUE_CODES] += _ADDED_RESIDUES
    lengths = np.append(index.lengths(), _ADDED_LENGTH)
    chemistry = replace(index.chemistry, missed_cleavages=0)
    model = DigestionModel(chemistry, residues / residues.sum(), lengths)
    up_to_step = np.cumsum(model.by_mass(HEAVIEST + 1, _MODEL_STEP))
    edges = np.exp(ORIGIN + np.arange(FIRST_BIN, STOP_BIN + 1) * HISTOGRAM_STEP)  # Da
    up_to_edge = np.interp(edges / _MODEL_STEP - 0.5, np.arange(len(up_to_step)), up_to_step)
    return np.diff(up_to_edge)
