"""Join the two searches for a spot that has both a fingerprint and fragment spectra."""

import itertools
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

from massindex.chemistry.recipe import Chemistry
from massindex.chemistry.tolerance import Tolerance
from massindex.combined.pairing import paired, with_precursors
from massindex.errors import MassIndexError, counted, quoted
from massindex.files.folders import PathLike
from massindex.fingerprint.samples import Sample, SampleDigest
from massindex.fingerprint.search import Searcher
from massindex.spectra.assignments import Assigned
from massindex.spectra.held import HeldFile
from massindex.spectra.tandem_spectrum import TandemSpectrum

Fragments = PathLike | TandemSpectrum | Iterable[PathLike | TandemSpectrum | HeldFile]


def with_fragments(samples: Sequence[Sample], given: Fragments | None) -> Sequence[Sample]:
    if given is None:
        return samples
    from massindex.spectra.fragments import read_fragments  # most searches need none of this

    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    spectra: list[TandemSpectrum] = []
    warnings: list[str] = []
    for item in given if is_many else [given]:  # type: ignore[union-attr]
        if isinstance(item, TandemSpectrum):
            spectra.append(item)
        elif isinstance(item, str | os.PathLike | HeldFile):
            read, notes = read_fragments(item)
            spectra += read
            warnings += notes
        else:
            raise MassIndexError(f"fragments must be files or TandemSpectrum, not {quoted(item)}")
    spectra.sort(key=lambda spectrum: spectrum.file)  # so that the files' order changes nothing
    return paired(samples, spectra, warnings)


def with_assignments(samples: Sequence[Sample], searcher: Searcher) -> Sequence[Sample]:
    """All the spectra of one chemistry are searched at once, in one scan of the database."""
    by_chemistry: dict[Chemistry, list[SampleDigest]] = {}
    for digest in (each for sample in samples for each in sample.digests if each.peaks.fragments):
        by_chemistry.setdefault(searcher.chemistry_for(digest.enzyme), []).append(digest)
    if not by_chemistry:
        return samples
    ready: dict[int, SampleDigest] = {}
    for chemistry, digests in by_chemistry.items():
        if not searcher.scorer.takes_fragments:
            ready |= {id(digest): _without_fragments(digest) for digest in digests}
            continue
        assigned = iter(_assigned(digests, chemistry, searcher))
        for digest in digests:
            ready[id(digest)] = digest._replace(
                peaks=with_precursors(digest.peaks, searcher.ion_shift),
                assigned=tuple(itertools.islice(assigned, len(digest.peaks.fragments))),
            )
    return [
        replace(sample, digests=tuple(ready.get(id(each), each) for each in sample.digests))
        for sample in samples
    ]


def _assigned(
    digests: list[SampleDigest], chemistry: Chemistry, searcher: Searcher
) -> list[Assigned]:
    from massindex.tandem.assign import assign_peptides

    usual = searcher.scorer.settings(chemistry).default_tolerance
    tolerance = searcher.tolerance or Tolerance.parse(str(usual))
    spectra = [spectrum for digest in digests for spectrum in digest.peaks.fragments]
    return assign_peptides(searcher.index, spectra, chemistry, tolerance, searcher.threads)


def _without_fragments(digest: SampleDigest) -> SampleDigest:
    spectra = counted(len(digest.peaks.fragments), "fragment spectrum", "fragment spectra")
    notes = *digest.peaks.notes, f"left out its {spectra}, which this score cannot use"
    return digest._replace(peaks=replace(digest.peaks, notes=notes))
