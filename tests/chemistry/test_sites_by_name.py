"""Sites in three letters or by name, and the hints for a site that is missing."""

import itertools
import re
import shlex

import pytest
from places import CASES

from massindex import MassIndexError
from massindex.chemistry.enzymes import parse_enzyme
from massindex.chemistry.modifications import parse_modifications
from massindex.chemistry.residue_names import residues_in, spelt


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("carbamidomethyl@cys", "Carbamidomethyl@C"),
        ("Oxidation@MET", "Oxidation@M"),
        ("Oxidation (Met)", "Oxidation@M"),
        ("Oxidation@methionines", "Oxidation@M"),
        ("Acetyl@LYSINE", "Acetyl@K"),
        ("Phospho@Ser/Thr/Tyr", "Phospho@STY"),
        ("Phospho@serthr", "Phospho@ST"),
        ("Phospho (Ser, Thr and Y)", "Phospho@STY"),
        ("Methyl@aspartic acid", "Methyl@D"),
        ("Gln->pyro-Glu@N-term Gln", "Gln->pyro-Glu@N-term Q"),
        ("Phospho@STY", "Phospho@STY"),
        ("Phospho@sty", "Phospho@STY"),
        ("Phospho@STYH", "Phospho@HSTY"),
        ("Deamidated@NQ", "Deamidated@NQ"),
        ("Oxidation@M E T", "Oxidation@EMT"),
    ],
)
def test_a_site_means_what_it_says(text, meant):
    assert list(map(str, parse_modifications(text))) == [meant]


@pytest.mark.parametrize("site", ["cystein", "LYSIN", "cystine", "all", "any", "protein", "amine"])
def test_a_word_is_not_taken_for_its_letters(site):
    with pytest.raises(MassIndexError, match="cannot read the site"):
        parse_modifications(f"Acetyl@{site}")


def test_printed_sites_read_back_as_themselves():
    for count in (1, 2, 3, 4):
        for letters in itertools.combinations("ACDEFGHIKLMNPQRSTUVWY", count):
            assert residues_in(spelt("".join(letters))) == set(letters)


def test_tandem_takes_sites_in_three_letters(demo, cli):
    given = ("--fixed", "carbamidomethyl@cys", "--variable", "Oxidation@MET")
    settings = cli.json("tandem", CASES / "albumin.mgf", "--index", "demo", *given)["settings"]
    assert (settings["fixed"], settings["variable"]) == (["Carbamidomethyl@C"], ["Oxidation@M"])


@pytest.mark.parametrize(
    ("name", "sites"),
    [("Nitro", "WY"), ("TMT", "K"), ("GG", "K"), ("HexNAc", "N"), ("+16", "M"), ("+57.02", "C")],
)
def test_a_hint_names_a_real_site(name, sites):
    with pytest.raises(MassIndexError) as refusal:
        parse_modifications(name)
    (example,) = shlex.split(re.search("as in ([^;]+)", str(refusal.value))[1])
    assert parse_modifications(example)[0].residues in list(sites)


def test_an_unknown_shift_gets_no_made_up_site():
    with pytest.raises(MassIndexError, match=r"as \+123.4@SITE"):
        parse_modifications("+123.4")


def test_a_cleavage_rule_is_not_misread_in_three_letters():
    with pytest.raises(MassIndexError, match="write K for LYS"):
        parse_enzyme("[Lys]|{P}")
