"""Name proteins from mass spectra.

The names in `__all__` are the public API; see docs/api.md. `__init__.pyi` lists them, for this
module as for editors and type checkers. Each loads on first use, so that importing the package
costs neither numba nor h5py.
"""

import functools
import importlib


@functools.cache
def _homes() -> dict[str, str]:
    """The module that the stub imports each public name from."""
    import ast  # not at the top, since the command handles Ctrl-C only once this module is in
    from pathlib import Path

    stub = ast.parse(Path(__file__).with_suffix(".pyi").read_bytes())
    return {
        alias.name: statement.module
        for statement in stub.body
        if isinstance(statement, ast.ImportFrom) and statement.module
        for alias in statement.names
    }


def __getattr__(name: str) -> object:
    if name == "__all__":
        return list(_homes())
    if name not in _homes():
        raise AttributeError(f"module 'massindex' has no attribute {name!r}")
    value = getattr(importlib.import_module(_homes()[name]), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted(_homes())
