"""Values that only a program can hand over: no reader has checked them."""

import numpy as np
import pytest
from fragments import spectrum

from massindex import MassIndexError, TandemSpectrum, search_many, search_tandem, sequence_denovo
from massindex.reports.formats import render

PEPTIDE = "LVNELTEFAK"
CLEAN = spectrum(PEPTIDE)
ALBUMIN = [927.49, 1163.63, 1305.71, 1479.79, 1567.74]
STRAYS = [1e-300, 1e-3, 2.2e9, 1e19, 3e38]  # m/z; the third overflows 32 bits, and the fourth 64


def with_peak(mz, height=50.0):
    peaks = np.append(CLEAN.masses, mz), np.append(CLEAN.intensities, height)
    return TandemSpectrum(*peaks, CLEAN.precursor, 2, PEPTIDE)


@pytest.mark.parametrize("mz", STRAYS)
def test_a_stray_mz_changes_no_match(demo, mz):
    report = search_tandem(demo, with_peak(mz))
    assert report.psms == search_tandem(demo, CLEAN).psms
    assert PEPTIDE in render(report, "html")


@pytest.mark.parametrize("mz", STRAYS)
def test_a_stray_mz_beside_a_fingerprint(demo, mz):
    (result,) = search_many(demo, [ALBUMIN], fragments=with_peak(mz)).results
    assert [each.sequence for each in result.hits[0].fragments] == [PEPTIDE]


@pytest.mark.parametrize("mz", STRAYS)
def test_a_stray_mz_is_sequenced_past(mz):
    best, expected = (
        sequence_denovo(each).results[0].candidates[0] for each in (with_peak(mz), CLEAN)
    )
    assert best.sequence == expected.sequence


@pytest.mark.parametrize("scale", [1e-300, 1e-20, 1, 1e300])
@pytest.mark.parametrize("height", [0, 1e-300, 1e300])
def test_intensities_of_any_size(demo, scale, height):
    peaks = np.append(CLEAN.masses, 700.7), np.append(scale * CLEAN.intensities, height)
    (psm,) = search_tandem(demo, TandemSpectrum(*peaks, CLEAN.precursor, 2)).psms
    assert psm.sequence == PEPTIDE


@pytest.mark.parametrize(("mz", "height"), [*((mz, 1) for mz in STRAYS), (500, 0)])
def test_a_spectrum_with_no_possible_fragment(demo, mz, height):
    made = TandemSpectrum([mz], [height], CLEAN.precursor, 2)
    assert not search_tandem(demo, made).psms
    (result,) = sequence_denovo(made).results
    assert not any(each.shared for each in result.candidates)


def test_a_ring_with_no_peak_is_refused():
    with pytest.raises(MassIndexError, match="empty: it has no peak"):
        sequence_denovo(TandemSpectrum([500], [0], 600, 1, "empty"), cyclic=True)


@pytest.mark.parametrize(("precursor", "charge"), [(50, 1), (50_000, 1), (50_000, 10)])
def test_the_lightest_and_heaviest_precursors(demo, precursor, charge):
    made = TandemSpectrum(CLEAN.masses, CLEAN.intensities, precursor, charge)
    assert not search_tandem(demo, made).psms
    assert not sequence_denovo(made).results[0].candidates
    (result,) = search_many(demo, [ALBUMIN], fragments=made).results
    assert result.hits[0].accession == "P02769"


def test_a_ring_with_a_stray_mz_loses_only_that_peak():
    report = sequence_denovo(with_peak(1.7e308), cyclic=True, beam=5)
    assert any("1 peak with an impossible m/z" in each for each in report.warnings)


def test_tags_that_no_protein_holds(demo):
    """Under NUMBA_BOUNDSCHECK=1, this shows that an empty list of hits is not read."""
    (result,) = sequence_denovo(spectrum("WWHHWWHHK"), index=demo).results
    assert result.candidates
    assert not result.proteins
