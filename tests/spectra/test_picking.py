import math

import numpy as np
import pytest
from spots import found, peptides

import massindex
from massindex import pick_peaks
from massindex.spectra.options import ReadOptions
from massindex.spectra.picking import clean


def isotopes(masses, heights):
    """Poisson envelopes of average peptides."""
    return np.array(
        [
            (
                mass + k * 1.003,
                height * math.exp(-mass / 1850) * (mass / 1850) ** k / math.factorial(k),
            )
            for mass, height in zip(masses, heights, strict=True)
            for k in range(3 + int(mass / 1200))
        ]
    ).T


def profile(masses, resolution=10_000, noise=5, step=0.02):
    random = np.random.default_rng(0)
    x = np.arange(700, 3200, step)
    y = 300 * np.exp(-(x - 700) / 600) * bool(noise) + random.normal(0, noise, len(x))
    for mass, height in isotopes(masses, random.uniform(400, 4000, len(masses))).T:
        y += height * np.exp(-0.5 * ((x - mass) / (mass / resolution / 2.355)) ** 2)
    return x, y


@pytest.mark.parametrize(
    ("resolution", "noise", "step"), [(10_000, 5, 0.02), (4000, 8, 0.05), (20_000, 0, 0.01)]
)
def test_a_profile_gives_its_monoisotopic_peaks(resolution, noise, step):
    masses = np.arange(810, 3100, 97) * 1.000495
    assert pick_peaks(*profile(masses, resolution, noise, step)).masses == pytest.approx(
        masses, rel=0.1 / resolution
    )


def test_noise_and_flat_lines_give_no_peaks():
    x, y = profile([])
    assert len(pick_peaks(x, y)) == len(pick_peaks(x, np.ones(len(x)))) == 0
    assert len(pick_peaks(x, y, signal_to_noise=2)) > 0


def test_unresolved_isotopes_are_picked_as_one_peak_each():
    peaks = pick_peaks(*profile([1500.7, 2000.9, 2500.2], 500), signal_to_noise=10)
    assert peaks.masses == pytest.approx([1500.7, 2000.9, 2500.2], abs=0.6)
    assert (peaks.instrument, peaks.notes) == ("linear", ())


def test_centroids_are_deisotoped_with_or_without_intensities():
    masses = np.arange(810, 3100, 211) * 1.000495
    x, y = isotopes(masses, np.full(len(masses), 100))
    assert pick_peaks(x, y).masses == pytest.approx(masses)
    assert pick_peaks(x).masses == pytest.approx(masses)
    assert len(pick_peaks(x, y, deisotope=False)) == len(x)


def test_overlapping_envelopes_are_told_apart():
    x, y = [1000.5, 1001.5, 1002.5, 1003.5, 1004.5], [100, 55, 400, 210, 60]
    assert pick_peaks(x, y).masses.tolist() == [1000.5, 1002.5]


def test_a_clean_list_is_left_alone():
    masses = np.sort(np.random.default_rng(0).choice(np.arange(800, 2000), 300, False)) * 1.000495
    assert len(pick_peaks(masses, np.ones(300))) == 300


def test_a_raw_spectrum_is_searched_and_its_list_reads_back(demo, cli, tmp_path):
    np.savetxt(
        tmp_path / "raw.txt", np.transpose(profile(peptides(demo, "P00924"), step=0.04)), "%.4f"
    )
    raw = massindex.search(demo, tmp_path / "raw.txt")
    assert found(raw) == ["P00924"]
    for name in ("list.txt", "list.csv", "list.tsv"):
        cli.ok("spectrum", "pick", tmp_path / "raw.txt", "--output", tmp_path / name)
        assert massindex.read_peaks(tmp_path / name)[0].masses == pytest.approx(
            raw.spectra[0].masses, abs=1e-4
        )


def test_a_bad_line_deep_in_a_profile_is_named(cli, tmp_path):
    rows = [f"{x:.3f},{y:.1f}" for x, y in np.transpose(profile([1500.75], step=0.1))]
    (tmp_path / "raw.csv").write_text("\n".join(["m/z,counts", *rows]))
    assert massindex.read_peaks(tmp_path / "raw.csv")[0].masses == pytest.approx(
        [1500.75], abs=0.05
    )
    (tmp_path / "raw.csv").write_text(
        "\n".join(["m/z,counts", *rows[:20_000], "27oo.0,1", *rows[20_000:]])
    )
    assert "line 20002" in cli.error("spectrum", "pick", tmp_path / "raw.csv")


def sparse_counts(masses, height=60):
    """A TOF's grid, with a lone ion every few daltons on a line of zeros."""
    random = np.random.default_rng(0)
    x = np.linspace(700**0.5, 3200**0.5, 50_000) ** 2
    ions = random.poisson(0.01, len(x)) * random.uniform(4, 12, len(x))
    y = np.convolve(ions, [0.4, 1, 0.4], "same")
    for mass, top in isotopes(masses, [height] * len(masses)).T:
        y += top * np.exp(-0.5 * ((x - mass) / 0.08) ** 2)
    return x, y.round()


def test_lone_ions_are_no_confident_peaks():
    masses = [1000.5, 1800.9, 2600.3]
    peaks = pick_peaks(*sparse_counts(masses, 150))
    assert peaks.masses[peaks.signal_to_noise >= 6] == pytest.approx(masses, abs=0.02)


def test_an_export_without_zeros_gives_the_same_peaks():
    x, y = sparse_counts([1000.5, 1800.9, 2600.3])
    whole = pick_peaks(x, y)
    exported = pick_peaks(x[y > 0].astype(np.float32), y[y > 0])
    assert len(whole) >= 3
    assert exported.masses == pytest.approx(whole.masses, rel=1e-6)
    assert exported.signal_to_noise == pytest.approx(whole.signal_to_noise, rel=0.02)


@pytest.mark.parametrize("decimals", [0, 1, 2, 4])
def test_a_long_rounded_list_is_no_profile(decimals):
    masses = np.unique(np.random.default_rng(0).uniform(800, 3500, 2000).round(decimals))
    assert len(pick_peaks(masses, np.arange(1, len(masses) + 1), deisotope=False)) == len(masses)


def test_doubtful_peaks_are_kept_unless_a_threshold_is_given():
    x, y = profile(np.arange(810, 3100, 97) * 1.000495, noise=250)
    peaks = pick_peaks(x, y)
    assert 3 <= peaks.signal_to_noise.min() < 6 < peaks.signal_to_noise.max()
    strict = pick_peaks(x, y, signal_to_noise=6)
    assert strict.masses.tolist() == peaks.masses[peaks.signal_to_noise >= 6].tolist()


def test_ratios_and_fragments_survive_cleaning():
    fragments = (massindex.TandemSpectrum([100, 200, 300], None, 1000.5),)
    given = massindex.PeakList(
        [1000.5, 1001.5, 1500.7], [90, 50, 9], signal_to_noise=[9, 5, 4], fragments=fragments
    )
    peaks = clean(given, ReadOptions(deisotope=True))
    assert (peaks.signal_to_noise.tolist(), peaks.fragments) == ([9, 4], fragments)
    assert clean(given, ReadOptions(signal_to_noise=6)).masses.tolist() == [1000.5]
    raw = massindex.PeakList(*profile([1500.7]), fragments=fragments)
    assert clean(raw, ReadOptions()).fragments == fragments
