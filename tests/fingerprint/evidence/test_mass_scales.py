"""A mass scale that is far off is corrected, said, and paid for."""

import numpy as np
import pytest
from prepared import planned
from spots import found, noise, peptides, spot

import massindex
from massindex.chemistry.masses import PROTON
from massindex.fingerprint.evidence.calibration.model_kernel import KNOTS

ALBUMIN = "P02769"
TRYPSIN = 842.5094, 1045.5637, 2211.1040
ERRORS = [(700, 0), (-1950, 0), (0, 0.5), (0, -0.4), (0, -PROTON), (0, -2 * PROTON), (1200, 1.05)]


def off(masses, ppm, daltons):
    return masses * (1 + 1e-6 * ppm) + daltons


def error_at(recalibration, mass):
    return 1e-6 * recalibration.scale_ppm * mass + recalibration.offset_da


@pytest.fixture(scope="module")
def plate(demo):
    proteins = (demo.protein_at(number) for number in range(0, len(demo), 7))
    large = [each.accession for each in proteins if len(peptides(demo, each.accession)) >= 14]
    return {name: spot(demo, name, seed=seed) for seed, name in enumerate(large[:16])}


@pytest.mark.parametrize("ppm, daltons", ERRORS)
def test_one_list_is_corrected(demo, ppm, daltons):
    result = massindex.search(demo, off(spot(demo, ALBUMIN, true=20), ppm, daltons))
    assert found(result) == [ALBUMIN]
    assert result.recalibration.text in result.verdict
    assert error_at(result.recalibration, 1600) == pytest.approx(1.6e-3 * ppm + daltons, abs=0.15)


def test_the_calibration_describes_the_errors_as_measured(demo):
    (hit, *_) = massindex.search(demo, off(spot(demo, ALBUMIN, true=20), 900, 0)).hits
    assert hit.digests[0].calibration.offset_ppm == pytest.approx(900, abs=20)
    assert np.median([match.error_ppm for match in hit.matches]) == pytest.approx(900, abs=20)


def test_average_masses_are_corrected(demo):
    masses = peptides(demo, ALBUMIN, masses="average")[::2]
    result = massindex.search(demo, masses)
    assert found(result) == [ALBUMIN]
    assert "average masses" in result.verdict


def test_good_masses_are_left_alone(demo):
    assert massindex.search(demo, spot(demo, ALBUMIN, offset=120)).recalibration is None


def test_a_given_tolerance_stands_and_the_diagnosis_names_the_error(demo):
    masses = off(spot(demo, ALBUMIN, true=25), -900, 0)
    result = massindex.search(demo, masses, tolerance="100ppm")
    assert not result.identified
    assert result.diagnosis.cause == "mass_error"
    assert "ppm low" in result.diagnosis.text


@pytest.mark.parametrize("ppm, daltons", ERRORS)
def test_a_plate_is_corrected_as_one(demo, plate, ppm, daltons):
    moved = {name: off(masses, ppm, daltons) for name, masses in plate.items()}
    report = massindex.search_many(demo, moved)
    assert all(each.name in (*found(each), *each.hits[0].same_set) for each in report.results)
    shared = error_at(report.plate.recalibration, 1600)
    assert shared == pytest.approx(1.6e-3 * ppm + daltons, abs=0.1)


def test_one_spot_may_differ_from_its_plate(demo, plate):
    odd = off(spot(demo, ALBUMIN, true=20), -1300, 0)
    report = massindex.search_many(demo, plate | {"odd": odd})
    assert report.plate.recalibration is None
    assert found(report.results[-1]) == [ALBUMIN]
    assert [each.name for each in report.results if each.recalibration] == ["odd"]


def daltons_off(tried):
    return 1500 * np.interp(np.log(1500), KNOTS, tried.model.expected)


def test_the_protease_settles_whole_daltons(demo):
    masses = spot(demo, ALBUMIN, spread=5, extra=TRYPSIN)
    assert {round(daltons_off(each), 1) for each in planned(demo, masses)} == {0}
    assert daltons_off(planned(demo, masses - PROTON)[0]) == pytest.approx(-PROTON, abs=0.01)


def test_the_evalue_pays_for_the_tries(demo):
    masses = spot(demo, ALBUMIN, true=20) - PROTON
    tries = planned(demo, masses)
    assert sum(each.weight for each in tries) == pytest.approx(1)
    neutral = next(each for each in tries if abs(daltons_off(each) + PROTON) < 0.01)
    hit = massindex.search(demo, masses).hits[0]
    paid = 0.98 * neutral.weight  # the rest is kept for a search with the contaminants' peaks
    assert hit.evalue == pytest.approx(len(demo) / 10 ** (hit.score / 10) / paid)


@pytest.mark.parametrize(
    "ppm, daltons, words",
    [
        (0, -PROTON, "Da low, as neutral masses would be."),
        (0, -2 * PROTON, "Da low, as negative ions would be."),
        (-670, 0, "ppm low."),  # a dalton low at 1,500
        (640, 0, "ppm high."),  # as high as average masses, which these are not
        (0, 0.6, "Da high."),
    ],
)
def test_a_cause_is_named_only_where_the_matches_tell_it(demo, ppm, daltons, words):
    result = massindex.search(demo, off(spot(demo, ALBUMIN, true=25), ppm, daltons))
    assert result.recalibration.text.endswith(words)


def test_no_correction_is_stated_without_an_identification(demo):
    random = np.random.default_rng(0)
    lists = [off(noise(random, 40), *error) for error in ERRORS]
    for result in massindex.search_many(demo, lists).results:
        assert (result.recalibration, result.diagnosis.cause) == (None, "absent")
        assert "corrected" not in result.verdict


def test_a_tolerance_is_blamed_only_if_the_search_succeeds_without_it(demo):
    masses = off(noise(np.random.default_rng(0), 40), -900, 0)
    assert massindex.search(demo, masses, tolerance="100ppm").diagnosis.cause != "mass_error"


def test_a_plate_keeps_to_a_given_tolerance(demo, plate):
    bent = [masses * (1 + 40e-6 * np.sin(7 * np.log(masses))) for masses in plate.values()]
    report = massindex.search_many(demo, bent, tolerance="60ppm")
    assert report.plate.correction
    assert max(abs(m.error_ppm) for each in report.results for m in each.hits[0].matches) <= 60.5


def test_null_lists_keep_their_evalues(demo):
    random = np.random.default_rng(0)
    lists = [off(noise(random, 30), *ERRORS[i % len(ERRORS)]) for i in range(140)]
    results = massindex.search_many(demo, lists, plate=False, top=1).results
    assert sum(each.identified for each in results) <= 0.05 * len(lists)
