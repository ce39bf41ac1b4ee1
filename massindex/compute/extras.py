"""How to add an optional dependency to this very install, whichever tool made it."""

import importlib.metadata
import importlib.util
import json
import sys
from pathlib import Path

_PACKAGES = {"web": ("fastapi", "uvicorn"), "cluster": ("distributed",)}  # of each extra


def is_installed(extra: str) -> bool:
    return all(map(importlib.util.find_spec, _PACKAGES[extra]))


def how_to_install(extra: str) -> str:
    """The remedy, for the end of an error's line."""
    names = " ".join(_PACKAGES[extra])
    if Path(sys.prefix, "pipx_metadata.json").exists():
        return f"run `pipx inject massindex {names}`"
    if Path(sys.prefix, "uv-receipt.toml").exists():  # its next upgrade would remove mere packages
        return f'run `uv tool install "massindex[{_extras_with(extra)}]{_origin()}"`'
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    if importlib.util.find_spec("pip") is None:  # as in the environments that uv makes
        return f"run `uv pip install --python {python} {names}`"
    return f"run `{python} -m pip install {names}`"


def _extras_with(wanted: str) -> str:
    """And those that are installed already, which uv would otherwise remove."""
    return ",".join(extra for extra in _PACKAGES if extra == wanted or is_installed(extra))


def _origin() -> str:
    """Where this install came from, as the end of a requirement (PEP 610); empty for an index."""
    record = importlib.metadata.distribution("massindex").read_text("direct_url.json")
    if not record:
        return ""
    origin = json.loads(record)
    if "vcs_info" not in origin:
        return f" @ {origin['url']}"
    revision = origin["vcs_info"].get("requested_revision")
    return f" @ git+{origin['url']}" + f"@{revision}" * bool(revision)
