"""From a raw spectrum to monoisotopic peaks."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from massindex import limits
from massindex.compute.arrays import F64, I64, Bools
from massindex.errors import MassIndexError, counted
from massindex.spectra.clumps import JOINED_NOTE, is_mostly_gaps, summed_clumps
from massindex.spectra.features import one_peak_each
from massindex.spectra.impossible import checked_points, impossible_note
from massindex.spectra.omitted_zeros import is_profile_with_gaps, with_zeros
from massindex.spectra.options import ReadOptions
from massindex.spectra.peak_ratios import envelope_heights, fingerprint_trace
from massindex.spectra.peaklist import LC_MS, LINEAR_TOF, PeakList
from massindex.spectra.picking_kernel import ISOTOPE_SPACING, envelopes
from massindex.spectra.profiles import FEWEST_POINTS, is_profile, peaks_in
from massindex.spectra.scan import Scan
from massindex.spectra.unresolved import is_unresolved, monoisotopic_peaks

_HEAVIEST_ION = 1e7  # m/z; a lighter mass above the limit of a list is refused as no peptide's
_HOW_TO_KEEP = "--no-deisotope keeps them"
_FEWEST_STATED_POINTS = 10  # of what the user says is a profile
_DOUBTFUL_RATIO = 3.0  # of signal to noise: the usual limit of detection
# Of the least ratio: a monoisotopic peak may be much lower than its envelope's top.
_FAINT = 0.4

# How far an isotope peak may lie from its place: a fixed part and a share of the mass, to a limit.
_REACH_DA = 0.04
_REACH_SHARE = 40e-6
_LONGEST_REACH = 0.2  # Da

_ISOTOPE_SHARE = 0.2  # of a list's peaks; fewer neighbours at 1 Da are taken for other peptides
_FEWEST_NEIGHBOURS = 3
_CHANCE_GAPS = (7, 9)  # Da, at which neighbours are chance
_OVER_CHANCE = 1.5  # times their mean number, which those at 1 Da must pass


def pick_peaks(
    masses: ArrayLike, intensities: ArrayLike | None = None, name: str = "peaks", **options: Any
) -> PeakList:
    """Monoisotopic peaks from a profile, or from centroids that still hold isotope peaks.

    A list that is neither comes back as it is.
    """
    given = PeakList(masses, intensities, name)  # which refuses what is no list of numbers
    scan = _without_impossible_points(Scan(given.masses, given.intensities), name)
    return clean(PeakList(scan.masses, scan.intensities, name, scan.notes), ReadOptions(**options))


def from_scan(scan: Scan, name: str, options: ReadOptions) -> PeakList:
    if len(scan.masses) > limits.MAX_POINTS:
        raise MassIndexError(f"{name} has more than {limits.MAX_POINTS:,} points, the limit")
    scan = _without_light_masses(_without_impossible_points(scan, name))
    stated = ({"ion": "M-H"} if scan.negative else {}) | scan.search_options
    peaks = PeakList(
        scan.masses,
        scan.intensities,
        name,
        scan.notes,
        stated,
        scan.signal_to_noise,
        widths=scan.widths,
        instrument=scan.instrument,
    )
    return clean(peaks, options, scan.centroided)


def _without_impossible_points(scan: Scan, name: str) -> Scan:
    """Masses that are only too light are left for the next step."""
    masses = np.where(scan.masses < limits.MIN_MASS, 0, scan.masses)
    is_possible, heights = checked_points(masses, scan.intensities, _HEAVIEST_ION)
    if scan.intensities is not None:
        scan = replace(scan, intensities=heights)
    count = len(masses) - int(np.count_nonzero(is_possible))
    if 2 * count > len(masses):
        raise MassIndexError(
            f"{name}: {count:,} of {counted(len(masses), 'peak')} have an impossible m/z or "
            "intensity; export it again"
        )
    return _only_points(scan, is_possible, impossible_note(count)) if count else scan


def _without_light_masses(scan: Scan) -> Scan:
    """They stay, to be refused later, where they are half of the list or a short list has a 0."""
    light = (scan.masses >= 0) & (scan.masses < limits.MIN_MASS)
    count = int(np.count_nonzero(light))
    if not 0 < 2 * count < len(light) or not (scan.masses.min() > 0 or len(light) > FEWEST_POINTS):
        return scan
    note = f"left out {counted(count, 'mass', 'masses')} below {limits.MIN_MASS:g} Da"
    return _only_points(scan, ~light, note)


def _only_points(scan: Scan, kept: Bools, note: str) -> Scan:
    return replace(
        scan,
        masses=scan.masses[kept],
        intensities=_those(scan.intensities, kept),
        signal_to_noise=_those(scan.signal_to_noise, kept),
        widths=_those(scan.widths, kept),
        notes=[*scan.notes, note],
    )


def _those(values: F64 | None, kept: Bools) -> F64 | None:
    return None if values is None else values[kept]


def _only(peaks: PeakList, kept: Bools, *notes: str) -> PeakList:
    return replace(
        peaks,
        masses=peaks.masses[kept],
        intensities=_those(peaks.intensities, kept),
        signal_to_noise=_those(peaks.signal_to_noise, kept),
        widths=_those(peaks.widths, kept),
        notes=(*peaks.notes, *notes),
    )


def clean(peaks: PeakList, options: ReadOptions, centroided: bool | None = None) -> PeakList:
    """Pick a profile's peaks, or deisotope centroids, where the options or the content say so."""
    if peaks.instrument == LC_MS and not options.profile:
        return one_peak_each(_deisotoped(peaks) if options.deisotope else peaks)
    profile = options.profile
    if profile is None:
        may_be_profile = not centroided and peaks.intensities is not None
        profile = may_be_profile and (
            is_profile(peaks.masses) or is_profile_with_gaps(peaks.masses)
        )
    if profile and _is_only_clumps(peaks):
        peaks = _summed(peaks)
    elif profile:
        return _picked(peaks, options)
    if peaks.widths is not None and is_unresolved(peaks.masses, peaks.widths, np.ones(len(peaks))):
        peaks = replace(peaks, instrument=LINEAR_TOF)
    if options.deisotope or (options.deisotope is None and _holds_isotopes(peaks.masses)):
        peaks = _deisotoped(peaks)
    return _strong_enough(peaks, options.signal_to_noise)


