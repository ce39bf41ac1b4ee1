"""Profiles without their zeros, and piled mobility scans."""

import numpy as np
import pytest
import writers
from both_readers import assert_same
from ms_ms_files import Reader, block, ion, precursor
from writers import term

from massindex import pick_peaks
from massindex.spectra.clumps import JOINED_NOTE, summed_clumps

CENTRES = np.linspace(200.1, 1400.7, 25)


def spectrum_of(folder, masses, heights):
    read = Reader(folder)
    text = block("PEPMASS=700.4", peaks="".join(map("{} {}\n".format, masses, heights)))
    spectrum = read.one(text)
    assert JOINED_NOTE in read.warnings[0]
    assert_same(read.save(text))
    return spectrum


@pytest.mark.parametrize("step", [0.002, 0.02, 0.08])
@pytest.mark.parametrize("shape", [[1, 4, 6, 4, 1], [0, 0, 1, 4, 6, 4, 1, 0, 0]])
def test_a_profile_with_gaps(tmp_path, step, shape):
    offsets = step * (np.arange(len(shape)) - len(shape) // 2)
    spectrum = spectrum_of(tmp_path, np.add.outer(CENTRES, offsets).ravel(), shape * len(CENTRES))
    assert spectrum.masses == pytest.approx(CENTRES)
    assert spectrum.intensities.tolist() == [16] * len(CENTRES)


@pytest.mark.parametrize("count", [4, 25])
def test_piled_scans_are_summed_even_when_called_centroids(tmp_path, count):
    chance = np.random.default_rng(0)
    masses = np.repeat(CENTRES[:count], 8) * chance.normal(1, 3e-6, 8 * count)
    heights = chance.integers(10, 500, len(masses))
    spectrum = spectrum_of(tmp_path, masses, heights)
    assert spectrum.masses == pytest.approx(CENTRES[:count], rel=5e-6)
    assert spectrum.intensities.sum() == heights.sum()
    text = writers.mzml(("1", 2, masses, heights, term(1000127) + precursor(ion(700.4))))
    assert len(Reader(tmp_path).one(text).masses) == count
    assert_same(tmp_path / "run")


def test_a_fingerprint_of_clumps_keeps_its_weak_peaks():
    peptides = np.array([927.49, 1163.63, 1305.71, 1439.81, 1479.79, 1567.74, 1639.94, 1880.92])
    envelope = np.add.outer(1.003 * np.arange(3), 0.02 * np.arange(-2, 3)).ravel()
    shape = np.outer([1, 0.6, 0.3], [1, 4, 6, 4, 1]).ravel()
    heights = np.outer(np.linspace(100, 2000, len(peptides)), shape).ravel()
    peaks = pick_peaks(np.add.outer(peptides, envelope).ravel(), heights)
    assert peaks.masses == pytest.approx(peptides)
    assert JOINED_NOTE in peaks.notes


def test_neighbouring_reporters_stay_apart():
    reporters = np.array([127.12476, 127.13108])
    masses = np.arange(127.12, 127.136, 0.0005)
    heights = np.exp(-0.5 * ((masses[:, None] - reporters) / 0.0012) ** 2).sum(axis=1)
    assert summed_clumps(masses, heights).masses == pytest.approx(reporters, rel=2e-6)
