"""Sequence lists of sub-peptide masses: typed, in files, or as the MS/MS spectra of rings."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from massindex import limits
from massindex.chemistry.masses import PROTON
from massindex.compute.arrays import F64
from massindex.compute.progress import Progress
from massindex.denovo import theory
from massindex.denovo.options import DenovoOptions
from massindex.denovo.results import DenovoReport
from massindex.denovo.sources import OF_DATABASES, located
from massindex.denovo.subpeptides.sequencer import sequence_masses
from massindex.errors import MassIndexError
from massindex.files.streams import stem
from massindex.spectra.masslist import read_masses
from massindex.spectra.read_tandem import TandemSpectrum, read_spectra, stated_settings

_NOT_RECORDED = "threads", "precursor_tolerance"  # options that change no result here


class MassSource(NamedTuple):
    item: Any  # a path, a TandemSpectrum, or an array of masses
    is_tandem: bool


class _MassList(NamedTuple):
    name: str
    masses: F64  # (masses,) Da, ascending
    options: DenovoOptions
    spectrum: TandemSpectrum | None = None  # if that is what it was


def from_subpeptides(
    sources: Iterable[MassSource], options: DenovoOptions, progress: Progress
) -> DenovoReport:
    warnings: list[str] = []
    results = []
    for source in sources:
        for each in _mass_lists(source, options, warnings, progress):
            result = sequence_masses(each.name, each.masses, each.options, warnings, progress)
            results.append(result if each.spectrum is None else located(result, each.spectrum))
    if not results:
        raise MassIndexError("; ".join(warnings))
    if not any(each.candidates for each in results):
        raise MassIndexError(f"{results[0].name}: {results[0].note}")
    settings = {name: value for name, value in asdict(options).items() if name not in _NOT_RECORDED}
    return DenovoReport(
        index=None, settings=settings, warnings=tuple(warnings), results=tuple(results)
    )


def _mass_lists(
    source: MassSource, options: DenovoOptions, warnings: list[str], progress: Progress
) -> Iterator[_MassList]:
    item = source.item
    if source.is_tandem:  # a ring opens to b ions alone
        if stated_settings(item, [], OF_DATABASES):
            warnings.append(f"{item}: its settings are for linear peptides, and were ignored")
        for each in read_spectra(item, warnings, progress):
            if not len(each.masses):
                raise MassIndexError(f"{each.name}: it has no peak with an intensity above 0")
            masses = theory.as_masses(each.masses, limits.MAX_SUBPEPTIDE_MASSES, each.name)
            parent = options.parent_mass or each.neutral_mass(each.charges[0]) + PROTON
            own = replace(options, parent_mass=parent, ion="MH+")
            yield _MassList(each.name, masses, own, each)
    elif isinstance(item, np.ndarray):
        yield _MassList("spectrum", item, options)
    else:
        masses = theory.as_masses(read_masses(item), limits.MAX_SUBPEPTIDE_MASSES, str(item))
        yield _MassList(stem(item), masses, options)
