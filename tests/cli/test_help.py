import re
import shlex
import subprocess
import sys

import pytest
import typer.main

from massindex.cli import make_app
from massindex.cli.hints import with_values_joined
from massindex.reports.text.cells import aligned
from massindex.reports.text.terminal import fitted_to

MASSES = ["927.49", "1163.63", "1305.71", "1479.79", "1567.74", "1639.94"]


def commands(command, words=()):
    yield words, command
    for word, each in getattr(command, "commands", {}).items():
        yield from commands(each, (*words, word))


COMMANDS = dict(commands(typer.main.get_command(make_app())))


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_help_is_whole_and_its_examples_parse(cli, words):
    text, examples = cli.ok(*words, "--help").split("\nExamples:\n")
    assert not re.search(
        r"<\w|\[default|\w\.\.\.\n", text.partition("\n")[2].replace("FILE...", "")
    )
    for parameter in COMMANDS[words].params:
        assert parameter.help
        if parameter.param_type_name == "option":
            assert all(flag in text for flag in parameter.opts)
    assert examples.strip()
    for example in examples.splitlines():
        program, *given = shlex.split(example)
        named = max((each for each in COMMANDS if tuple(given[: len(each)]) == each), key=len)
        assert (program, named[: len(words)]) == ("massindex", words)
        if "--help" not in given:
            COMMANDS[named].make_context(program, given[len(named) :])


def test_options_are_grouped_and_defaults_have_one_style(cli):
    text = " ".join(cli.ok("tandem", "-h").split())
    assert "Significance: --fdr 0.01|1% The false discovery rate to accept. Default: 0.01." in text
    assert "Uncut sites in a peptide. Default: 2." in text


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        ("query --db lab", "did you mean --index?"),
        ("tandem --database=lab", "did you mean --index?"),
        ("query --species cow", "did you mean --taxon?"),
        ("tandem --species cow", "give its proteome as --index"),
        ("tandem --taxon cow", "give its proteome as --index"),
        ("build --db lab.fasta", "massindex build FILE.fasta"),
        ("digest MCK -o peptides.xlsx", "no format that this result has"),
        ("tandem --tolerance 5ppm", "did you mean --precursor-tolerance?"),
        ("enzymes --db lab", "has no option '--db'; see --help"),
        ("search spot.txt", "'query' for peptide masses, or 'tandem'"),
        ("tandem run.mgf --fdr low", "write 0.01 or 1%"),
        ("tandem run.mgf --fdr 200%", "at most 1"),
        ("digest MCK --fixed iodoacetamid", "did you mean iodoacetamide?"),
    ],
)
def test_hints(cli, demo, arguments, hint):
    assert hint in cli.error(*arguments.split())


@pytest.mark.parametrize(
    ("given", "share"), [("1%", 0.01), ("0.7%", 0.007), ("5 %", 0.05), ("1", 1)]
)
def test_a_rate_may_be_a_percentage(given, share):
    context = COMMANDS["tandem",].make_context("tandem", ["run.mgf", "--fdr", *given.split()])
    assert context.params["fdr"] == share


def test_values_with_spaces_are_joined_but_files_are_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "7").touch()
    words = ["--peaks=1,", "2", "--tolerance", "5", "ppm", "--top", "3", "4", "--peaks", "6", "7"]
    joined = ["--peaks=1, 2", "--tolerance", "5 ppm", "--top", "3", "4", "--peaks", "6", "7"]
    assert with_values_joined(words) == joined


def test_the_verdict_prints_when_the_report_goes_to_a_file(cli, demo, tmp_path):
    outcome = cli("query", "--peaks", *MASSES, "-o", tmp_path / "spot.txt")
    assert outcome.out == ""
    assert "Identified P02769" in outcome.err
    assert outcome.err.splitlines() == (tmp_path / "spot.txt").read_text().splitlines()[:1]