def _is_only_clumps(profile: PeakList) -> bool:
    """Whether it is mostly gaps, and shows no grid on which their zeros could be put back."""
    if profile.intensities is None or len(profile) < _FEWEST_STATED_POINTS:
        return False
    recorded = profile.masses[profile.intensities != 0]
    return is_mostly_gaps(profile.masses) and not is_profile_with_gaps(recorded)


def _summed(profile: PeakList) -> PeakList:
    assert profile.intensities is not None
    masses, heights = summed_clumps(profile.masses, profile.intensities)
    notes = (*profile.notes, JOINED_NOTE)
    return replace(
        profile, masses=masses, intensities=heights, signal_to_noise=None, widths=None, notes=notes
    )


def _strong_enough(peaks: PeakList, least_ratio: float | None) -> PeakList:
    """For a list that states its ratios."""
    if least_ratio is None or peaks.signal_to_noise is None:
        return peaks
    kept = peaks.signal_to_noise >= least_ratio
    if kept.all():
        return peaks
    weak = counted(int((~kept).sum()), "peak")
    return _only(peaks, kept, f"left out {weak} below --signal-to-noise {least_ratio:g}")


def _picked(profile: PeakList, options: ReadOptions) -> PeakList:
    """The first peak of each envelope that reaches the ratio of signal to noise."""
    if profile.intensities is None or len(profile) < _FEWEST_STATED_POINTS:
        raise MassIndexError(f"{profile.name} is no profile spectrum; leave out --profile")
    least_ratio = options.signal_to_noise or _DOUBTFUL_RATIO
    masses, intensities = with_zeros(profile.masses, profile.intensities)
    trace = fingerprint_trace(masses, intensities)
    # A higher threshold only chooses among the same envelopes.
    found = peaks_in(trace, _FAINT * min(least_ratio, _DOUBTFUL_RATIO))
    ratios = found.signal_to_noise
    if options.deisotope is False:
        kept = ratios >= least_ratio
    else:
        owners = _owners(found.masses, found.heights)
        tallest = np.zeros(len(owners))
        np.maximum.at(tallest, owners, ratios)
        fitted = ratios * envelope_heights(trace, found.masses) / found.heights
        ratios = np.minimum(fitted, tallest)  # a fit alone would borrow from a strong neighbour
        kept = _is_monoisotopic(owners) & (ratios >= least_ratio)
    widths = None  # unless they are those of single isotopes that merge
    if is_unresolved(found.masses[kept], found.widths[kept], ratios[kept]):
        profile = replace(profile, instrument=LINEAR_TOF)
        if options.deisotope is not False:
            found = monoisotopic_peaks(masses, intensities, min(least_ratio, _DOUBTFUL_RATIO))
            ratios = found.signal_to_noise
            widths = found.widths
            kept = ratios >= least_ratio
    peaks = replace(
        profile,
        masses=found.masses,
        intensities=found.heights,
        signal_to_noise=ratios,
        widths=widths,
    )
    return _only(peaks, kept)


def _deisotoped(peaks: PeakList) -> PeakList:
    owners = _owners(peaks.masses, peaks.intensities)
    kept = _is_monoisotopic(owners)
    if peaks.signal_to_noise is not None:
        tallest = peaks.signal_to_noise.copy()
        np.maximum.at(tallest, owners, peaks.signal_to_noise)
        peaks = replace(peaks, signal_to_noise=tallest)
    note = f"removed {counted(int((~kept).sum()), 'isotope peak')}; {_HOW_TO_KEEP}"
    return _only(peaks, kept, note)


def with_isotope_notes_joined(warnings: list[str]) -> list[str]:
    """A line for each of a plate's spots would bury the warnings that matter."""
    others = [each for each in warnings if not each.endswith(_HOW_TO_KEEP)]
    lists = len(warnings) - len(others)
    if lists < 2:
        return warnings
    return [f"removed isotope peaks from {lists:,} lists; {_HOW_TO_KEEP}", *others]


def _reach(masses: F64) -> F64:
    return np.minimum(_REACH_DA + _REACH_SHARE * masses, _LONGEST_REACH)


def _owners(masses: F64, heights: F64 | None) -> I64:
    """For each peak, the place of its envelope's first."""
    levels = np.full(len(masses), np.nan) if heights is None else np.array(heights)
    return envelopes(np.array(masses), levels, _reach(masses))


def _is_monoisotopic(owners: I64) -> Bools:
    return owners == np.arange(len(owners))


def _holds_isotopes(masses: F64) -> bool:
    """Whether neighbours at 1 Da are common, and commoner than chance."""
    reach = _reach(masses)

    def neighbours(isotopes: int) -> int:
        wanted = masses + isotopes * ISOTOPE_SPACING
        first = np.searchsorted(masses, wanted - reach)
        end = np.searchsorted(masses, wanted + reach)
        return int(np.count_nonzero(end > first))

    near = neighbours(1)
    if near < max(_FEWEST_NEIGHBOURS, _ISOTOPE_SHARE * len(masses)):
        return False
    by_chance = sum(map(neighbours, _CHANCE_GAPS)) / len(_CHANCE_GAPS)
    return near > _OVER_CHANCE * by_chance
