"""An option that takes one value is never given two in silence."""

import pytest
from places import CASES

QUERY = ("query", CASES / "albumin-peaks.txt")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((*QUERY, "--index", "demo", "--index", "yeast"), "is given as 'demo' and 'yeast'"),
        ((*QUERY, "--top=3", "--top", "4"), "--top takes one value"),
        ((*QUERY, "-oa.tsv", "--output", "b.tsv"), "'a.tsv' and 'b.tsv'"),
        ((*QUERY, "--tolerance", "20", "ppm", "--tolerance", "20", "Da"), "'20 ppm' and '20 Da'"),
        ((*QUERY, "--profile", "--no-profile"), "--profile and --no-profile contradict"),
        (("tandem", "a.mgf", "--enzyme", "LysC", "--enzyme", "Trypsin"), "--enzyme takes one value"),
        (("build", "a.fasta", "--name", "a", "--name", "b"), "--name takes one value"),
        (("spectrum", "pick", "a.txt", "-o", "a", "-o", "b"), "--output takes one value"),
    ],
)  # fmt: skip
def test_two_values_are_refused(cli, words, message):
    assert message in cli.error(*words)


def test_the_same_value_and_repeatable_options_pass(demo, cli):
    twice = ("--index", "demo", "--index=demo", "--decoy", "--decoy", "--taxon", "Bos")
    assert cli.json(*QUERY, *twice, "--taxon", "Homo")["settings"]["taxon"] == ["Bos", "Homo"]
