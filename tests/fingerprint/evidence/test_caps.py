"""No buffer, cap or fit of the fingerprint search loses anything in silence."""

import numpy as np
import pytest
from made_up import index_of_named, seeded_protein
from spots import found, peptides, spot

from massindex import search, search_many
from massindex.fingerprint.evidence.calibration.error_kernel import Guesses, LogPeaks
from massindex.fingerprint.evidence.calibration.source_kernel import weigh_sources
from massindex.fingerprint.evidence.contaminants.sources import ContaminantLines
from massindex.fingerprint.evidence.ratio import selection_kernel


@pytest.mark.parametrize("count", [100, 400, 800])
def test_a_giant_protein_with_hundreds_of_matches_keeps_its_score(tmp_path, count):
    index = index_of_named(
        tmp_path, {"giant": seeded_protein(30_000, 0), "small": seeded_protein(300, 1)}
    )
    masses = spot(index, "giant", true=count, other=0, spread=1)
    result = search(index, masses, tolerance="10ppm", contaminants="none", deisotope=False)
    assert found(result) == ["giant"]
    assert result.hits[0].k > 0.95 * count
    assert result.hits[0].score > 10 * count


@pytest.fixture(scope="module")
def mixture(tmp_path_factory):
    """Thirteen proteins, each with a copy that differs by one peptide; and the masses of the first."""
    proteins = {f"p{i}": seeded_protein(400, i) for i in range(13)}
    copies = {f"{name}copy": sequence[:330] for name, sequence in proteins.items()}
    index = index_of_named(tmp_path_factory.mktemp("mixture"), proteins | copies)
    return index, np.concatenate([peptides(index, name) for name in proteins])


def test_a_mixture_may_have_any_number_of_proteins(mixture):
    result = search(*mixture, tolerance="5ppm", top=30, deisotope=False)
    assert sorted(name.removesuffix("copy") for name in found(result)) == sorted(
        f"p{i}" for i in range(13)
    )
    assert result.warnings == ()


@pytest.mark.parametrize(("top", "left"), [(1, "12 more proteins are"), (12, "1 more protein is")])
def test_top_counts_the_significant_proteins_that_it_cuts(mixture, top, left):
    result = search(*mixture, tolerance="5ppm", top=top, deisotope=False)
    assert len(found(result)) == top
    assert result.warnings == (f"{left} significant; --top 13 lists them all",)


def test_a_family_too_large_to_score_is_counted(tmp_path, monkeypatch):
    sequence = seeded_protein(400, 0)
    index = index_of_named(tmp_path, {f"p{i}": sequence for i in range(450)})
    masses = peptides(index, "p0")
    assert search(index, masses).warnings == ()
    monkeypatch.setattr(selection_kernel, "LARGEST_FAMILY", 400)
    result = search(index, masses)
    assert len(result.hits[0].same_set) == 399
    (warning,) = result.warnings
    assert warning.startswith("50 promising proteins")


def test_a_family_too_large_for_the_recurring_masses_is_counted(tmp_path, monkeypatch):
    family = {f"p{i}": seeded_protein(400, 0) for i in range(450)}
    own = {f"own{i}": seeded_protein(600, i) for i in range(1, 13)}
    index = index_of_named(tmp_path, family | own)
    spots = [np.append(peptides(index, name), peptides(index, "p0")) for name in own]
    assert not any("unscored" in each for each in search_many(index, spots).results[0].warnings)
    monkeypatch.setattr(selection_kernel, "LARGEST_FAMILY", 400)
    expected = "for the masses that recur across the plate, 50 promising proteins went unscored"
    for result in search_many(index, spots).results:
        assert result.warnings[-1].startswith(expected)


def test_hundreds_of_contaminant_peaks_still_tell_calibrations_apart():
    logs = np.log(np.linspace(800, 3000, 300))
    units = np.full(300, 4e-4)
    peaks = LogPeaks(logs, 0 * logs, units, units, np.zeros((300, 3)), 0 * logs)
    widths = np.array([0.01, 0.1], np.float32)
    guesses = Guesses(np.zeros((3, 2), np.float32), widths)
    lines = ContaminantLines(logs, np.ones(300), np.zeros(300, np.int64))
    fit = np.zeros(2)
    weigh_sources(peaks, guesses, np.full((300, 2), 200, np.float32), lines, np.ones(1), fit)
    density = 0.3796 / (widths.astype(float) * 4e-4)  # of Student's t at its centre
    assert fit == pytest.approx(300 * np.log1p(density / 200), rel=1e-4)
