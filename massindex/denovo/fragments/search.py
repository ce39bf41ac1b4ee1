"""Sequence the MS/MS spectra of files, under the user's options and the files' own."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from massindex import limits
from massindex.chemistry.masses import PROTON
from massindex.chemistry.tolerance import Tolerance
from massindex.compute.progress import Progress
from massindex.compute.threads import parallel_stream, thread_count
from massindex.denovo.fragments.instrument import SAMPLE, Screened, found_tolerances, screened
from massindex.denovo.fragments.sequencer import Sequencer, Tolerances
from massindex.denovo.fragments.tags import Sequenced, TagSearch
from massindex.denovo.options import DenovoOptions
from massindex.denovo.results import DenovoReport, Sequencing
from massindex.denovo.sources import OF_DATABASES, located
from massindex.errors import MassIndexError, counted
from massindex.files.folders import PathLike
from massindex.index.index import Index, check_open
from massindex.spectra.clues import RESOLVED_TOLERANCE
from massindex.spectra.read_tandem import Spectra, TandemSpectrum, read_spectra, stated_settings

_USUAL_FIXED = "Carbamidomethyl@C"
_USUAL_VARIABLE = "Oxidation@M"
_USUAL_TOLERANCES = Tolerances(RESOLVED_TOLERANCE, RESOLVED_TOLERANCE)
_USUAL_BEAM = 20
_TOLERANCES = "precursor_tolerance", "fragment_tolerance"
_EMBEDDED = "fixed", "variable", *_TOLERANCES  # that a file may state
# In Da, at a typical mass.
_TYPICAL_MASS = 1000
_WIDEST_FRAGMENT_TOLERANCE = 1
_WIDEST_PRECURSOR_TOLERANCE = 5


def from_fragments(
    given: Sequence[PathLike | TandemSpectrum],
    index: Index | None,
    options: DenovoOptions,
    progress: Progress,
) -> DenovoReport:
    """The results are in the order given.

    The files are read in the order of their names, since the first spectra settle the tolerances.
    """
    order = sorted(range(len(given)), key=lambda place: _file_of(given[place]))
    items = [given[place] for place in order]
    if index is not None:
        check_open(index)
    warnings: list[str] = []
    _check(options)  # a fault in the user's options is not blamed on a file's
    options = _with_stated(items, options, warnings)
    fixed, variable = options.modifications(_USUAL_FIXED, _USUAL_VARIABLE)
    threads = thread_count(options.threads)

    def reading(_: str, done: int, total: int) -> None:
        progress("Sequencing", done, total)  # spectra are read as fast as they are sequenced

    places: list[int] = []  # for each spectrum, where its item stands in `given`

    def read() -> Iterator[TandemSpectrum]:
        for place in order:
            for spectrum in read_spectra(given[place], warnings, reading):
                places.append(place)
                yield spectrum

    spectra = _counting_untried(read(), warnings)
    sample = list(itertools.islice(spectra, SAMPLE))
    if not sample:
        raise MassIndexError(f"no spectrum can be sequenced ({'; '.join(warnings)})")
    found = [name for name in _TOLERANCES if getattr(options, name) is None]
    tolerances = _tolerances(options, found_tolerances(sample) if found else _USUAL_TOLERANCES)
    if tolerances != _tolerances(options, _USUAL_TOLERANCES):
        warnings.append(
            f"the spectra call for precursors within {tolerances.precursor} "
            f"and fragments within {tolerances.fragment}"
        )
    sequencer = Sequencer(fixed, variable, tolerances, options.beam or _USUAL_BEAM)
    marked = screened(itertools.chain(sample, spectra), warnings)
    sequenced = list(parallel_stream(partial(_sequence, sequencer, options.top), marked, threads))
    sequenced = [sequenced[at] for at in sorted(range(len(places)), key=places.__getitem__)]
    if index is None:
        results = [each.result for each in sequenced]
    else:
        results = TagSearch(index, sequencer, threads, progress).with_proteins(sequenced, warnings)
    return DenovoReport(
        index=None if index is None else index.identity(),
        settings={
            "fixed": list(map(str, fixed)),
            "variable": list(map(str, variable)),
            "precursor_tolerance": str(sequencer.tolerances.precursor),
            "fragment_tolerance": str(sequencer.tolerances.fragment),
            "beam": sequencer.beam,
            "top": options.top,
            "found": found,
        },
        warnings=tuple(warnings),
        results=tuple(results),
    )


def _file_of(item: PathLike | TandemSpectrum) -> str:
    return item.file if isinstance(item, TandemSpectrum) else str(item)


def _with_stated(items: Spectra, options: DenovoOptions, warnings: list[str]) -> DenovoOptions:
    """The options, with the files' own settings wherever the user gave none."""
    given = [name for name in _EMBEDDED if getattr(options, name) is not None]
    used = []
    for name, value in stated_settings(items, warnings, (*given, *OF_DATABASES)).items():
        flag = f"--{name.replace('_', '-')} {value}"
        try:
            tried = replace(options, **{name: value})
            _check(tried)
        except MassIndexError as error:
            warnings.append(f"ignored the file's {flag}: {error}")
        else:
            options = tried
            used.append(flag)
    if used:
        warnings.append(f"using the file's own {', '.join(used)}")
    return options


