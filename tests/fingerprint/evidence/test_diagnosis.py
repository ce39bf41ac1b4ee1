"""A sample with no identification says why, and polymers are kept out of the evidence."""

import itertools
import math

import numpy as np
import pytest
from reference import index_of
from spots import found, noise, peptides, spot

import massindex
from massindex.chemistry.masses import formula_mass
from massindex.fingerprint.evidence.contaminants.ladders import POLYMERS, ladders_in

ALBUMIN = "P02769"
BACKGROUND = 842.5094, 1045.5637, 2211.1040


def ladder(end, unit, count=12):
    return formula_mass(end) + formula_mass(unit) * np.arange(14, 14 + count)


def cause(index, masses):
    result = massindex.search(index, masses)
    assert result.diagnosis.text in result.verdict
    return result.diagnosis.cause


@pytest.mark.parametrize(
    "end, unit, words",
    [
        ("H2ONa", "C2H4O", "PEG ladder"),
        ("C14H22ONa", "C2H4O", "Triton X-100"),
        ("H2OK", "C3H6O", "PPG ladder"),
        ("H", "C2H6OSi", "siloxane ladder"),
    ],
)
def test_a_polymer_is_named(demo, end, unit, words):
    masses = [*np.delete(ladder(end, unit), 5), *noise(np.random.default_rng(0), 6)]
    result = massindex.search(demo, masses)
    assert result.diagnosis.cause == "polymer"
    assert words in result.verdict


def test_a_ladder_is_kept_out_of_an_identified_spot(demo):
    rungs = ladder("H2ONa", "C2H4O", 40)
    result = massindex.search(demo, [*spot(demo, ALBUMIN), *rungs])
    assert found(result) == [ALBUMIN]
    assert result.diagnosis is None
    assert {each.peak for each in result.contaminants if each.source == "PEG ladder"} >= set(rungs)
    kept = massindex.search(demo, [*spot(demo, ALBUMIN), *rungs], contaminants="none")
    assert kept.contaminants == ()


@pytest.mark.parametrize("count", [30, 150, 1000])
def test_peptides_form_no_ladder(count):
    random = np.random.default_rng(count)
    assert sum(ladders_in(np.sort(noise(random, count))).any() for _ in range(100)) <= 1


def slow_ladders(masses):
    """Every chain is followed to its end; a peak is marked by the best chain that ends at each."""
    needed = math.log(len(masses) * len(POLYMERS) / 1e-3)
    marks = [0] * len(masses)

    def chains_to(last, unit):
        reach = 0.03 + 20e-6 * masses[last]
        chance = np.sum(np.abs(masses - masses[last]) <= 100) / 200 * min(2 * reach / 0.2, 1)
        yield 0.0, [last]
        for before, steps in itertools.product(range(last), (1, 2)):
            if abs(masses[last] - masses[before] - steps * unit) <= reach:
                for surprise, chain in chains_to(before, unit):
                    yield surprise - math.log(min(steps**2 * chance, 1)), [*chain, last]

    for (which, polymer), last in itertools.product(enumerate(POLYMERS, 1), range(len(masses))):
        surprise, chain = max(chains_to(last, polymer.unit))
        for peak in chain if surprise >= needed and len(chain) >= 5 else ():
            marks[peak] = which
    return marks


@pytest.mark.parametrize("seed", range(6))
def test_the_ladder_kernel_agrees_with_its_twin(seed):
    random = np.random.default_rng(seed)
    rungs = random.choice(ladder("H2O", "C3H6O", 10), 8, replace=False) + random.normal(0, 0.01, 8)
    masses = np.sort([*rungs, *noise(random, 30)])
    assert ladders_in(masses).tolist() == slow_ladders(masses)
    assert ladders_in(masses).any()


def test_the_other_causes(demo):
    random = np.random.default_rng(1)
    assert cause(demo, [*BACKGROUND, 1500.71]) == "blank"
    assert cause(demo, noise(random, 5)) == "too_few_peaks"
    assert cause(demo, random.uniform(800, 3000, 60)) == "not_peptides"
    assert cause(demo, noise(random, 40)) == "absent"


def test_absent_says_what_was_tried(demo):
    masses = noise(np.random.default_rng(1), 40)
    text = massindex.search(
        demo, masses, fixed="Propionamide@C", variable="Oxidation@M"
    ).diagnosis.text
    for words in (
        f"{len(demo):,} proteins",
        "Trypsin",
        "Propionamide@C",
        "Oxidation@M",
        "2,000 ppm",
    ):
        assert words in text
    assert "up to 50ppm" in massindex.search(demo, masses, tolerance="50ppm").diagnosis.text


