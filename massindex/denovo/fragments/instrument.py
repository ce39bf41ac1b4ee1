"""What the spectra say about their instrument: how accurate it is, and whether it used electrons."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from massindex.chemistry.tolerance import Tolerance
from massindex.denovo.fragments.sequencer import Tolerances
from massindex.errors import counted
from massindex.spectra import clues
from massindex.spectra.batches import batches_of
from massindex.spectra.chunks import chunk_of
from massindex.spectra.tandem_spectrum import TandemSpectrum

SAMPLE = 500  # spectra that are looked at together

# By chance, about one collision spectrum in fifty has a tall peak at its charge-reduced precursor.
_ELECTRON_SHARE = 0.25
_FEWEST_WITH_ELECTRON = 3


class Screened(NamedTuple):
    spectrum: TandemSpectrum
    is_electron: bool  # it holds c and z ions, which sequencing does not read


def found_tolerances(sample: Sequence[TandemSpectrum]) -> Tolerances:
    """Those with which `tandem` starts. With no database to check a correction, an error of scale
    widens them."""
    chunk = chunk_of(list(batches_of(sample)))
    seen = clues.read_clues(chunk)

    def widened(tolerance: Tolerance) -> Tolerance:
        if not seen.scale or tolerance.unit != "ppm":
            return tolerance
        return Tolerance.rounded(tolerance.value + 1e6 * abs(seen.scale), "ppm")

    return Tolerances(
        precursor=widened(clues.precursor_tolerance(chunk, seen)),
        fragment=widened(clues.fragment_tolerance(chunk, seen)),
    )


def screened(spectra: Iterable[TandemSpectrum], warnings: list[str]) -> Iterator[Screened]:
    """The same spectra, with those of ETD and EThcD marked and counted."""
    waiting = iter(spectra)
    declined = doubtful = 0
    while some := list(itertools.islice(waiting, SAMPLE)):
        shows = clues.shows_electron(chunk_of(list(batches_of(some))))
        is_stated = np.array([bool(spectrum.activation) for spectrum in some])
        guessed = int(np.sum(shows & ~is_stated))
        is_common = guessed >= _ELECTRON_SHARE * np.sum(~is_stated)
        is_electron = shows & (is_stated | (is_common and guessed >= _FEWEST_WITH_ELECTRON))
        declined += int(is_electron.sum())
        doubtful += int(np.sum(shows & ~is_electron)) if is_common else 0
        yield from map(Screened, some, is_electron.tolist())
    if declined:
        warnings.append(
            f"did not sequence {counted(declined, 'ETD or EThcD spectrum', 'ETD or EThcD spectra')}: "
            "only b and y ions are read here, while `massindex tandem` reads c and z too"
        )
    if doubtful:
        warnings.append(
            f"{counted(doubtful, 'spectrum looks', 'spectra look')} like ETD, by a charge-reduced "
            "precursor; if so, the sequences are wrong, as only b and y ions are read"
        )
