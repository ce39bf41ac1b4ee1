"""Marks for the tests that Windows' own rules make impossible there."""

import sys

import pytest


def _not_on_windows(reason):
    return pytest.mark.skipif(sys.platform == "win32", reason=f"Windows {reason}")


changes_a_mapped_file = _not_on_windows("lets nobody move, delete or cut short a mapped file")
needs_posix_names = _not_on_windows("has other rules for the names of files and homes")
needs_posix_tools = _not_on_windows("has neither SIGKILL nor openssl")
