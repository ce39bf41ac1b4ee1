"""The fingerprints of flex folders, each with the LIFT spectra of its spot."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from massindex import limits
from massindex.errors import MassIndexError, counted
from massindex.spectra.flex import tree
from massindex.spectra.flex.spectrum import has_profile, is_flex, is_lift, read_scan
from massindex.spectra.fragments import SpotFragments
from massindex.spectra.options import ReadOptions
from massindex.spectra.peaklist import PeakList
from massindex.spectra.picking import from_scan
from massindex.spectra.scan import Unreadable


class FlexSpots:
    """Those among some files. No LIFT spectrum is read that is not among them."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self._members = dict.fromkeys(filter(is_flex, paths))
        self._lifts: dict[Path, list[Path]] = {}  # by spot
        self._with_fingerprint: set[Path] = set()
        for member in self._members:
            if is_lift(member):
                self._lifts.setdefault(tree.spot_folder(member), []).append(member)
            else:
                self._with_fingerprint.add(tree.spot_folder(member))

    def __contains__(self, path: Path) -> bool:
        return path in self._members

    def is_sample(self, path: Path) -> bool:
        """LIFT spectra go with their spot's fingerprint. Without one, the first reports the spot."""
        if path not in self:
            return True
        spot = tree.spot_folder(path)
        lifts = self._lifts.get(spot, [])
        return path not in lifts or (spot not in self._with_fingerprint and path == lifts[0])

    def read(self, member: Path, name: str, options: ReadOptions) -> PeakList | Unreadable:
        lifts = self._lifts.get(tree.spot_folder(member), [])
        try:
            scan = None if member in lifts else read_scan(member, options.profile)
            if scan is None or scan.level > 1:
                raise MassIndexError(only_lift(name))
            if scan.centroided and len(scan.masses) < limits.MIN_PEAKS and has_profile(member):
                listed = counted(len(scan.masses), "peak")
                scan.notes.append(f"the vendor's list has {listed}; --profile picks from the fid")
            if not lifts and (beside := tree.lift_folders_beside(member)):
                left = counted(len(beside), "LIFT spectrum", "LIFT spectra")
                scan.notes.append(f"left out its spot's {left}; give the spot's folder to use all")
            peaks = from_scan(scan, name, replace(options, profile=not scan.centroided))
        except MassIndexError as error:
            return Unreadable(name, str(error))
        return _fragments(lifts, options).added_to(peaks)


def only_lift(name: str) -> str:
    return f"{name} has only LIFT (MS/MS) spectra here, not a fingerprint; use `massindex tandem`"


def _fragments(lifts: list[Path], options: ReadOptions) -> SpotFragments:
    fragments = SpotFragments()
    for member in lifts:
        profile = options.profile if has_profile(member) else None
        try:
            fragments.add(read_scan(member, profile), str(member), 0)
        except MassIndexError as error:
            fragments.notes.append(f"left out a LIFT spectrum: {error}")
    return fragments
