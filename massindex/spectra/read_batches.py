"""Read MS/MS spectra in batches, from files, folders and a program's own objects."""

import contextlib
import itertools
import os
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from massindex.compute.progress import Progress
from massindex.files.streams import PACKED_SUFFIXES, is_rereadable
from massindex.spectra.batches import SpectrumBatch, batches_of
from massindex.spectra.flex import tree
from massindex.spectra.folder import archives_of, ms_ms_files_under
from massindex.spectra.held import HeldFile
from massindex.spectra.read_tandem import (
    Spectra,
    each_of,
    opened_archive,
    passing_over_bystanders,
    read_spectra,
)
from massindex.spectra.tandem_spectrum import TandemSpectrum

# Of all the files, unpacked. The general reader takes 25 ms for a megabyte; the kernels load in 50.
_FEWEST_BULK_BYTES = 2_000_000
_FEWEST_FILE_BYTES = 10_000  # a handful of spectra, which do not repay a thread and a passage
_USUAL_PACKING = 3  # times smaller


class InputFile(NamedTuple):
    path: Path
    has_siblings: bool = False  # it is one of several in a folder


class InputArchive(NamedTuple):
    """Its files last only while they are read, so their batches are like a program's own."""

    path: Path
    has_siblings: bool = False


OnDisk = InputFile | InputArchive
Input = OnDisk | TandemSpectrum | HeldFile


def inputs_of(items: Spectra) -> list[Input]:
    """Each folder stands for its files."""
    inputs: list[Input] = []
    for item in each_of(items):
        if isinstance(item, TandemSpectrum | HeldFile):
            inputs.append(item)
        elif archives := archives_of(Path(item)):
            inputs += [InputArchive(path, len(archives) > 1) for path in archives]
        elif os.path.isdir(item):  # noqa: PTH112
            inputs += _files_under(Path(item))
        else:
            inputs.append(InputFile(Path(item)))
    return inputs


def _files_under(folder: Path) -> list[InputFile]:
    paths = ms_ms_files_under(folder)
    return [InputFile(path, len(paths) > 1) for path in paths]


def read_batches(
    inputs: Sequence[Input], warnings: list[str], progress: Progress, threads: int
) -> Generator[SpectrumBatch, None, None]:
    """The spectra of `read_spectra`, in its order and with its warnings."""
    with contextlib.ExitStack() as stack:
        bulk = None
        paths = _for_bulk(inputs)
        wanted = set(paths)
        if paths:
            from massindex.spectra.bulk.files import BulkFiles  # a small run is spared the import

            bulk = stack.enter_context(contextlib.closing(BulkFiles(paths, threads)))
        for is_file, same in itertools.groupby(inputs, lambda each: isinstance(each, OnDisk)):
            if not is_file:
                in_memory = [each for each in same if not isinstance(each, OnDisk)]
                yield from batches_of(read_spectra(in_memory, warnings, progress))
                continue
            for file in same:
                assert isinstance(file, OnDisk)
                with passing_over_bystanders(file.has_siblings, warnings):
                    if isinstance(file, InputArchive):
                        yield from _archived(file.path, warnings, progress, threads)
                        continue
                    first: int | None = 0
                    if bulk and file.path in wanted:
                        first = yield from bulk.read_next(warnings, progress)
                    if first is not None:
                        yield from _one_by_one(file.path, first, warnings, progress)


def _archived(
    archive: Path, warnings: list[str], progress: Progress, threads: int
) -> Iterator[SpectrumBatch]:
    with opened_archive(archive, warnings) as found:
        batches = read_batches(_files_under(found.folder), warnings, progress, threads)
        with contextlib.closing(batches):  # before their folder is removed
            for batch in batches:
                origin = batch.origin._replace(file=found.shown(batch.origin.file))
                yield replace(batch, origin=origin, is_read=False)


def _for_bulk(inputs: Sequence[Input]) -> list[Path]:
    """The files that repay it, in order. No pipe does, as the general reader could not start again."""
    paths = [each.path for each in inputs if isinstance(each, InputFile)]
    paths = [path for path in paths if not tree.is_member(path)]
    sizes = {path: _likely_size(path) for path in filter(is_rereadable, paths)}
    large = [path for path in paths if path in sizes and sizes[path] >= _FEWEST_FILE_BYTES]
    return large if sum(sizes[path] for path in large) >= _FEWEST_BULK_BYTES else []


def _likely_size(path: Path) -> int:
    """Unpacked. Only speed depends on it, so the name may say whether the file is packed."""
    is_packed = path.suffix.lower() in PACKED_SUFFIXES
    return path.stat().st_size * (_USUAL_PACKING if is_packed else 1)


def _one_by_one(
    path: Path, first: int, warnings: list[str], progress: Progress
) -> Iterator[SpectrumBatch]:
    """The spectra from the index `first` on, and the warnings of the whole file."""
    spectra = read_spectra(path, warnings, progress)
    for batch in batches_of(each for each in spectra if each.index >= first):
        yield replace(batch, is_read=True)
