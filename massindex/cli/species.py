"""`massindex species`."""

from pathlib import Path
from typing import Annotated, Unpack

from typer import Argument, Exit

from massindex.api.options import IndexDir, SpeciesKeywords
from massindex.cli.console import progress_display, say, warn_of_samples
from massindex.cli.flags import with_flags
from massindex.cli.guards import refuse_overwriting
from massindex.cli.opening import opened_index
from massindex.cli.shared import IndexName, Output, format_option, is_a_file
from massindex.cli.taxa import tell_of_taxa
from massindex.errors import MassIndexError


@with_flags()
def species(
    files: Annotated[
        list[Path], Argument(metavar="FILE_OR_FOLDER...", help="Peak lists or raw spectra.")
    ],
    index: IndexName = None,
    index_dir: IndexDir = None,
    *,
    format: Annotated[str | None, format_option("table|tsv|csv|xlsx|json|html")] = None,
    output: Output = None,
    **options: Unpack[SpeciesKeywords],
) -> None:
    """Name the animal from a collagen fingerprint (ZooMS).

    It needs an index from `massindex build --collagen`, or a FASTA of collagen chains.

    Examples:
      massindex species bone.txt
      massindex species plate/ --index chains.fasta --group '(.*)_[abc]' -o plate.xlsx
    """
    from massindex.api.reports import SPECIES, choose_format, species_summary, write_report
    from massindex.api.species import collagen_database, identify_species

    format = choose_format(format, output, SPECIES)
    opened = opened_index(
        collagen_database(index, index_dir), index_dir, None, output, collagen=True
    )
    refuse_overwriting(output, files)
    with progress_display() as progress:
        report = identify_species(opened, files, progress=progress, **options)
    errors = [result.error for result in report.results if result.error]
    if errors and len(report.results) == 1:
        raise MassIndexError(errors[0])
    warn_of_samples([*report.warnings, *(w for each in report.results for w in each.warnings)])
    for error in errors:
        say(f"error: {error}")
    write_report(report, output, format)
    tell_of_taxa(report, format, output)
    if is_a_file(output):
        say(species_summary(report))
    if len(errors) == len(report.results):
        raise Exit(1)
