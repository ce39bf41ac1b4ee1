"""Lines of "m/z intensity", as MGF, ms2, pkl and dta files hold them."""

import contextlib
import math

import numpy as np

from massindex import limits
from massindex.compute.arrays import F64
from massindex.errors import MassIndexError, quoted
from massindex.files.streams import decode
from massindex.spectra.fields import measured_value, words_of
from massindex.spectra.formats.points_kernel import read_pairs
from massindex.spectra.numbers import with_middling
from massindex.spectra.scan import Scan

# Bytes. A line of peaks up to this long counts only toward the limit on lines. Any other line
# counts toward the limit on bytes, with this much added, so that blank ones count too.
PLAIN_LINE = 50


class Points:
    """Collects one spectrum's lines, and reads them all at once."""

    def __init__(self, file_name: str) -> None:
        self._file_name = file_name
        self._runs: list[bytes] = []  # of lines, each with its newline
        self._firsts: list[int] = []  # the number of each run's first line
        self.count = 0  # of lines
        self.skipped = 0  # bytes

    def add(self, line_number: int, line: bytes) -> None:
        self._runs.append(line + b"\n")
        self._firsts.append(line_number)
        self.count += 1
        if len(line) > PLAIN_LINE or self.count > limits.MAX_POINTS:
            self.skip(line_number, line)

    def add_run(self, first: int, text: bytes) -> int:
        """Add lines that each end in a newline, and say how many."""
        count = text.count(b"\n")
        self._runs.append(text)
        self._firsts.append(first)
        self.count += count
        self.skip(first + count - 1, text[PLAIN_LINE * count :])
        return count

    def skip(self, line_number: int, line: bytes) -> None:
        """Other lines count toward the limit too, or a file of comments would never end."""
        self.skipped += len(line) + PLAIN_LINE
        if self.count > limits.MAX_POINTS or self.skipped > limits.MAX_SPECTRUM_BYTES:
            raise MassIndexError(
                f"{self._file_name}, line {line_number}: a spectrum has more than "
                f"{limits.MAX_POINTS:,} lines or {limits.MAX_SPECTRUM_BYTES // 10**6} MB, the limit"
            )

    def scan(self) -> Scan:
        text = b"".join(self._runs)
        table = np.empty((2, self.count))
        if read_pairs(np.frombuffer(text, np.uint8), table):
            return Scan(masses=table[0], intensities=table[1])
        masses, heights = self._pairs(text) or self._line_by_line()
        if len(masses) and np.isnan(heights).all():
            return Scan(masses, None)
        return Scan(masses, with_middling(heights))

    def _pairs(self, text: bytes) -> tuple[F64, F64] | None:
        """Where each line is two numbers that Python reads, as with exponents."""
        words = text.replace(b"\n", b" ; ").split()  # m/z, intensity, ";", m/z, ...
        if len(words) == 3 * self.count and words[2::3].count(b";") == self.count:
            with contextlib.suppress(ValueError):
                values = np.fromiter(map(float, words[::3] + words[1::3]), np.float64)
                if np.isfinite(values).all():
                    return values[: self.count], values[self.count :]
        return None

    def _line_by_line(self) -> F64:
        """Of shape (2, lines)."""
        points = [
            self._point(line_number, line)
            for first, run in zip(self._firsts, self._runs, strict=True)
            for line_number, line in enumerate(run.split(b"\n")[:-1], first)
        ]
        return np.array(points).reshape(-1, 2).T

    def _point(self, line_number: int, line: bytes) -> tuple[float, float]:
        """The intensity is nan where the line has none. The m/z is inf if either is not finite."""
        try:
            mass, height = map(float, line.split()[:2])
            if math.isfinite(mass + height):
                return mass, height
        except ValueError:
            pass
        try:
            first, *others = words_of(decode(line))
            mass = measured_value(first)
            height = measured_value(others[0]) if others else math.nan
        except ValueError:
            where = f"{self._file_name}, line {line_number}"
            raise MassIndexError(f"{where}: cannot read {quoted(decode(line))} as a peak") from None
        return (math.inf, math.nan) if math.isinf(height) else (mass, height)
