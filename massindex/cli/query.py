"""`massindex query`."""

import os
import stat
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple, Unpack, cast

from typer import Argument, Exit, Option

from massindex.api.options import FingerprintLevel, IndexDir, SearchKeywords
from massindex.cli.console import progress_display, say, warn_of_samples
from massindex.cli.flags import with_flags
from massindex.cli.guards import refuse_overwriting
from massindex.cli.opening import opened_index
from massindex.cli.shared import AS_INDEXED, IndexName, Output, format_option, is_a_file
from massindex.cli.taxa import tell_of_taxa
from massindex.errors import MassIndexError, choice, quoted

if TYPE_CHECKING:
    from massindex import PeakList, Report
    from massindex.api.fingerprints import Sample

_STANDARD_INPUT = Path("-")


class _DigestFile(NamedTuple):
    enzyme: str
    path: str


@with_flags(defaults=AS_INDEXED)
def query(
    files: Annotated[
        list[Path] | None,
        Argument(metavar="[FILE_OR_FOLDER...]", help="Peak lists; - is standard input."),
    ] = None,
    peaks: Annotated[
        list[str] | None,
        Option(metavar="MASS...", help="Masses in place of a file, with commas or spaces between."),
    ] = None,
    digest: Annotated[
        list[str] | None,
        Option(metavar="ENZYME=FILE", help="One of several digests of the same protein."),
    ] = None,
    index: IndexName = None,
    index_dir: IndexDir = None,
    *,
    fragments: Annotated[
        list[Path] | None, Option(metavar="FILE", help="MS/MS spectra of the same spots.")
    ] = None,
    level: FingerprintLevel = None,
    format: Annotated[str | None, format_option("table|tsv|csv|xlsx|json|html|mzid")] = None,
    output: Output = None,
    **options: Unpack[SearchKeywords],
) -> None:
    """Identify proteins from peptide masses.

    Examples:
      massindex query spot.txt --index swissprot --taxon "Bos taurus"
      massindex query plate/ --index swissprot -o plate.html
      massindex query --index construct.fasta --peaks 927.49 1163.63 1305.71
    """
    from massindex.api.fingerprints import SampleReader, search_many
    from massindex.api.reports import (
        FINGERPRINT,
        FINGERPRINT_LEVELS,
        choose_format,
        fingerprint_summary,
        write_report,
    )

    reader = SampleReader(options)
    format = choose_format(format, output, FINGERPRINT)
    level = level and choice("--level", level, FINGERPRINT_LEVELS)
    if not (files or peaks or digest):
        files = [_piped_input()]
    samples: list[Path | PeakList | Sample] = [*(files or ()), *map(reader.typed, peaks or ())]
    digests = [_split_digest(text) for text in digest or ()]
    enzyme = options.get("enzyme")
    if digests:
        if not samples:  # then the index for the first digest serves best
            enzyme = enzyme or digests[0].enzyme
        samples.append(reader.digests(digests))

    opened = opened_index(index, index_dir, enzyme, output)
    inputs = [*(files or ()), *(each.path for each in digests), *_contaminant_files(options)]
    refuse_overwriting(output, [*inputs, *(fragments or ())])
    with progress_display() as progress:
        report = search_many(
            opened, samples, fragments=fragments or None, progress=progress, **options
        )
    _tell_problems(report)
    write_report(report, output, format, level=level)
    tell_of_taxa(report, format, output)
    if is_a_file(output):
        say(fingerprint_summary(report))
    if all(result.error for result in report.results):
        raise Exit(1)


def _piped_input() -> Path:
    if not _is_piped():
        raise MassIndexError(
            "nothing to search; name a peak list, or give --peaks 511.3,563.1,717.2"
        )
    return _STANDARD_INPUT


def _is_piped() -> bool:
    try:
        mode = os.fstat(sys.stdin.fileno()).st_mode
    except (OSError, ValueError, AttributeError):
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISREG(mode)


def _split_digest(text: str) -> _DigestFile:
    enzyme, _, path = text.partition("=")
    if not (enzyme and path):
        raise MassIndexError(f"--digest {quoted(text)} should be ENZYME=FILE, as in AspN=a.txt")
    return _DigestFile(enzyme, path)


def _contaminant_files(options: SearchKeywords) -> list[str]:
    """The API takes more forms, but the command line always gives a list of texts."""
    return cast(list[str], options.get("contaminants", []))


def _tell_problems(report: "Report") -> None:
    """A lone sample's error ends the command. On a plate, the other samples are still reported."""
    errors = [result.error for result in report.results if result.error]
    if errors and len(report.results) == 1:
        raise MassIndexError(errors[0])
    warn_of_samples(warning for result in report.results for warning in result.warnings)
    for error in errors:
        say(f"error: {error}")
