"""A small plotter that writes SVG. Sizes and widths are in pixels."""

import html
import math
from collections.abc import Iterable
from typing import NamedTuple

from massindex.reports.html.label_room import DESCENT, Box, LabelRoom

NAMESPACE = "http://www.w3.org/2000/svg"

# Blue and orange are from Okabe and Ito's palette, whose colours stay apart for the colour-blind.
BLUE = "#0072b2"
ORANGE = "#d55e00"
GREY = "#8a8f98"
INK = "#1c2330"

# Around the axes; the left and the bottom hold their numbers and labels.
_LEFT_MARGIN = 62
_RIGHT_MARGIN = 14
_TOP_MARGIN = 22
_BOTTOM_MARGIN = 38
_TYPE_SIZE = 12
_X_TICK_SPACING = 80
_FEWEST_X_TICKS = 6
_Y_TICK_SPACING = 40
_FEWEST_Y_TICKS = 3
_SHORTEST_STEP = 0.75  # between ticks, as a share of the step that was aimed at
_SHORTEST_LEADER = 6  # a label that is nearer to its peak needs no line

Point = tuple[float, float]  # x and y, in the data's units


class Size(NamedTuple):
    width: int
    height: int


class Axis(NamedTuple):
    label: str
    low: float
    high: float

    def ticks(self, wanted: int) -> list[float]:
        """About so many round values, at a step of 1, 2 or 5 times a power of ten."""
        rough = (self.high - self.low) / wanted
        power = 10 ** math.floor(math.log10(rough))
        steps = (factor * power for factor in (1, 2, 5, 10))
        step = next(each for each in steps if each >= _SHORTEST_STEP * rough)
        first, last = math.ceil(self.low / step), math.floor(self.high / step)
        return [i * step for i in range(first, last + 1)]


def _not_empty(axis: Axis) -> Axis:
    return axis if axis.high > axis.low else axis._replace(high=axis.low + 1)


def _height(point: Point) -> float:
    _, y = point
    return y


def tallest_first(points: Iterable[Point]) -> list[Point]:
    return sorted(points, key=_height, reverse=True)