def _check(options: DenovoOptions) -> None:
    options.modifications(_USUAL_FIXED, _USUAL_VARIABLE)
    _tolerances(options, _USUAL_TOLERANCES)


def _tolerances(options: DenovoOptions, otherwise: Tolerances) -> Tolerances:
    precursor = Tolerance.parse(options.precursor_tolerance or str(otherwise.precursor))
    fragment = Tolerance.parse(options.fragment_tolerance or str(otherwise.fragment))
    if (
        fragment.at(_TYPICAL_MASS) > _WIDEST_FRAGMENT_TOLERANCE
        or precursor.at(_TYPICAL_MASS) > _WIDEST_PRECURSOR_TOLERANCE
    ):
        raise MassIndexError(
            f"sequencing needs fragments within {_WIDEST_FRAGMENT_TOLERANCE}Da "
            f"and precursors within {_WIDEST_PRECURSOR_TOLERANCE}Da"
        )
    return Tolerances(precursor, fragment)


def _counting_untried(
    spectra: Iterable[TandemSpectrum], warnings: list[str]
) -> Iterator[TandemSpectrum]:
    """The same spectra. Those that are too heavy at some of their charges, not all, are counted."""
    untried = 0
    for spectrum in spectra:
        masses = list(map(spectrum.neutral_mass, spectrum.charges))
        untried += min(masses) <= limits.MAX_FRAGMENTED_MASS < max(masses)
        yield spectrum
    if untried:
        warnings.append(
            f"did not try the charges that put {counted(untried, 'precursor')} "
            f"above {limits.MAX_FRAGMENTED_MASS:,.0f} Da"
        )


def _sequence(sequencer: Sequencer, top: int, marked: Screened) -> Sequenced:
    spectrum = marked.spectrum
    found = () if marked.is_electron else sequencer.sequence(spectrum, top)
    charge = (found[0].charge if found else None) or min(spectrum.charges)
    mass = spectrum.neutral_mass(charge)
    if found:
        note = ""
    elif marked.is_electron:
        note = "c and z ions, from ETD or EThcD, are not sequenced"
    elif mass > limits.MAX_FRAGMENTED_MASS:
        note = f"the precursor is above {limits.MAX_FRAGMENTED_MASS:,.0f} Da"
    else:
        note = "no sequence has the precursor's mass"
    result = Sequencing(name=spectrum.name, candidates=found, note=note)
    return Sequenced(located(result, spectrum), mass / charge + PROTON)
