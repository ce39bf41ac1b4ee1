"""Room for the labels of a plot's peaks. All is in pixels, with y running down."""

from collections.abc import Iterable
from typing import NamedTuple

# Widths as shares of the type's size, in DejaVu Sans, the widest of the usual sans-serif fonts.
_WIDTHS = dict.fromkeys("0123456789abcyz", 0.64) | dict.fromkeys(" .,", 0.32)
_WIDTHS |= dict.fromkeys("MWmw%@", 1.0)
_OTHER_WIDTH = 0.84  # that of +, which no other capital or sign exceeds
_LINE_HEIGHT = 1.25
DESCENT = 0.27  # the part of a line under its baseline
_GAP = 2  # on each side of a label, so that two neighbours do not read as one
_HIGHEST_LIFT = 45  # about three lines; further up, the eye loses the peak


class Box(NamedTuple):
    left: float
    right: float
    top: float
    bottom: float


class LabelRoom:
    """The room inside `frame`. The reader's font is not known, so each label gets enough for any."""

    def __init__(self, frame: Box, type_size: float) -> None:
        self._frame = frame
        self._type_size = type_size
        self._labels: list[Box] = []

    def take(self, x: float, y: float, text: str, marks: Iterable[Box]) -> Box | None:
        """The lowest box over a point that is clear of `marks` and of the earlier labels."""
        width = self._type_size * sum(_WIDTHS.get(each, _OTHER_WIDTH) for each in text) + 2 * _GAP
        height = self._type_size * _LINE_HEIGHT
        left = min(max(x - width / 2, self._frame.left), self._frame.right - width)
        right = left + width
        near = [box for box in (*self._labels, *marks) if box.left < right and left < box.right]
        bottom = y
        while bottom >= y - _HIGHEST_LIFT and bottom - height >= self._frame.top:
            in_the_way = [
                box.top for box in near if box.top < bottom and bottom - height < box.bottom
            ]
            if not in_the_way:
                self._labels.append(Box(left, right, bottom - height, bottom))
                return self._labels[-1]
            bottom = min(in_the_way)
        return None
