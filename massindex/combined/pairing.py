"""Give fragment spectra to the samples whose spots they came from."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from massindex import limits
from massindex.errors import MassIndexError, counted, quoted
from massindex.fingerprint.samples import Sample
from massindex.spectra.peaklist import PeakList
from massindex.spectra.tandem_spectrum import TandemSpectrum

_SAME_PEAK = 0.5  # Da; a precursor is often stated as it was dialled in, not as it was measured


def paired(
    samples: Sequence[Sample], spectra: Sequence[TandemSpectrum], warnings: Iterable[str]
) -> list[Sample]:
    """One sample takes them all. Of several, each takes those whose title or file names it."""
    if len(samples) == 1:
        return [_with_spectra(samples[0], spectra, warnings)]
    places: dict[tuple[str, ...], list[int]] = {}
    for place, sample in enumerate(samples):
        places.setdefault(_words(sample.name), []).append(place)
    own: list[list[TandemSpectrum]] = [[] for _ in samples]
    for spectrum in spectra:
        named = _named_in(spectrum.name, places) or _named_in(PurePath(spectrum.file).name, places)
        if len(named) != 1:
            raise MassIndexError(
                f"the fragment spectrum {quoted(spectrum.name)} names {counted(len(named), 'sample')}; "
                "on a plate, its title or its file's name must hold the name of one"
            )
        own[named[0]].append(spectrum)
    return [_with_spectra(*pair, warnings) for pair in zip(samples, own, strict=True)]


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", text.casefold()))


def _named_in(text: str, places: dict[tuple[str, ...], list[int]]) -> list[int]:
    """The samples with the longest names that are runs of the text's words."""
    words = _words(text)
    for length in sorted({len(name) for name in places if name}, reverse=True):
        runs = {words[start : start + length] for start in range(len(words) - length + 1)}
        if found := [place for run in runs for place in places.get(run, ())]:
            return found
    return []


def _with_spectra(
    sample: Sample, spectra: Sequence[TandemSpectrum], warnings: Iterable[str]
) -> Sample:
    if not spectra or not sample.digests:
        return sample
    if len(sample.digests) > 1:
        raise MassIndexError(
            "--fragments goes with one digest; it cannot tell whose each spectrum is"
        )
    if len(spectra) > limits.MAX_FRAGMENT_SPECTRA:
        raise MassIndexError(
            f"{sample.name} has {len(spectra):,} fragment spectra, and the limit for a spot is "
            f"{limits.MAX_FRAGMENT_SPECTRA:,}; search a run with `massindex tandem`"
        )
    (digest,) = sample.digests
    peaks = digest.peaks
    peaks = replace(peaks, fragments=(*peaks.fragments, *spectra), notes=(*peaks.notes, *warnings))
    return replace(sample, digests=(digest._replace(peaks=peaks),))


def with_precursors(peaks: PeakList, ion_shift: float) -> PeakList:
    """A precursor that the list lacks joins it, as a sure peak of middling height.

    One that no list may hold stays out, as it would have the whole list refused.
    """
    added: list[float] = []
    for spectrum in peaks.fragments:
        mass = spectrum.neutral_mass(spectrum.charges[0]) + ion_shift
        is_listed = np.any(np.abs(np.append(peaks.masses, added) - mass) <= _SAME_PEAK)
        if not is_listed and limits.MIN_MASS <= mass <= limits.MAX_MASS:
            added.append(mass)
    if not added:
        return peaks
    heights = peaks.intensities
    if heights is not None:
        heights = np.append(heights, [np.median(heights) if len(heights) else 1.0] * len(added))
    ratios = peaks.signal_to_noise
    if ratios is not None:
        ratios = np.append(ratios, [np.finfo(np.float32).max] * len(added))
    widths = peaks.widths
    if widths is not None:
        widths = np.append(widths, np.interp(added, peaks.masses, widths))
    note = f"added {counted(len(added), 'precursor')} of its fragment spectra to the peaks"
    return replace(
        peaks,
        masses=np.append(peaks.masses, added),
        intensities=heights,
        signal_to_noise=ratios,
        widths=widths,
        notes=(*peaks.notes, note),
    )
