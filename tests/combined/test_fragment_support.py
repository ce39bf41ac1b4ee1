"""A fingerprint searched together with its spot's fragment spectra."""

import numpy as np
import pytest
from fragments import mgf, spectrum
from spots import found, noise, spot

import massindex
from massindex.fingerprint.evidence.fragments import log_ratio_of

ALBUMIN = "P02769"
PEPTIDE = "LGEYGFQNALIVR"
WEAK = [927.493, 1163.631, 1479.795, *noise(np.random.default_rng(5), 40)]


def fragments_of(sequence, **options):
    return spectrum(sequence, charge=1, **{"seen": 0.5, "noise": 30} | options)


def test_a_factor_averages_at_most_one_over_wrong_peptides():
    surprises = np.linspace(0, 400, 400_001)[1:]  # -ln p, whose density is p
    mean = np.sum(np.exp([log_ratio_of(-x) - x for x in surprises])) * surprises[0]
    assert 0.99 < mean <= 1


def test_fragments_lift_a_weak_fingerprint(demo):
    assert not massindex.search(demo, WEAK).identified
    result = massindex.search(demo, WEAK, fragments=fragments_of(PEPTIDE))
    assert found(result) == [ALBUMIN]
    assert [each.sequence for each in result.hits[0].fragments] == [PEPTIDE]
    assert "and 1 fragment spectrum" in result.verdict


def test_a_good_spectrum_is_not_dragged_down_by_a_poor_fingerprint(demo):
    made = fragments_of(PEPTIDE)
    result = massindex.search(demo, noise(np.random.default_rng(2), 3), fragments=made)
    (hit, *_) = result.hits
    weight = len(demo) / (0.05 * 10 ** (result.threshold / 10))  # of this try at its mass scale
    assert weight > 0.8
    assert hit.accession == ALBUMIN
    assert hit.evalue <= 2.02 * hit.fragments[0].evalue / weight


def test_the_precursor_counts_once(demo):
    made = fragments_of(PEPTIDE)
    listed = massindex.search(demo, [*WEAK[:2], made.precursor, *WEAK[3:]], fragments=made)
    added = massindex.search(demo, [*WEAK[:2], *WEAK[3:]], fragments=made)
    assert added.spectra == listed.spectra
    assert added.hits[0].score == pytest.approx(listed.hits[0].score)
    assert "added 1 precursor" in added.warnings[0]


def test_a_useless_spectrum_costs_little_and_adds_nothing(demo):
    masses = np.append(spot(demo, ALBUMIN, spread=3), fragments_of(PEPTIDE).precursor)
    alone = massindex.search(demo, masses).hits[0]
    junk = [fragments_of(PEPTIDE, seen=0, seed=seed) for seed in range(6)]
    together = massindex.search(demo, masses, fragments=junk).hits[0]
    assert alone.score + 10 * np.log10(0.2 / 2) - 0.01 <= together.score <= alone.score


def test_the_protease_is_not_identified_by_its_own_fragments(demo):
    masses = [842.5094, 1045.5637, 2211.104, *noise(np.random.default_rng(1), 20)]
    result = massindex.search(demo, masses, fragments=fragments_of("VATVSLPR", seen=1))
    assert not result.identified


def test_filters_hold_for_the_fragments_too(demo):
    result = massindex.search(demo, WEAK, fragments=fragments_of(PEPTIDE), protein_mass="10-30kDa")
    assert ALBUMIN not in [hit.accession for hit in result.hits]


def test_on_a_plate_each_spectrum_goes_to_the_spot_that_it_names(demo):
    spots = {"A1": WEAK, "A10": WEAK}
    report = massindex.search_many(
        demo, spots, fragments=fragments_of(PEPTIDE, name="run A10_1479")
    )
    assert [each.identified for each in report.results] == [False, True]
    with pytest.raises(massindex.MassIndexError, match="names 0 samples"):
        massindex.search_many(demo, spots, fragments=fragments_of(PEPTIDE, name="B7"))


def test_gonnets_score_says_that_it_leaves_them_out(demo):
    result = massindex.search(demo, WEAK, fragments=fragments_of(PEPTIDE), score="gonnet")
    assert "left out its 1 fragment spectrum" in result.warnings[0]


@pytest.mark.parametrize("format", ["table", "tsv", "html", "json"])
def test_the_command_shows_both_kinds_of_evidence(demo, cli, tmp_path, format):
    (tmp_path / "spot.mgf").write_text(mgf([fragments_of(PEPTIDE)]))
    peaks = ",".join(map(str, WEAK))
    text = cli.ok(
        "query", "--peaks", peaks, "--fragments", tmp_path / "spot.mgf", "--format", format
    )
    assert text.count(PEPTIDE) >= 2  # as a peak's match, and as a spectrum's
