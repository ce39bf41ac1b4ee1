"""Lists from any instrument are identified with no options, alone and in any company."""

import numpy as np
import pytest
from places import CASES
from prepared import evidence_for
from spots import found, noise, peptides, spot

import massindex
from massindex import PeakList, search, search_many
from massindex.chemistry.masses import PROTON
from massindex.fingerprint.evidence.components import needed_log_ratio
from massindex.fingerprint.evidence.ratio.stage_one import shortlist
from massindex.fingerprint.evidence.ratio.stage_two import choose_finalists, score_all
from massindex.fingerprint.options import SearchOptions
from massindex.fingerprint.search import Searcher

ALBUMIN, ENOLASE = "P02769", "P00924"
PROTEINS = [ALBUMIN, ENOLASE, "P00432", "P00489", "P00883", "P00330", "P00722", "P02787"]
PROTEINS += ["P07099", "P01012", "P02768", "Q12797"]
MODIFICATIONS = ["Phospho@STY", "Deamidated@NQ", "Acetyl@K", "Methyl@RE", "Dimethyl@K"]


def bow(masses, height):
    """In Da: it rises to `height` at m/z 1,500, and falls again."""
    return height - 1.3 * np.log(masses / 1500) ** 2


def linear(masses, height, seed=0, stated=True):
    """The errors widen as the isotopes merge, and one heavy peak in ten is an isotope too high."""
    random = np.random.default_rng(seed)
    errors = random.normal(0, 0.04 * np.maximum(masses / 1200, 1) ** 2)
    slips = (masses > 1500) & (random.random(len(masses)) < 0.1)
    measured = masses + bow(masses, height) + errors + 1.003 * slips
    return PeakList(measured, widths=masses / 1200, instrument="linear") if stated else measured


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize("height", [-0.15, 0.5, 1.0, 1.3])
def test_a_bowed_scale_is_fitted_and_blames_no_ion(demo, height, stated):
    result = search(demo, linear(spot(demo, ALBUMIN, 22, 8, spread=0), height, stated=stated))
    assert found(result) == [ALBUMIN]
    assert result.hits[0].k >= 17
    assert "would be" not in result.verdict
    masses, errors, spreads = np.array(result.hits[0].digests[0].calibration.curve).T
    assert np.median(abs(1e-6 * errors * masses - bow(masses, height))) < 0.1
    assert spreads[-1] * masses[-1] > 2 * spreads[0] * masses[0]


def test_the_report_draws_the_curve_and_its_spread(demo, cli, tmp_path):
    np.savetxt(tmp_path / "a.txt", linear(spot(demo, ALBUMIN, 22, 8, spread=0), 1.0, stated=False))
    page = cli.ok("query", tmp_path / "a.txt", "--format", "html")
    figure = page.split("Mass errors")[1].split("</svg>")[0]
    assert sum(path.count("L") == 8 for path in figure.split("<path")) == 3
    assert "400ppm" not in page + cli.ok("query", tmp_path / "a.txt")


@pytest.mark.parametrize("spread, offset", [(300, 0), (700, 0), (400, 1200)])
def test_coarse_masses_are_identified(demo, spread, offset):
    result = search(demo, spot(demo, ALBUMIN, 35, 5, spread=spread, offset=offset))
    assert found(result) == [ALBUMIN]
    assert result.hits[0].k >= 30


def test_whole_numbers_are_identified(demo):
    assert found(search(demo, spot(demo, ALBUMIN, 30, 5).round())) == [ALBUMIN]


@pytest.mark.parametrize("instrument", ["", "lc-ms"])
@pytest.mark.parametrize("protons", [0, -1])
def test_a_few_exact_masses_stand_out_among_many(demo, instrument, protons):
    junk = np.random.default_rng(0).uniform(400, 1500, 100)
    masses = spot(demo, ALBUMIN, 11, 100, spread=0.7, offset=2, extra=junk) + protons * PROTON
    result = search(demo, PeakList(masses, instrument=instrument))
    assert found(result) == [ALBUMIN]
    assert result.hits[0].digests[0].calibration.spread_ppm < 2


@pytest.mark.parametrize("instrument", ["", "linear", "lc-ms"])
def test_null_lists_of_each_instrument_keep_their_evalues(demo, instrument):
    random = np.random.default_rng(0)
    lists = [noise(random, 25) for _ in range(200)]
    if instrument == "linear":
        lists = [linear(each, random.uniform(0, 1.3), stated=False) for each in lists]
    lists = [PeakList(each, instrument=instrument) for each in lists]
    results = search_many(demo, lists, top=1).results
    assert sum(each.identified for each in results) <= 0.05 * len(lists)
    assert not any(each.diagnosis and each.diagnosis.cause == "contaminant" for each in results)


