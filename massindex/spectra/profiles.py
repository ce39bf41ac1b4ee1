"""Recognise a profile spectrum, and find the centroids of its peaks."""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from massindex.compute.arrays import F64
from massindex.spectra.picking_kernel import find_peaks

FEWEST_POINTS = 100  # of a profile, unless the user says that it is one
DENSE_STEP = 0.1  # Da
FEWEST_EVEN_POINTS = 500  # isotope peaks are evenly spaced too, but only a few in a row
EVEN_CHANGE = 0.1  # of a step, from the step before
EVEN_SHARE = 0.7  # of the steps

_NOISE_WINDOW = 25.0  # Da: several isotope envelopes wide, so that its median is baseline
_FEWEST_IN_WINDOW = 100  # points
_NEIGHBOURS = 3  # windows on each side, whose noise a window crowded with peaks takes
# Ion counts and chemical noise have a long upper tail, so that side gives the deviation.
_NOISE_QUANTILE = 0.95
_NOISE_QUANTILE_DEVIATIONS = 1.645  # where a normal distribution has that quantile
# Shares of the base peak. Where an instrument has zeroed its noise, the second stands in for it.
_ZEROED_NOISE = 1e-6
_STAND_IN_NOISE = 1e-3

_TALL_SHARE = 0.1  # of the base peak, for a peak's width to set the smoothing
_MOST_TALL_PEAKS = 20
# A Gaussian is 2.35 deviations wide at half height. One half as wide as the peaks quiets the
# noise and hardly widens them.
_WIDTH_IN_DEVIATIONS = 4.7
_LEAST_DEVIATION, _MOST_DEVIATION = 0.1, 50  # points
_BELL_DEVIATIONS = 3  # where the Gaussian is cut off


class Trace(NamedTuple):
    """A profile that is ready for picking, in three arrays of one length."""

    masses: F64  # ascending
    signal: F64  # smoothed, above the baseline
    noise: F64  # its standard deviation; above 0


class PickedPeaks(NamedTuple):
    masses: F64  # ascending
    heights: F64  # above the baseline
    signal_to_noise: F64
    widths: F64  # Da, at half height


def is_profile(masses: F64) -> bool:
    """A profile's points are sampled at even steps, or so densely that no list of peaks would be."""
    if len(masses) < FEWEST_POINTS:
        return False
    steps = np.diff(masses)
    if 2 * np.count_nonzero(steps < DENSE_STEP) > len(steps) and np.ptp(masses) > 1:
        return True
    if len(masses) <= FEWEST_EVEN_POINTS:
        return False
    return bool(np.mean(np.abs(np.diff(steps)) < EVEN_CHANGE * steps[1:]) > EVEN_SHARE)


def centroids(masses: F64, intensities: F64, least_ratio: float) -> PickedPeaks:
    """The peaks with at least that ratio of signal to noise. `masses` ascend."""
    masses = np.array(masses)  # kernels are compiled for writable arrays
    signal = flattened(masses, intensities)
    noise = tail_level(masses, signal, _NOISE_QUANTILE) / _NOISE_QUANTILE_DEVIATIONS
    return peaks_in(Trace(masses, signal, above_zero(noise, signal)), least_ratio)


def flattened(masses: F64, intensities: F64, blur: float | None = None) -> F64:
    """Smoothed, and less its baseline. `blur` is in Da; by default it suits the tall peaks."""
    signal = intensities - _baseline(masses, intensities)
    deviation = blur / np.median(np.diff(masses)) if blur else _suitable_deviation(masses, signal)
    signal = _smoothed(signal, min(deviation, _MOST_DEVIATION))
    return signal - _baseline(masses, signal)


def peaks_in(trace: Trace, least_ratio: float) -> PickedPeaks:
    masses, signal, noise = trace
    peaks = find_peaks(masses, signal, least_ratio * noise)
    peaks = peaks[np.argsort(peaks["mass"], kind="stable")]
    tops = peaks["top"]
    return PickedPeaks(
        masses=peaks["mass"].copy(),
        heights=peaks["height"].copy(),
        signal_to_noise=peaks["height"] / noise[tops],
        widths=peaks["width"] * (masses[tops] - masses[tops - 1]),
    )


def _by_window(masses: F64, values: F64, quantile: float) -> tuple[F64, F64]:
    """The place of each window's middle, and the quantile of its values."""
    step = max(np.ptp(masses) / len(masses), 1e-9)
    size = int(np.clip(_NOISE_WINDOW / step, _FEWEST_IN_WINDOW, None))
    edges = np.linspace(0, len(values), max(len(values) // size, 1) + 1).astype(np.int64)
    levels = [np.quantile(values[start:end], quantile) for start, end in itertools.pairwise(edges)]
    return (edges[:-1] + edges[1:]) / 2, np.array(levels)


def _baseline(masses: F64, values: F64) -> F64:
    """A running median, which keeps its slope out to the ends."""
    middles, levels = _by_window(masses, values, 0.5)
    if len(levels) > 1:
        middles = np.pad(middles, 1, "reflect", reflect_type="odd")
        levels = np.pad(levels, 1, "reflect", reflect_type="odd")
    return np.interp(np.arange(len(values)), middles, levels)


def _suitable_deviation(masses: F64, signal: F64) -> float:
    """In points."""
    tall = find_peaks(masses, signal, np.full(len(signal), _TALL_SHARE * max(signal.max(), 0)))
    tallest = tall[np.argsort(-tall["height"])[:_MOST_TALL_PEAKS]]
    return float(np.median(tallest["width"])) / _WIDTH_IN_DEVIATIONS if len(tall) else 0.0


def _smoothed(signal: F64, deviation: float) -> F64:
    reach = int(_BELL_DEVIATIONS * deviation)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / max(deviation, _LEAST_DEVIATION)) ** 2)
    return np.convolve(np.pad(signal, reach), bell / bell.sum(), "valid")


def tail_level(masses: F64, signal: F64, quantile: float) -> F64:
    """At each point, that quantile of the signal in a usual window nearby."""
    middles, levels = _by_window(masses, signal, quantile)
    around = sliding_window_view(np.pad(levels, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    return np.interp(np.arange(len(signal)), middles, np.median(around, axis=1))


def above_zero(noise: F64, signal: F64) -> F64:
    stand_in = _STAND_IN_NOISE * max(signal.max(), 1e-30)
    return np.where(noise > _ZEROED_NOISE * signal.max(), noise, stand_in)
