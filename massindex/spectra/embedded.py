"""One set of search settings, from the heads of several MGF files."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from massindex import limits
from massindex.errors import MassIndexError, counted, quoted
from massindex.files.streams import Stream, is_rereadable
from massindex.spectra.formats import mascot, xml
from massindex.spectra.formats.mgf import head_parameters, is_mgf
from massindex.spectra.held import HeldFile


def settings_of(
    paths: Sequence[Path | HeldFile], warnings: list[str], settled: Collection[str]
) -> dict[str, Any]:
    """One search has one value of each, so the first file that states a setting decides it."""
    stated: dict[str, dict[Path | HeldFile, Any]] = {}
    for path in (each for each in paths if isinstance(each, HeldFile) or is_rereadable(each)):
        notes: list[str] = []
        for option, value in mascot.tandem_options(_parameters(path), notes).items():
            usable = None if option in settled else mascot.usable_part(option, value, notes)
            if usable is not None:
                stated.setdefault(option, {})[path] = usable
        warnings += [f"{path}: {note}" for note in notes]
    settings = {}
    for option, by_file in stated.items():
        source, value = next(iter(by_file.items()))
        settings[option] = value
        chosen = f"{mascot.flag(option)} {quoted(value)} of {source}"
        if rival := next((path for path in by_file if by_file[path] != value), None):
            warnings.append(
                f"the files disagree: the {chosen} applies to all, though {rival} states "
                f"{quoted(by_file[rival])}; search them apart, or give {mascot.flag(option)}"
            )
        elif silent := len(set(paths)) - len(by_file):
            warnings.append(f"the {chosen} also applies to {counted(silent, 'file')} without one")
    return settings


def _is_mgf(head: str) -> bool:
    """XML may quote an MGF's lines."""
    return not xml.is_xml(head) and is_mgf(head)


def _parameters(path: Path | HeldFile) -> mascot.Parameters:
    """A file that cannot be read is left for its reader to report."""
    try:
        opened = path.open() if isinstance(path, HeldFile) else Stream(path, limits.MAX_RUN_BYTES)
        with opened as stream:
            return head_parameters(stream) if _is_mgf(stream.head()) else mascot.Parameters()
    except MassIndexError:
        return mascot.Parameters()


def missed_settings(stream: Stream) -> list[str]:
    """A warning if a stream that could not be read ahead states any. Nothing is consumed."""
    head = stream.head()
    if not _is_mgf(head):
        return []
    with Stream(stream.name, limits.MAX_RUN_BYTES, head.encode()) as start:
        options = mascot.tandem_options(head_parameters(start), [])
    if not options:
        return []
    return [
        f"{stream.name}: the settings at its head were not applied, as it cannot be read ahead; "
        f"give it as a file, or give {', '.join(map(mascot.flag, options))}"
    ]
