"""Gather what users hand over into samples."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from massindex import limits
from massindex.compute.progress import Progress, silent
from massindex.errors import MassIndexError, quoted
from massindex.files.folders import PathLike
from massindex.spectra.assignments import Assigned
from massindex.spectra.held import HeldFile
from massindex.spectra.list_files import numbered_apart
from massindex.spectra.options import ReadOptions
from massindex.spectra.peaklist import PeakList
from massindex.spectra.picking import clean
from massindex.spectra.read import Unreadable, read_all, read_held, read_several

# One peak list, in any form that a caller may give it.
GivenPeaks = PeakList | PathLike | ArrayLike | Iterable[float] | Iterable[PeakList]
Digests = Mapping[str, GivenPeaks]  # by enzyme

_MIN_PEAKS_OF_SEVERAL = 2  # in each digest, when a sample has more than one


class SampleDigest(NamedTuple):
    enzyme: str | None  # None for the search's own
    peaks: PeakList
    assigned: tuple[Assigned, ...] = ()  # one for each of `peaks.fragments`, once they are searched


@dataclass(frozen=True)
class Sample:
    """One spot or band, with a peak list for each enzyme that it was digested with."""

    name: str
    digests: tuple[SampleDigest, ...] = ()
    error: str | None = None  # why it could not be read

    @classmethod
    def of(cls, found: PeakList | Unreadable) -> "Sample":
        if isinstance(found, Unreadable):
            return cls(found.name, error=found.error)
        return cls(found.name, (SampleDigest(None, found),))

    def problem(self) -> str | None:
        """Why it cannot be searched."""
        if self.error or not self.digests:
            return self.error or f"{self.name}: there are no masses to search"
        fewest = limits.MIN_PEAKS if len(self.digests) == 1 else _MIN_PEAKS_OF_SEVERAL
        try:
            for digest in self.digests:
                digest.peaks.check_searchable(fewest)
        except MassIndexError as error:
            return str(error)
        return None

    def stated_options(self) -> dict[str, Any]:
        """The search options that its files state."""
        stated: dict[str, Any] = {}
        for digest in self.digests:
            stated.update(digest.peaks.search_options)
        return stated


def one_list(peaks: GivenPeaks, name: str, options: ReadOptions) -> PeakList:
    """Exactly one list, read and cleaned. Bare masses are given `name`."""
    if isinstance(peaks, PeakList):
        return peaks
    if not isinstance(peaks, str | os.PathLike):
        return _from_values(peaks, name, options)
    first, *others = read_all(peaks, options)
    if isinstance(first, Unreadable):
        raise MassIndexError(first.error)
    if others:
        raise MassIndexError(f"{peaks} holds {len(others) + 1} peak lists where one is needed")
    return first


def _from_values(values: Any, name: str, options: ReadOptions) -> PeakList:
    """Masses in any collection, or the one PeakList in what `read_peaks` returns."""
    if isinstance(values, Iterable) and not hasattr(values, "__array__"):
        values = list(values)
        if values and all(isinstance(each, PeakList) for each in values):
            if len(values) > 1:
                raise MassIndexError(
                    f"{name}: {len(values)} peak lists where one is needed; "
                    "give them to search_many as its samples"
                )
            only: PeakList = values[0]
            return only
    return clean(PeakList(values, name=name), options)


def of_digests(
    named: Iterable[tuple[str | None, GivenPeaks]], name: str, options: ReadOptions
) -> Sample:
    """A sample from pairs of an enzyme and its peaks, named after its lists."""
    digests = tuple(SampleDigest(enzyme, one_list(peaks, name, options)) for enzyme, peaks in named)
    list_names = dict.fromkeys(digest.peaks.name for digest in digests)
    return Sample("+".join(list_names) or name, digests)


def one_sample(item: GivenPeaks | Digests | Sample, name: str, options: ReadOptions) -> Sample:
    if isinstance(item, Sample):
        return item
    if isinstance(item, Mapping):
        return of_digests(item.items(), name, options)
    return of_digests([(None, item)], name, options)


def many_samples(
    items: PathLike | Iterable[GivenPeaks | Digests | Sample] | Mapping[str, GivenPeaks | Digests],
    options: ReadOptions,
    progress: Progress = silent,
) -> list[Sample]:
    """A file or folder stands for every list in it. What cannot be read keeps its place.

    A mapping gives each sample its name. No two samples share one.
    """
    if isinstance(items, Mapping):
        return [
            replace(_or_its_error(item, str(name), options), name=str(name))
            for name, item in items.items()
        ]
    if not isinstance(items, Iterable | os.PathLike | PeakList):
        raise MassIndexError(f"samples must be a file, a list or a mapping, not {quoted(items)}")
    listed = [items] if isinstance(items, str | os.PathLike | PeakList) else list(items)
    if listed and all(isinstance(item, Real) for item in listed):
        raise MassIndexError(
            "these are the masses of one sample; use search, or put them in a list"
        )
    samples: list[Sample] = []
    paths = [item for item in listed if isinstance(item, str | os.PathLike)]
    of_paths = iter(read_several(paths, options, progress))
    for number, item in enumerate(listed, 1):
        if isinstance(item, str | os.PathLike):
            samples += map(Sample.of, next(of_paths))
        elif isinstance(item, HeldFile):
            samples += map(Sample.of, read_held(item, options))
        else:
            samples.append(_or_its_error(item, f"sample {number}", options))
    names = numbered_apart([sample.name for sample in samples])
    return [replace(sample, name=name) for sample, name in zip(samples, names, strict=True)]


def _or_its_error(item: GivenPeaks | Digests | Sample, name: str, options: ReadOptions) -> Sample:
    try:
        return one_sample(item, name, options)
    except MassIndexError as error:
        return Sample(name, error=str(error))
