"""Which spot of a MALDI plate a converted spectrum is of."""

import re
from pathlib import PurePosixPath

from massindex.spectra.flex import tree

_ESCAPE = re.compile(r"_x(00[0-9a-f]{2})_")  # ProteoWizard's, for what an XML id may not hold
_SCIEX_FILE = re.compile(r"(?i)([A-Z]{1,2}\d+)_MS(MS)?_.*\.t2d")


def with_well(name: str, spot: str) -> str:
    """The name, and then the spot's well unless the name holds it. `spot` is as in Scan."""
    well = spot.rpartition("/")[2]
    holds_well = re.search(rf"(?<![^\W_]){re.escape(well)}(?![^\W_])", name)
    return name if holds_well else f"{name} {well}".strip()


def spot_in_id(native_id: str) -> str:
    """From an id that is the path of a Bruker fid or a Sciex T2D file; else ""."""
    if not native_id.startswith("file="):
        return ""
    text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), native_id.removeprefix("file="))
    path = PurePosixPath("/", text.replace("\\", "/"))
    if path.name == tree.PROFILE:
        spot = tree.spot_folder(path)
        return f"{spot.parent.name}/{tree.well_of(path)}" if spot.name else ""
    sciex = _SCIEX_FILE.fullmatch(path.name)
    return f"{path.parent.name}/{sciex[1]}" if sciex else ""
