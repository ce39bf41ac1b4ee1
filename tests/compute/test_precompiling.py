"""The list of kernels, and the workers that compile from it."""

import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

from massindex.api.compiling import JOBS_OF
from massindex.compute import compiled, precompiling, signatures

CHECKOUT = Path(__file__).parents[2]
compiles = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
links = pytest.mark.skipif(
    numba.version_info.short > compiled._LAST_TESTED_RELEASE,
    reason="this numba is newer than compute/linking.py was tested with",
)


def python(*arguments):
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


class Pair(NamedTuple):
    first: object
    second: object


INNER = np.dtype([("mass", "f8"), ("flag", "?")], align=True)
OUTER = np.dtype([("code", "u1"), ("inner", INNER), ("grid", "f4", (2, 3))])


@pytest.mark.parametrize(
    "value",
    [
        True,
        np.uint16(1),
        np.zeros((2, 3)).T,
        np.zeros(6, np.int32)[::2],
        np.frombuffer(b"read only", np.uint8),
        np.zeros(1, INNER),
        np.zeros(1, OUTER)[0],
        (1, 2),
        Pair(1.0, 2.0),
        Pair(np.zeros(1), (1, 2.0)),
    ],
)
def test_a_type_comes_back_from_json(value):
    kind = numba.typeof(value)
    assert signatures.read(json.loads(json.dumps(signatures.written(kind)))) == kind


@compiles
@links
def test_the_list_has_every_kernel_with_its_present_types():
    python(CHECKOUT / "scripts" / "list_kernels.py", "--check")


def test_compiling_every_command_covers_every_kernel():
    listed = precompiling.catalogue()
    jobs = {job for jobs in JOBS_OF.values() for job in jobs}
    assert {name for job in jobs for name in listed.jobs[job]} == set(listed.kernels)


@pytest.mark.parametrize(("command", "job"), [("build", "build"), ("tandem", "index")])
def test_only_build_has_the_query_compiled_with_the_index(command, job):
    assert precompiling.job_of("massindex.index.build_kernel:digest_block", command) == job


SUPPLY = """
import sys
import numpy as np
from massindex.compute import precompiling
from massindex.tandem.rescoring import logistic_kernel

precompiling.thread_count = lambda asked: 2
if sys.argv[1] == "dying":
    precompiling._WORKER = (sys.executable, "-c", "print()")
if sys.argv[1] == "absent":
    precompiling._WORKER = ("no-such-python",)
names = [precompiling.name_of(each) for each in (logistic_kernel.predict, logistic_kernel.select)]
precompiling.compile_in_workers(names)
print(len(set(names) & set(precompiling.missing_kernels(["tandem"]))))
"""


@compiles
@pytest.mark.parametrize(("workers", "left"), [("sound", 0), ("dying", 2), ("absent", 2)])
def test_workers_fill_the_cache_or_fail_in_silence(tmp_path, monkeypatch, workers, left):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert int(python("-c", SUPPLY, workers)) == left


NESTED = """
import sys
import numpy as np
from massindex.compute import compiled

if sys.argv[1] == "later":
    compiled._LAST_TESTED_RELEASE = (0, 0)
if sys.argv[1] == "moved":
    sys.modules["massindex.compute.linking"] = None  # importing it now fails
if sys.argv[1] == "changed":
    from massindex.compute import kernel_cache
    kernel_cache._CheckedFiles = None  # making our own cache now fails

@compiled.kernel
def inner(count):
    if count < 0:
        raise ValueError("negative")
    return np.full(count, 2.0), count

@compiled.kernel
def outer(count):
    return inner(count)[0].sum()

print(outer(3), inner(1), len(outer.stats.cache_hits), len(inner.stats.cache_hits))
try:
    outer(-1)
except ValueError as error:
    print(error)
"""


@compiles
@pytest.mark.parametrize("release", ["tested", "later", "moved", "changed"])
def test_a_kernel_serves_python_and_another_kernel_from_the_cache(tmp_path, monkeypatch, release):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    script = tmp_path / "nested.py"
    script.write_text(NESTED)
    assert python(script, release) == "6.0 (array([2.]), 1) 0 0\nnegative\n"
    assert python(script, release) == "6.0 (array([2.]), 1) 1 1\nnegative\n"


@compiles
def test_code_that_was_cached_for_other_types_is_not_run(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def halve(value):
        return value / 2

    first = compiled.kernel(halve)
    assert (first(3), first(np.float32(5))) == (1.5, 2.5)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert compiled.kernel(halve)(np.float32(0.5)) == 0.25
