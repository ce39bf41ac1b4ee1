"""What a file says of its instrument: peak widths, merged isotopes, and LC-MS features."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from massindex import MassIndexError, PeakList, limits, pick_peaks, read_peaks
from massindex.spectra import envelopes_kernel

PROTON = 1.007276
MASSES = [927.49, 1479.80, 1880.92, 2492.26]
# m/z, charge, time and intensity. The first three are one peptide.
FEATURES = [
    (740.4014, 2, 30, 50),
    (493.9367, 3, 30, 20),
    (740.4019, 2, 35, 5),
    (927.4934, 1, 20, 9),
]


def envelope(axis, mass, width):
    """Poisson's isotopes, each a Gaussian that falls exponentially from 0.7 deviations on."""
    heavy = 5.4e-4 * mass
    signal = np.zeros(len(axis))
    for isotope in range(14):
        z = (axis - mass - 1.0029 * isotope) / (width / 2.355)
        shape = np.exp(np.where(z < 0.7, -0.5 * z**2, 0.7 * (0.35 - z.clip(0))))
        signal += heavy**isotope / math.factorial(isotope) * shape
    return signal


def profile(resolution):
    axis = np.arange(800, 2700, 0.06)
    signal = sum(envelope(axis, mass, mass / resolution) for mass in MASSES)
    return axis, 1000 * signal + np.random.default_rng(0).normal(50, 5, len(axis))


@pytest.mark.parametrize("resolution", [700, 1200, 2000])
def test_merged_isotopes_give_monoisotopic_masses(resolution):
    peaks = pick_peaks(*profile(resolution), signal_to_noise=20)
    assert peaks.masses == pytest.approx(MASSES, abs=0.15)
    assert peaks.masses / peaks.widths == pytest.approx([resolution] * 4, rel=0.2)
    assert (peaks.instrument, peaks.notes) == ("linear", ())


def test_resolved_isotopes_state_no_instrument():
    assert pick_peaks(*profile(8000)).instrument == ""


@settings(max_examples=5)
@given(st.floats(700, 4000), st.floats(0.5, 3), st.integers(0, 99))
def test_an_envelope_is_fitted_as_by_least_squares(mass, width, seed):
    axis = np.arange(mass - 12, mass + 12, 0.07)
    signal = envelope(axis, mass, width) + np.random.default_rng(seed).normal(0.3, 0.02, len(axis))
    top = axis[signal.argmax()]
    (fast_mass,), (fast_width,) = envelopes_kernel.fit_envelopes(axis, signal, np.array([top]))

    earliest = top - 5.4e-4 * top - 2
    window = np.arange(earliest - 1.5, top + 1 - 0.04, 0.04)
    seen = np.interp(window, axis, signal)

    def correlation(place, width):
        return np.corrcoef(seen, envelope(window, place, width))[0, 1]

    places = earliest + 0.04 * np.arange(65)
    best = max(correlation(place, each) for place in places for each in envelopes_kernel.WIDTHS)
    assert correlation(fast_mass, fast_width) == pytest.approx(best, abs=1e-4)


def read(tmp_path, text, **options):
    (tmp_path / "list").write_text(text)
    (peaks,) = read_peaks(tmp_path / "list", **options)
    return peaks


@pytest.mark.parametrize("column", ["Res.", "FWHM"])
@pytest.mark.parametrize("resolution, instrument", [(1200, "linear"), (12_000, "")])
def test_a_table_states_its_peaks_widths(tmp_path, column, resolution, instrument):
    values = [resolution if column == "Res." else mass / resolution for mass in MASSES]
    values[1] = ""
    rows = "".join(f"{mass},{value},100\n" for mass, value in zip(MASSES, values, strict=True))
    peaks = read(tmp_path, f"m/z,{column},Intens.\n{rows}")
    assert peaks.widths == pytest.approx(np.array(MASSES) / resolution)
    assert peaks.instrument == instrument


def feature_xml(features):
    def element(mz, charge, time, height, inside=""):
        return (
            f'<feature><position dim="0">{time}</position><position dim="1">{mz}</position>'
            f"<intensity>{height}</intensity><charge>{charge}</charge>{inside}</feature>"
        )

    trace = f"<subordinate>{element(555.5, 2, 1, 1)}</subordinate>"
    body = "".join(element(*each, trace) for each in features)
    return f'<featureMap version="1.9"><featureList>{body}</featureList></featureMap>'


def dinosaur(features):
    header = (
        "mz\tmostAbundantMz\tcharge\trtStart\trtApex\tfwhm\tmass\tintensityApex\tintensitySum\n"
    )
    return header + "".join(
        f"{mz}\t{mz + 0.5}\t{z}\t{time - 1}\t{time}\t0.9\t{z * (mz - PROTON)}\t{height}\t{7 * height}\n"
        for mz, z, time, height in features
    )


def biosaur(features):
    header = "massCalib\trtApex\tintensityApex\tintensitySum\tcharge\tmz\tmono_hills_scan_lists\n"
    return header + "".join(
        f"{z * (mz - PROTON)}\t{time}\t{height}\t{7 * height}\t{z}\t{mz}\t[11, 12, 13]\n"
        for mz, z, time, height in features
    )


@pytest.mark.parametrize("write", [feature_xml, dinosaur, biosaur])
def test_a_peptide_at_several_charges_and_times_counts_once(tmp_path, write):
    peaks = read(tmp_path, write(FEATURES))
    assert peaks.masses == pytest.approx([927.4934, 1479.7955], abs=1e-4)
    assert peaks.intensities.tolist() == [9, 75]
    assert (peaks.instrument, peaks.widths) == ("lc-ms", None)
    assert "joined 2 features to others of the same mass" in peaks.notes


def test_a_long_feature_list_keeps_its_strongest_and_says_so(tmp_path):
    count = limits.MAX_PEAKS + 10
    peaks = read(tmp_path, dinosaur([(500 + 0.05 * i, 1, 9, 1 + i) for i in range(count)]))
    assert peaks.intensities.tolist() == list(range(11, count + 1))
    assert "strongest 5,000 of 5,010" in peaks.notes[-1]


def test_a_feature_without_its_mass_is_refused(tmp_path):
    with pytest.raises(MassIndexError, match="a feature has no m/z"):
        read(tmp_path, feature_xml(FEATURES).replace('dim="1"', 'dim="7"'))


def test_an_unknown_instrument_is_refused():
    with pytest.raises(MassIndexError, match="instrument must be"):
        PeakList(MASSES, instrument="orbitrap")


def test_a_real_linear_acquisition_says_so(real_data):
    folder = real_data / "formats" / "bruker"
    assert {each.instrument for each in read_peaks(folder / "cubic")} == {"linear"}
    assert {each.instrument for each in read_peaks(folder / "hpc")} == {""}
