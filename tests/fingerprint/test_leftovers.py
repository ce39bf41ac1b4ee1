"""What an identified protein's unmatched peaks could be."""

import numpy as np
import pytest
from made_up import index_of_named
from pyteomics.mass import fast_mass
from spots import noise

import massindex

SIGNAL = "MKWVTFLSLLLLFSSAYS"
PEPTIDES = [
    "GVFAEDTHSR",
    "LVNELTEFAK",
    "QTALVELLPHR",
    "YLYELAHPWFR",
    "DAFLGSFMYEYSR",
    "HLVDEPQNLLK",
    "VPQVSTPTLVEVSR",
    "SLHTLFGDELGR",
    "AEFVEVTGNNAHR",
    "EYEATLEEAAGDDPR",
    "LGEYGFQNALLVR",
    "TVNENFVAFVDGSK",
    "HPEYAVSVLLNNDGR",
    "FYAPELLYYANDGSGAA",
]
MATCHED = PEPTIDES[1:11]


def ion(sequence):
    return fast_mass(sequence, charge=1)


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return index_of_named(tmp_path_factory.mktemp("db"), {"own": SIGNAL + "".join(PEPTIDES)})


def searched(index, *extra, **options):
    masses = np.array([*map(ion, MATCHED), *extra])
    errors = np.random.default_rng(0).normal(40, 3, len(masses))
    return massindex.search(index, masses * (1 + 1e-6 * errors), **options).hits[0]


@pytest.mark.parametrize(
    "mass, kind, change, sequence",
    [
        (ion(PEPTIDES[1]) + 21.9819, "adduct", "sodium adduct", PEPTIDES[1]),
        (ion(PEPTIDES[5]) + 37.9559, "adduct", "potassium adduct", PEPTIDES[5]),
        (ion(PEPTIDES[9]) + 14.0157, "artefact", "methyl ester", PEPTIDES[9]),
        (ion(PEPTIDES[3]) + 3.9949, "artefact", "kynurenine, from tryptophan", PEPTIDES[3]),
        (
            ion("".join(PEPTIDES[5:8])),
            "missed_cleavage",
            "further missed cleavage",
            "".join(PEPTIDES[5:8]),
        ),
        (ion(PEPTIDES[0]), "half_specific", "after a signal peptide", PEPTIDES[0]),
        (ion("FYAPELLYY"), "half_specific", "processed C-terminus", "FYAPELLYY"),
        (ion(PEPTIDES[12]) + 79.9663, "modification", "phosphorylation", PEPTIDES[12]),
    ],
)
def test_a_leftover_peak_gets_its_reading(index, mass, kind, change, sequence):
    hit = searched(index, mass)
    (leftover,) = hit.explained
    assert (leftover.kind, leftover.change, leftover.sequence) == (kind, change, sequence)
    assert hit.sequence[leftover.start - 1 : leftover.end] == sequence
    assert leftover.peak in hit.unmatched


def test_a_substitution_is_offered_with_its_alternatives(index):
    mutant = PEPTIDES[12].replace("A", "V")
    (leftover,) = searched(index, ion(mutant)).explained
    site = (SIGNAL + "".join(PEPTIDES)).index(PEPTIDES[12]) + PEPTIDES[12].index("A") + 1
    assert f"A{site}>V" in [each.change for each in (leftover, *leftover.alternatives)]
    shares = [each.share for each in (leftover, *leftover.alternatives)]
    assert shares == sorted(shares, reverse=True)


def test_foreign_peaks_are_seldom_explained(index):
    random = np.random.default_rng(1)
    hits = [searched(index, *noise(random, 10)) for _ in range(40)]
    assert sum(len(hit.explained) for hit in hits) <= 0.05 * sum(len(hit.unmatched) for hit in hits)


def test_only_a_significant_hit_has_any(index):
    masses = [ion(PEPTIDES[1]), ion(PEPTIDES[1]) + 21.9819, *noise(np.random.default_rng(2), 30)]
    (hit,) = massindex.search(index, masses).hits
    assert (hit.significant, hit.explained) == (False, ())


@pytest.mark.parametrize("format", ["table", "html", "json"])
def test_the_outputs_show_them(index, cli, format):
    peaks = ",".join(map(str, [*map(ion, MATCHED), ion(PEPTIDES[1]) + 21.9819]))
    text = cli.ok("query", "--index", index.path, "--peaks", peaks, "--format", format)
    assert "sodium adduct" in text


def test_a_cysteine_peptide_that_is_14_heavier_has_propionamide(tmp_path):
    with_cysteine = "DDPHACYSTVFDK"  # whose acids could be esters too
    index = index_of_named(tmp_path, {"own": "".join([*MATCHED, with_cysteine, "YICDNQDTISSK"])})
    alkylated = ion(with_cysteine) + 57.0215
    for seen in ([alkylated], []):
        hit = searched(index, *seen, ion("YICDNQDTISSK") + 57.0215, alkylated + 14.0157)
        assert [each.change for each in hit.explained] == ["propionamide cysteine"]
