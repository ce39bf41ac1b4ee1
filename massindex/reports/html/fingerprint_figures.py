"""The figures of a fingerprint report."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from massindex.fingerprint.results import Calibration, FragmentMatch, Hit, Match, Result, Spectrum
from massindex.reports.html.fragment_figure import MarkedIon, marked_spectrum
from massindex.reports.html.svg import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    Axis,
    Plot,
    Size,
    tallest_first,
)

_SCORES_SIZE = Size(300, 230)
_FEWEST_BARS, _MOST_BARS = 5, 20  # that the axis has room for
_BARS_WIDTH = 170  # pixels, of all bars together
_SCORES_HEADROOM = 1.1

_SPECTRUM_SIZE = Size(520, 220)  # and of the errors, which stand beside it
_MASS_MARGIN_SHARE, _MASS_MARGIN_DA = 0.04, 5  # on either side of the peaks
_MOST_STICKS = 400  # a figure has fewer pixels across than that
# Heights are in percent of the tallest peak's.
_TOP = 108  # leaves room for its label
_UNMATCHED_HEIGHT = 45.0  # when there are no intensities, so that the matched peaks stand out
_MOST_LABELS = 8
_PHONE_TYPE = 15  # pixels, as report.css sets it for this figure

_ERROR_MARGIN_SHARE, _ERROR_MARGIN_PPM = 0.15, 2
_CURVE_POINTS = 9  # enough for a bow; a plate has hundreds of these figures

_GROUP = 10  # residues between the spaces of a sequence


def scores(result: Result) -> str:
    """Each hit's score, against the threshold."""
    hits = result.hits[:_MOST_BARS]
    levels = [hit.score for hit in hits]
    levels += [result.threshold or 0, result.decoy.score if result.decoy else 0]
    ranks = Axis("rank", 0.4, max(len(hits), _FEWEST_BARS) + 0.6)
    heights = Axis("score", min(*levels, 0), _SCORES_HEADROOM * max(levels))
    plot = Plot("Scores of the hits", ranks, heights, _SCORES_SIZE)
    for significant, colour in ((True, BLUE), (False, GREY)):
        bars = [(hit.rank, hit.score) for hit in hits if bool(hit.significant) == significant]
        plot.sticks(bars, colour, width=round(_BARS_WIDTH / ranks.high))
    if result.threshold is not None:
        plot.level(result.threshold, ORANGE, width=1.5, dashed=True)
        plot.text((ranks.high, result.threshold), "threshold", INK, anchor="end")
    return plot.svg()


def _mass_axis(peaks: Spectrum) -> Axis:
    lightest, heaviest = peaks.masses[0], peaks.masses[-1]
    margin = _MASS_MARGIN_SHARE * (heaviest - lightest) + _MASS_MARGIN_DA
    return Axis("m/z", lightest - margin, heaviest + margin)


def spectrum(peaks: Spectrum, matches: Sequence[Match], contaminants: set[float]) -> str:
    """Matched peaks are solid with a dot, contaminants dashed with a square, the rest thin."""
    tallest = max(peaks.intensities or (0,))
    if peaks.intensities and tallest > 0:
        label = "intensity, square-root scale"
        heights = [100 * math.sqrt(max(each, 0) / tallest) for each in peaks.intensities]
    else:
        label = "no intensities given"
        heights = [100.0] * len(peaks.masses)
    points = list(zip(peaks.masses, heights, strict=True))
    matched = {match.peak for match in matches}
    own = [(mass, height) for mass, height in points if mass in matched]
    if not tallest:
        points = [(mass, _UNMATCHED_HEIGHT) for mass in peaks.masses]
    explained = matched | contaminants
    foreign = [(mass, height) for mass, height in points if mass in contaminants]
    rest = [(mass, height) for mass, height in points if mass not in explained]

    masses = _mass_axis(peaks)
    plot = Plot("Spectrum", masses, Axis(label, 0, _TOP), _SPECTRUM_SIZE, _PHONE_TYPE)
    plot.sticks(tallest_first(rest)[:_MOST_STICKS], GREY)
    plot.sticks(foreign, ORANGE, width=1.2, dashed=True)
    plot.dots(foreign, ORANGE, size=5, square=True)
    plot.sticks(own, BLUE, width=1.6)
    plot.dots(own, BLUE, size=5)
    named = 0
    for mass, height in tallest_first(own):
        if named < _MOST_LABELS and plot.label((mass, height), f"{mass:.1f}", BLUE):
            named += 1
    return plot.svg(y_ticks=False)


def errors(peaks: Spectrum, matches: Sequence[Match], fit: Calibration | None) -> str:
    """Each match's error, with the fitted curve and its spread to either side."""
    masses = _mass_axis(peaks)
    curve = fit.curve if fit else ()
    drawn = np.linspace(0, len(curve) - 1, min(len(curve), _CURVE_POINTS)).round().astype(int)
    corners = [curve[place] for place in drawn]
    below, fitted, above = (
        [(mass, error + side * spread) for mass, error, spread in corners] for side in (-1, 0, 1)
    )
    points = [(match.peak, match.error_ppm) for match in matches]
    values = [0.0, *(error for _, error in points + below + above)]
    low, high = min(values), max(values)
    margin = _ERROR_MARGIN_SHARE * (high - low) + _ERROR_MARGIN_PPM
    up = Axis("error (ppm)", low - margin, high + margin)
    plot = Plot("Mass errors", masses, up, _SPECTRUM_SIZE)
    plot.level(0, GREY, width=0.6)
    plot.line(below, ORANGE, width=0.6)
    plot.line(above, ORANGE, width=0.6)
    plot.line(fitted, ORANGE, width=1.5, dashed=True)
    plot.dots(points, BLUE, size=7)
    return plot.svg()


def fragments(match: FragmentMatch) -> str:
    ions = [MarkedIon(match.masses.index(mz), label, label[0] == "y") for label, mz in match.ions]
    return marked_spectrum(np.array(match.masses), np.array(match.intensities), ions)


class CoverageRun(NamedTuple):
    covered: bool
    text: str


def coverage(hit: Hit) -> list[CoverageRun]:
    """The sequence in stretches, each covered or not, with a space after every tenth residue."""
    sequence = hit.sequence
    covered = np.zeros(len(sequence), np.bool_)
    for match in hit.matches:
        covered[match.start - 1 : match.end] = True
    spaced = " ".join(sequence[i : i + _GROUP] for i in range(0, len(sequence), _GROUP))
    edges = [0, *(np.flatnonzero(np.diff(covered)) + 1).tolist(), len(covered)]
    return [
        CoverageRun(bool(covered[start]), spaced[start + start // _GROUP : stop + stop // _GROUP])
        for start, stop in itertools.pairwise(edges)
    ]