def test_a_linear_plate_helps_its_spots(demo):
    spots = [
        linear(spot(demo, name, 12, 8, spread=0, seed=seed), 1.1 + 0.02 * seed, seed)
        for seed, name in enumerate(PROTEINS * 2)
    ]
    together, alone = (search_many(demo, spots, plate=plate).results for plate in (True, False))
    assert [found(each) for each in together] == [[name] for name in PROTEINS * 2]
    gains = [
        np.log10(b.hits[0].evalue / a.hits[0].evalue) for a, b in zip(together, alone, strict=True)
    ]
    assert np.median(gains) > 0.5


def test_company_never_harms(demo):
    """Three instruments and two days, and one protein in so many spots that its masses recur."""
    spots = [spot(demo, name, 14, offset=-100, seed=seed) for seed, name in enumerate(PROTEINS)]
    spots += [spot(demo, name, 14, offset=1400, seed=1) for name in PROTEINS[:3]]
    spots += [linear(spot(demo, name, 20, 5, spread=0), 0.8, stated=False) for name in PROTEINS[:3]]
    spots += [spot(demo, name, 6, 40, spread=0.5) for name in PROTEINS[:3]]
    spots += [spot(demo, "P00698", 7, 3, spread=5, offset=-100) for _ in range(7)]
    together, alone = (search_many(demo, spots, plate=plate).results for plate in (True, False))
    sure = [place for place, each in enumerate(alone) if each.hits[0].evalue < 1e-3]
    assert len(sure) >= len(spots) - 2
    assert all(found(together[place])[:1] == found(alone[place])[:1] for place in sure)


def test_a_spot_that_leaves_its_plate_pays_for_both_searches(demo):
    spots = [spot(demo, name, 14, seed=seed) for seed, name in enumerate(PROTEINS)]
    odd = spot(demo, ALBUMIN, 12, offset=-1500)
    in_company = search_many(demo, [*spots, odd]).results[-1].hits[0]
    assert in_company.evalue == pytest.approx(20 * search(demo, odd).hits[0].evalue)


def test_six_variable_modifications(demo, cache):
    variable = ["Oxidation@M", *MODIFICATIONS]
    assert found(search(demo, CASES / "albumin-peaks.txt", variable=variable)) == [ALBUMIN]


@pytest.mark.parametrize("seed", range(6))
def test_the_shortlist_holds_all_that_a_full_scoring_accepts(demo, cache, seed):
    """Short, clean lists of large proteins are those whose unseen peptides cost most."""
    random = np.random.default_rng(seed)
    chemistry = {
        "enzyme": str(random.choice(["Trypsin", "Trypsin", "Chymotrypsin", "Glu-C"])),
        "missed_cleavages": int(random.integers(1, 3)),
        "variable": ["Oxidation@M", *random.choice(MODIFICATIONS, seed, replace=False)],
    }
    scope = Searcher(demo, SearchOptions(**chemistry)).scope
    largest = np.argsort(demo.lengths())[-100:]
    accepted = 0
    for number in random.choice(largest, 6):
        pool = peptides(demo, demo.accession_at(number), chemistry["enzyme"], missed_cleavages=0)
        masses = np.append(random.choice(pool, 11, False), noise(random, random.choice([0, 15])))
        masses *= 1 + 1e-6 * random.normal(0, random.choice([2, 10]), len(masses))
        evidence = {0: evidence_for(demo, masses, **chemistry)}
        full = score_all(evidence, np.arange(len(demo))).log_ratios
        listed = shortlist(list(evidence.values()), 1, scope, threads=1)
        kept = choose_finalists(evidence, listed.numbers, 1).numbers
        wanted = np.flatnonzero(full >= needed_log_ratio(scope))
        assert set(wanted) <= set(kept)
        # Among 1,500 proteins the shortlist is a tenth of all, so the rank must be far higher.
        assert set(wanted) <= set(
            listed.numbers[np.argsort(-listed.log_ratios)[: 10 + len(wanted)]]
        )
        accepted += len(wanted)
    assert accepted


@pytest.mark.parametrize("name", ["BSA1_F1.tsv", "BSA2_F1.featureXML.gz", "BSA3_F2.tsv"])
def test_real_features(demo, real_data, name):
    result = search(demo, real_data / "fingerprints" / "features" / name)
    assert (found(result)[0], result.recalibration) == (ALBUMIN, None)


@pytest.mark.parametrize("name", ["lists/band11.xlsx", "raw/band11.txt.gz"])
def test_real_linear_spectra(demo, real_data, name):
    (peaks,) = massindex.read_peaks(real_data / "fingerprints" / "linear" / "bands" / name)
    assert peaks.instrument == "linear"
    assert found(search(demo, peaks))[0] == ALBUMIN