def test_masses_that_the_clusters_cannot_judge_are_not_called_peptides_or_noise(demo):
    heavy = np.random.default_rng(0).uniform(2300, 3400, 14)
    assert cause(demo, massindex.PeakList(heavy, instrument="linear")) == "unknown"


def test_intact_proteins_are_named_as_such(demo, cache):
    masses = np.random.default_rng(0).uniform(4200, 12_000, 40)
    assert cause(demo, masses) == "intact_proteins"
    assert massindex.search(demo, masses, enzyme="CNBr").diagnosis.cause != "intact_proteins"


def test_real_whole_cells(demo, real_data):
    assert cause(demo, real_data / "formats" / "peaklists" / "whole-cells.txt") == "intact_proteins"


@pytest.mark.parametrize("accession, name", [(ALBUMIN, "Serum albumin"), ("P02662", "casein")])
def test_a_common_contaminant_is_named_though_the_database_lacks_it(
    demo, tmp_path, accession, name
):
    index = index_of(tmp_path, [demo.protein("P00924").sequence])
    alone = massindex.search(index, spot(demo, accession))
    assert alone.diagnosis.cause == "contaminant"
    assert name in alone.verdict
    assert "not among the proteins searched" in alone.verdict

    beside = massindex.search(index, spot(demo, f"{accession} P00924"))
    assert found(beside) == ["p0"]
    assert not beside.hits[0].contaminant
    assert name in beside.verdict
    assert sum(name in each.source for each in beside.contaminants) >= 6
    assert name not in massindex.search(index, spot(demo, accession), contaminants="none").verdict


def test_only_a_contaminant_is_called_one(demo):
    """With keratin's peaks put back, another protein becomes significant beside it."""
    lists = [
        spot(demo, "P00924", 4, 8, seed=seed, extra=peptides(demo, "P04264")[::2])
        for seed in range(12)
    ]
    results = massindex.search_many(demo, lists, plate=False).results
    flags = {
        (hit.accession, hit.contaminant) for each in results for hit in each.hits if hit.significant
    }
    assert ("P04264", True) in flags
    assert {name for name, is_contaminant in flags if is_contaminant} == {"P04264"}


def test_real_collagen_is_recognised(demo, real_data):
    report = massindex.search_many(demo, real_data / "fingerprints" / "collagen")
    assert [each.diagnosis.cause for each in report.results] == ["collagen"] * 2


def test_the_real_polymer_spot(demo, real_data):
    result = massindex.search(demo, real_data / "fingerprints" / "plate" / "C22.txt")
    assert "PPG ladder" in result.verdict


def test_a_plate_counts_its_causes(demo, cli, tmp_path):
    random = np.random.default_rng(2)
    lists = {"A1": spot(demo, ALBUMIN), "A2": noise(random, 40), "A3": noise(random, 45)}
    for name, masses in (lists | {"A4": ladder("H2ONa", "C2H4O")}).items():
        np.savetxt(tmp_path / f"{name}.txt", np.sort(masses), "%.4f")
    for format in ("table", "html"):
        assert "Not identified: unexplained peptides 2, polymer 1." in cli.ok(
            "query", tmp_path, "--format", format
        )


def test_a_thousand_peaks_still_get_their_hit(demo):
    random = np.random.default_rng(3)
    strong = spot(demo, ALBUMIN, true=15)
    heights = [*random.uniform(50, 100, len(strong)), *random.uniform(1, 60, 970)]
    peaks = massindex.PeakList([*strong, *noise(random, 970)], heights)
    assert found(massindex.search(demo, peaks)) == [ALBUMIN]


def test_doubtful_peaks_weigh_little(demo):
    random = np.random.default_rng(4)
    true = spot(demo, ALBUMIN, true=10, other=0)
    masses = [*true, *noise(random, 150)]

    def score(ratio_of_true, ratio_of_noise):
        ratios = [ratio_of_true] * len(true) + [ratio_of_noise] * 150
        hits = massindex.search(demo, massindex.PeakList(masses, signal_to_noise=ratios)).hits
        return next((hit.score for hit in hits if hit.accession == ALBUMIN), -np.inf)

    assert score(10, 3) > score(10, 10) + 30
    assert score(10, 10) > score(3, 10)