@pytest.mark.parametrize("columns", [60, 80])
@pytest.mark.parametrize("spots", [1, 2])
def test_tables_fit_the_terminal_and_files_stay_whole(
    cli, demo, tmp_path, monkeypatch, columns, spots
):
    query = ["query", *["--peaks", *MASSES] * spots]
    whole = cli.ok(*query)
    monkeypatch.setenv("COLUMNS", str(columns))
    fitted = cli.ok(*query)
    assert max(map(len, fitted.splitlines())) <= columns < max(map(len, whole.splitlines()))
    assert "k: peaks that match" in " ".join(fitted.split())
    cli.ok(*query, "-o", tmp_path / "whole.txt")
    assert (tmp_path / "whole.txt").read_text() == whole


@pytest.mark.parametrize("columns", [40, 50, 60, 70])
def test_a_narrow_terminal_breaks_no_word_and_no_row(monkeypatch, columns):
    header = ("sample", "result", "accession", "E", "protein", "note")
    rows = [
        ("A1", "identified", "Q7UM67", "3.7e-14", "Uncharacterized protein", ""),
        ("01_Barbastella", "nothing", "", "", "", "too few peaks"),
    ]
    with fitted_to(columns):
        table, _, hidden = aligned(header, rows, clipped=["protein"]).partition("A wider")
    assert max(map(len, table.splitlines())) <= columns
    assert {"identified", "01_Barbastella", "Q7UM67"} <= set(table.split())
    assert all((title in table.split()) != (title in hidden) for title in header)


def test_a_plate_has_one_line_about_its_isotope_peaks(cli, demo, tmp_path):
    for spot, count in (("A1", 4), ("A2", 5)):
        envelopes = (f"{mass} 100\n{float(mass) + 1.003} 50\n" for mass in MASSES[:count])
        (tmp_path / f"{spot}.txt").write_text("".join(envelopes))
    (line,) = cli("query", tmp_path, "--deisotope").err.splitlines()
    assert "removed isotope peaks from 2 lists" in line
    assert "A1: removed 4 isotope peaks" in cli("query", tmp_path / "A1.txt", "--deisotope").err


def test_a_missing_fasta_is_not_taken_for_a_misspelt_database(cli, demo):
    assert "did you mean" not in cli.error("query", "--peaks", *MASSES, "--index", "demo.fa")


def test_the_bars_of_the_model_shrink_to_the_terminal(cli, demo, monkeypatch):
    whole = cli.ok("model").partition("\n\n")[2].splitlines()
    monkeypatch.setenv("COLUMNS", "70")
    fitted = cli.ok("model").partition("\n\n")[2].splitlines()
    assert len(fitted) == len(whole)
    assert max(map(len, fitted)) <= 70 < max(map(len, whole))


def test_a_long_peptide_runs_on_and_loses_no_residue(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    table = cli.ok("digest", "W" * 100)
    assert table.count("W") == 100
    assert max(map(len, table.splitlines())) == 60


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("qu", "query"),
        ("query --tol", "--tolerance"),
        ("query --score g", "gonnet"),
        ("query --index d", "demo"),
        ("tandem --format p", "pin"),
        ("digest --enzyme BN", "BNPS_NCS"),
        ("digest --enzyme bn", "bnPS_NCS"),
        ("query --fixed iodoaceta", "iodoacetamide"),
        ("verify d", "demo"),
    ],
)
def test_completion(demo, monkeypatch, typed, offered):
    monkeypatch.setenv("_MASSINDEX_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"massindex {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    command = [sys.executable, "-m", "massindex"]
    assert subprocess.run(command, capture_output=True, text=True).stdout.split() == [offered]


def test_tab_waits_for_no_large_library():
    code = "import sys, massindex.api.names; print({'numba', 'h5py'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_script_for_zsh_answers_the_first_tab(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    monkeypatch.setattr("shellingham.detect_shell", lambda: ("zsh", "/bin/zsh"))
    cli.ok("--install-completion")
    *definition, call = (tmp_path / ".zfunc" / "_massindex").read_text().splitlines()
    assert f"{call.split()[0]}() {{" in definition
