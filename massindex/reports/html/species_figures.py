"""The figures of a species report."""

import html
import math

from massindex.reports.html.svg import (
    BLUE,
    GREY,
    INK,
    NAMESPACE,
    ORANGE,
    Axis,
    Plot,
    Size,
    tallest_first,
)
from massindex.species.results import SpeciesResult

_SPECTRUM_SIZE = Size(1000, 260)
_MASS_MARGIN = 40  # Da
_MOST_STICKS = 300
_TOP = 110  # per cent of the tallest peak, which leaves room for its label

# The tree, in pixels.
_TREE_WIDTH = 480
_ROW = 21
_INDENT = 16
_MARGIN = 6
_BASELINE = 4


def marked(result: SpeciesResult) -> str:
    """Markers that were seen are named; a square on the axis is one that was expected in vain."""
    assert result.spectrum is not None
    masses = result.spectrum.masses
    intensities = result.spectrum.intensities or [1.0] * len(masses)
    tallest = max(intensities) or 1.0
    heights = {
        mass: 100 * math.sqrt(max(each, 0) / tallest)
        for mass, each in zip(masses, intensities, strict=True)
    }
    across = Axis("m/z", min(masses) - _MASS_MARGIN, max(masses) + _MASS_MARGIN)
    plot = Plot("Spectrum", across, Axis("intensity, square-root scale", 0, _TOP), _SPECTRUM_SIZE)
    plot.sticks(tallest_first(heights.items())[:_MOST_STICKS], GREY)
    labels = []
    for is_decisive, colour in ((True, ORANGE), (False, BLUE)):
        own = [each for each in result.markers if each.decisive == is_decisive]
        seen = {(each.peak, heights[each.peak]): each.name for each in own if each.peak}
        plot.sticks(seen, colour, width=2)
        missed = [
            (each.mass, 0.0)
            for each in own
            if not each.peak and across.low < each.mass < across.high
        ]
        plot.dots(missed, colour, size=5, square=True)
        labels += [(point, seen[point], colour) for point in tallest_first(seen)]
    for point, name, colour in labels:  # last, so that they avoid every mark
        plot.label(point, name, colour)
    return plot.svg(y_ticks=False)


def tree(result: SpeciesResult) -> str:
    """The candidates under their taxa, best first. The call is bold."""
    paths = [(*each.lineage, each.name) for each in result.candidates]
    first_with: dict[tuple[str, ...], int] = {}
    for rank, path in enumerate(paths):
        for depth in range(1, len(path) + 1):
            first_with.setdefault(path[:depth], rank)
    rows = sorted(first_with, key=lambda row: [first_with[row[: i + 1]] for i in range(len(row))])
    notes = {(*each.lineage, each.name): f"score {each.score:.0f}" for each in result.candidates}
    confidences = {each.taxon.name: each.confidence for each in result.levels}
    confidences |= {each.name: each.probability for each in result.candidates}

    def corner(row: tuple[str, ...]) -> tuple[int, int]:
        return _MARGIN + _INDENT * (len(row) - 1), _ROW * rows.index(row) + _ROW // 2

    marks = []
    for row in rows:
        x, y = corner(row)
        if len(row) > 1:
            parent_x, parent_y = corner(row[:-1])
            path_text = f"M{parent_x + _BASELINE} {parent_y + _ROW // 3}V{y}H{x - 2}"
            marks.append(f'<path d="{path_text}" fill="none" stroke="{GREY}"/>')
        is_call = result.taxon is not None and row[-1] == result.taxon.name
        style = f'fill="{BLUE}" font-weight="bold"' if is_call else f'fill="{INK}"'
        chance = f"{min(confidences[row[-1]], 0.99):.2f}" if row[-1] in confidences else ""
        note = ", ".join(filter(None, [chance, notes.get(row)]))
        marks.append(
            f'<text x="{x}" y="{y + _BASELINE}" {style}>{html.escape(row[-1])}'
            f'<tspan dx="8" fill="{GREY}" font-weight="normal">{note}</tspan></text>'
        )
    return (
        f'<svg xmlns="{NAMESPACE}" viewBox="0 0 {_TREE_WIDTH} {_ROW * len(rows)}" role="img" '
        f'font-family="sans-serif" font-size="13"><title>The candidates</title>{"".join(marks)}</svg>'
    )
