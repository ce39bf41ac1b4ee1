"""The files of flex folders that are held in memory. Their paths place them, and are never opened."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from massindex.errors import MassIndexError
from massindex.spectra import folder
from massindex.spectra.flex import tree
from massindex.spectra.formats import bruker
from massindex.spectra.fragments import SpotFragments
from massindex.spectra.held import HeldFile

_ROOT = Path("/")


def _path(file: HeldFile) -> Path:
    """From the root, so that the folder which the program runs in lends it no name."""
    return tree.absolute(_ROOT / file.source)


def is_in_tree(file: HeldFile) -> bool:
    """Whether its path tells which spot it is of."""
    return tree.is_member(_path(file)) and bool(tree.spot_folder(_path(file)).name)


def is_raw(file: HeldFile) -> bool:
    """Whether it is a fid, or a file that goes with one."""
    return tree.is_member(_path(file)) and _path(file).name.lower() != tree.PEAK_LIST


def _lies_in_lift_folder(file: HeldFile) -> bool:
    return tree.is_member(_path(file)) and tree.lies_in_lift_folder(_path(file))


def _states_precursor(file: HeldFile) -> bool:
    try:
        with file.open() as stream:
            return bruker.is_bruker(stream.head()) and bruker.states_precursor(stream.head())
    except MassIndexError:  # its reader will report it
        return False


def is_lift(file: HeldFile) -> bool:
    return _lies_in_lift_folder(file) or _states_precursor(file)


def raw_refusal(file: HeldFile) -> str:
    return (
        f"{file} is raw Bruker data, of which the page reads only a peaklist.xml; pick its peaks "
        "in flexAnalysis, or give its folder to the massindex command"
    )


def _one_for_each_spectrum(files: Sequence[HeldFile]) -> list[HeldFile]:
    chosen = set(tree.one_for_each_spectrum(map(_path, filter(is_in_tree, files))))
    return [file for file in files if not is_in_tree(file) or _path(file) in chosen]


def as_run(files: Sequence[HeldFile]) -> list[HeldFile]:
    """Those that an MS/MS search reads: a tree's fingerprints are passed over beside its LIFT lists."""
    files = _one_for_each_spectrum(files)
    if any(map(is_lift, filter(is_in_tree, files))):
        files = [file for file in files if not is_in_tree(file) or is_lift(file)]
    for file in files:
        if is_raw(file):
            raise MassIndexError(raw_refusal(file))
        if _lies_in_lift_folder(file) and not _states_precursor(file):
            raise MassIndexError(
                f"{file} states no precursor, and the page does not read the acqu that has it; "
                "give its folder to the massindex command"
            )
    return files


def as_spots(files: Sequence[HeldFile]) -> list[HeldFile]:
    """Each fingerprint of a tree gets its spot's LIFT lists, and a name of its own.

    Where a spot has no fingerprint, its first LIFT list stays to report it.
    """
    files = _one_for_each_spectrum(files)
    spots = {file: tree.spot_folder(_path(file)) for file in filter(is_in_tree, files)}
    lifts: dict[Path, list[HeldFile]] = {}
    fingerprints = []
    for file, spot in spots.items():
        if is_lift(file):
            lifts.setdefault(spot, []).append(file)
        else:
            fingerprints.append(file)
    with_fingerprint = {spots[file] for file in fingerprints}
    orphans = [own[0] for spot, own in lifts.items() if spot not in with_fingerprint]
    samples = fingerprints + orphans
    names = folder.names_of(list(map(_path, samples)), tree.absolute(_ROOT))
    placed = {
        file: replace(file, name=name, lifts=tuple(lifts.get(spots[file], ())))
        for file, name in zip(samples, names, strict=True)
    }
    return [placed.get(file, file) for file in files if file in placed or file not in spots]


def fragments_of(fingerprint: HeldFile) -> SpotFragments:
    fragments = SpotFragments()
    for file in fingerprint.lifts:
        try:
            if is_raw(file):
                raise MassIndexError(raw_refusal(file))
            with file.open() as stream:
                for scan in bruker.read_bruker(stream):
                    scan.level = 2  # so that a list without its precursor is counted as left out
                    fragments.add(scan, file.source, 0)
        except MassIndexError as error:
            fragments.notes.append(f"left out a LIFT spectrum: {error}")
    return fragments
