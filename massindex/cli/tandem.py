"""`massindex tandem`."""

from pathlib import Path
from typing import Annotated, Unpack

from typer import Argument

from massindex.api.options import IndexDir, Level, TandemKeywords
from massindex.cli.console import progress_display, say, warn
from massindex.cli.flags import with_flags
from massindex.cli.guards import refuse_overwriting
from massindex.cli.opening import opened_index
from massindex.cli.shared import IndexName, Output, format_option
from massindex.errors import choice

_FOUND = "found from the data, unless the index was built with others"


@with_flags(
    omit=("darwin", "masses", "deuterated"),
    defaults={
        "enzyme": "the index's",
        "missed_cleavages": "2",
        "fixed": _FOUND,
        "variable": _FOUND,
    },
)
def tandem(
    files: Annotated[
        list[Path], Argument(metavar="FILE_OR_FOLDER...", help="MGF, mzML, mzXML, ms2, pkl or dta.")
    ],
    index: IndexName = None,
    index_dir: IndexDir = None,
    *,
    level: Level = None,
    format: Annotated[str | None, format_option("table|tsv|csv|xlsx|json|html|mzid|pin")] = None,
    output: Output = None,
    **options: Unpack[TandemKeywords],
) -> None:
    """Identify peptides and proteins from MS/MS spectra.

    Tolerances, ions, labels and common modifications are found from the data, unless given.

    Examples:
      massindex tandem run.mzML --index swissprot
      massindex tandem *.mgf --index yeast.fasta --fdr 5% -o run.html
    """
    from massindex.api.reports import LEVELS, TANDEM, choose_format, tandem_summary, write_report
    from massindex.api.tandem import search_tandem, split_enzyme

    format = choose_format(format, output, TANDEM)
    level = level and choice("--level", level, LEVELS)
    enzyme, _ = split_enzyme(options.get("enzyme"))
    opened = opened_index(index, index_dir, enzyme, output)
    refuse_overwriting(output, files)
    with progress_display() as progress:
        report = search_tandem(opened, files, progress=progress, **options)
    warn(report.warnings)
    if options.get("fdr") == 1 and not options.get("decoys"):
        warn(
            ["--fdr 1 means 100%, so false matches are listed too; for one per cent write --fdr 1%"]
        )
    write_report(report, output, format, level=level)
    if output or format in ("tsv", "csv", "pin"):  # these hold only their rows
        for line in tandem_summary(report):
            say(line)