class Plot:
    """Axes on which marks are drawn in the data's own units."""

    def __init__(
        self, title: str, x: Axis, y: Axis, size: Size, largest_type: float = _TYPE_SIZE
    ) -> None:
        """`largest_type` is the size to which a style sheet may raise the labels."""
        self._title = title
        self._size = size
        self._x = _not_empty(x)
        self._y = _not_empty(y)
        self._left = _LEFT_MARGIN
        self._right = size.width - _RIGHT_MARGIN
        self._top = _TOP_MARGIN
        self._bottom = size.height - _BOTTOM_MARGIN
        self._marks: list[str] = []
        self._descent = DESCENT * largest_type
        self._room = LabelRoom(Box(self._left, size.width, 0, self._bottom), largest_type)
        self._bold_boxes: list[Box] = []  # of the marks that no label may cover
        self._grey_boxes: list[Box] = []

    def _across(self, x: float) -> float:
        """Pixels from the left."""
        share = (x - self._x.low) / (self._x.high - self._x.low)
        return round(self._left + share * (self._right - self._left), 1)

    def _down(self, y: float) -> float:
        """Pixels from the top."""
        share = (y - self._y.low) / (self._y.high - self._y.low)
        return round(self._bottom - share * (self._bottom - self._top), 1)

    def _pixels(self, points: Iterable[Point]) -> list[str]:
        return [f"{self._across(x):g} {self._down(y):g}" for x, y in points]

    def _squares(self, points: Iterable[Point], side: float) -> list[Box]:
        half = side / 2
        centres = ((self._across(x), self._down(y)) for x, y in points)
        return [Box(x - half, x + half, y - half, y + half) for x, y in centres]

    def _path(self, steps: Iterable[str], colour: str, width: float, style: str) -> None:
        if path := "".join(steps):
            self._marks.append(
                f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{style}/>'
            )

    def line(
        self, points: Iterable[Point], colour: str, *, width: float, dashed: bool = False
    ) -> None:
        steps = (("L" if i else "M") + at for i, at in enumerate(self._pixels(points)))
        self._path(steps, colour, width, ' stroke-dasharray="5 3"' if dashed else "")

    def level(self, y: float, colour: str, *, width: float, dashed: bool = False) -> None:
        """A horizontal line across the whole plot."""
        self.line([(self._x.low, y), (self._x.high, y)], colour, width=width, dashed=dashed)

    def sticks(
        self, points: Iterable[Point], colour: str, *, width: float = 1, dashed: bool = False
    ) -> None:
        """Vertical lines from zero."""
        points = list(points)
        zero = self._down(0)
        boxes = self._grey_boxes if colour == GREY else self._bold_boxes
        boxes += [box._replace(bottom=zero) for box in self._squares(points, width)]
        to_zero = f"V{zero:g}"
        steps = (f"M{at}{to_zero}" for at in self._pixels(points))
        self._path(steps, colour, width, ' stroke-dasharray="3 2"' if dashed else "")

    def dots(
        self, points: Iterable[Point], colour: str, *, size: float, square: bool = False
    ) -> None:
        """Each is the cap of a line of no length, so that all share one path."""
        points = list(points)
        self._bold_boxes += self._squares(points, size)
        steps = (f"M{at}h0" for at in self._pixels(points))
        self._path(steps, colour, size, f' stroke-linecap="{"square" if square else "round"}"')

    def text(
        self, point: Point, text: str, colour: str = INK, *, anchor: str = "middle", lift: float = 6
    ) -> None:
        x, y = point
        self._marks.append(
            f'<text x="{self._across(x):g}" y="{self._down(y) - lift:g}" fill="{colour}" '
            f'text-anchor="{anchor}">{html.escape(text)}</text>'
        )

    def label(self, point: Point, text: str, colour: str) -> bool:
        """Names a peak, clear of the marks drawn so far; False if there is no room.

        Sooner than leave the peak unnamed, it crosses a grey stick.
        """
        mass, height = point
        x, y = self._across(mass), self._down(height)
        box = self._room.take(x, y, text, self._bold_boxes + self._grey_boxes)
        box = box or self._room.take(x, y, text, self._bold_boxes)
        if box is None:
            return False
        if y - box.bottom >= _SHORTEST_LEADER:
            self._path([f"M{x:g} {y:g}V{box.bottom:.1f}"], GREY, 1, ' stroke-dasharray="1 2"')
        self._marks.append(
            f'<text class="label" x="{(box.left + box.right) / 2:.1f}" '
            f'y="{box.bottom - self._descent:.1f}" fill="{colour}">{html.escape(text)}</text>'
        )
        return True

    def svg(self, y_ticks: bool = True) -> str:
        width, height = self._size
        x_values = self._x.ticks(max(width // _X_TICK_SPACING, _FEWEST_X_TICKS))
        y_values = self._y.ticks(max(height // _Y_TICK_SPACING, _FEWEST_Y_TICKS)) if y_ticks else []
        return (
            f'<svg xmlns="{NAMESPACE}" viewBox="0 0 {width} {height}" role="img" '
            f'font-family="sans-serif" font-size="{_TYPE_SIZE}" text-anchor="middle">'
            f"<title>{html.escape(self._title)}</title>"
            + self._axes(x_values, y_values)
            + self._numbers(x_values, y_values)
            + self._axis_labels()
            + "".join(self._marks)
            + "</svg>"
        )

    def _axes(self, x_values: list[float], y_values: list[float]) -> str:
        path = f"M{self._left} {self._top}V{self._bottom}H{self._right}"
        path += "".join(f"M{self._across(x):g} {self._bottom}v4" for x in x_values)
        path += "".join(f"M{self._left} {self._down(y):g}h-4" for y in y_values)
        return f'<path d="{path}" fill="none" stroke="{GREY}"/>'

    def _numbers(self, x_values: list[float], y_values: list[float]) -> str:
        below = "".join(
            f'<text x="{self._across(x):g}" y="{self._bottom + 17}">{x:g}</text>' for x in x_values
        )
        beside = "".join(
            f'<text x="{self._left - 7}" y="{self._down(y) + 4:g}">{y:g}</text>' for y in y_values
        )
        return f'{below}<g text-anchor="end">{beside}</g>'

    def _axis_labels(self) -> str:
        centre_x = (self._left + self._right) // 2
        centre_y = (self._top + self._bottom) // 2
        return (
            f'<text x="{centre_x}" y="{self._size.height - 4}">{html.escape(self._x.label)}</text>'
            f'<text transform="translate(12 {centre_y})rotate(-90)">{html.escape(self._y.label)}</text>'
        )
