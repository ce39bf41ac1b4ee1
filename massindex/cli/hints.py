"""Forgive or explain what people type who come from other search engines."""

import os
import re
from typing import Any

from massindex.errors import did_you_mean, quoted

# What other programs call an option, by ours. A hint names only a flag that the command has.
_OTHER_NAMES = {
    "--index": ("db", "database", "fasta", "proteins"),
    "--taxon": ("species", "organism", "taxonomy", "taxid", "taxa"),
    "--tolerance": ("tol", "ppm", "error"),
    "--precursor-tolerance": ("tolerance", "tol", "ppm"),
    "--enzyme": ("protease",),
    "--variable": ("mod", "mods", "modification", "modifications"),
    "--missed-cleavages": ("missed", "mc"),
    "--output": ("out", "outfile"),
    "--threads": ("cores", "cpus", "jobs"),
    "--peaks": ("mz",),
}
_ONE_ORGANISM = "to search one organism, give its proteome as --index FILE.fasta"
# What to do in a command that lacks one of those flags.
_INSTEAD = {
    ("tandem", "--taxon"): _ONE_ORGANISM,
    ("denovo", "--taxon"): _ONE_ORGANISM,
    ("build", "--index"): "name the file alone, as in `massindex build FILE.fasta`",
    ("build", "--taxon"): "build from the whole file, and give --taxon to `query`",
}
_SEARCHES = "use 'query' for peptide masses, or 'tandem' for MS/MS spectra"
_OTHER_COMMANDS = {
    **dict.fromkeys(("search", "identify", "run"), _SEARCHES),
    **dict.fromkeys(("pmf", "fingerprint"), "use 'query'"),
    **dict.fromkeys(("msms", "ms2"), "use 'tandem'"),
    **dict.fromkeys(("index", "makedb"), "use 'build'"),
    **dict.fromkeys(("list", "ls"), "use 'info'"),
    **dict.fromkeys(("web", "gui"), "use 'serve'"),
    "help": "use --help, alone or after a command",
    "version": "use --version",
}
_MASSES = re.compile(r"[\d.,;\s\[\]]+")
_UNIT = re.compile(r"(?i)ppm|k?da|mmu|%")
_TAKES_A_UNIT = re.compile(r"--(.*tolerance|fdr|protein-mass)")


def command_hint(word: str) -> str | None:
    """The whole message, for a word that is another program's name for a command."""
    advice = _OTHER_COMMANDS.get(word.lower())
    return advice and f"there is no command {quoted(word)}; {advice}"


def usage_message(error: Any) -> str:
    """One line for any mistake that the parser finds."""
    if not hasattr(error, "possibilities") or error.ctx is None:
        return f"{getattr(error, 'format_message', error.__str__)()} See --help."
    flags = [
        flag
        for parameter in error.ctx.command.params
        for flag in (*parameter.opts, *parameter.secondary_opts)
        if flag.startswith("--")
    ]
    word = error.option_name.lstrip("-").lower()
    command = error.ctx.info_name
    problem = f"{command} has no option {quoted(error.option_name)}"
    meant = [flag for flag, others in _OTHER_NAMES.items() if word in (*others, flag.lstrip("-"))]
    for flag in meant:
        if flag in flags:
            return f"{problem} (did you mean {flag}?); see --help"
        if advice := _INSTEAD.get((command, flag)):
            return f"{problem}; {advice}"
    return f"{problem}{_spelt_alike(word, flags)}; see --help"


def _spelt_alike(word: str, flags: list[str]) -> str:
    """The dashes that all flags share would make any two look alike."""
    hint = did_you_mean(word, [flag.removeprefix("--") for flag in flags])
    return hint.replace("mean ", "mean --")


def with_values_joined(words: list[str]) -> list[str]:
    """`--peaks 927.5 1163.6` and `--tolerance 20 ppm`, as if each value had been quoted."""
    joined: list[str] = []
    flag = ""  # whose value the last of `joined` holds
    for word in words:
        if _continues(flag, word):
            joined[-1] += f" {word}"
            continue
        if word.startswith("--"):
            flag = word.partition("=")[0] if "=" in word else ""
        else:
            flag = joined[-1] if joined else ""
        joined.append(word)
    return joined


def _continues(flag: str, word: str) -> bool:
    if flag == "--peaks":
        fits = _MASSES.fullmatch(word)
    else:
        fits = _TAKES_A_UNIT.fullmatch(flag) and _UNIT.fullmatch(word)
    return bool(fits) and not os.path.lexists(word)
