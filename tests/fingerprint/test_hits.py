"""A hit works some fields out on demand, and is still the plain frozen dataclass to a program."""

import copy
import dataclasses
import gc
import pickle
import shutil
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
from spots import spot

import massindex
from massindex import Hit
from massindex.compute.on_demand import is_unread
from massindex.fingerprint.results import DigestScore, Match

ALBUMIN = "P02769"
ON_DEMAND = ("n", "coverage", "digests", "matches", "unmatched")

# The fields in order, and their defaults.
NAMES = """rank accession entry_name description organism taxon location same_set homologues
contaminant score evalue z significant n k coverage protein_mass pi sequence digests matches
unmatched explained fragments gene""".split()  # noqa: SIM905
DEFAULTS = {
    "location": None,
    "same_set": (),
    "homologues": (),
    "contaminant": False,
    "evalue": None,
    "z": None,
    "significant": None,
    "explained": (),
    "fragments": (),
    "gene": "",
}
PlainHit = dataclasses.make_dataclass(
    "Hit",
    [(name, object, DEFAULTS[name]) if name in DEFAULTS else name for name in NAMES],
    frozen=True,
    kw_only=True,
)


@pytest.fixture(params=["evidence", "gonnet"])
def unread(request, demo):
    """Gives albumin's hit afresh at each call, with nothing worked out yet."""

    def search(index=demo):
        hit = massindex.search(index, spot(demo, ALBUMIN), score=request.param).hits[0]
        assert all(is_unread(hit, name) for name in ON_DEMAND)
        return hit

    return search


@pytest.fixture
def values(unread):
    hit = unread()
    return {name: getattr(hit, name) for name in NAMES}


def test_the_fields_are_those_released():
    def described(kind):
        return [(each.name, each.default, each.kw_only) for each in dataclasses.fields(kind)]

    assert described(Hit) == described(PlainHit)


def test_a_field_has_the_type_of_its_value():
    types = {each.name: each.type for each in dataclasses.fields(Hit)}
    assert {name: types[name] for name in ON_DEMAND} == {
        "n": int,
        "coverage": float,
        "digests": tuple[DigestScore, ...],
        "matches": tuple[Match, ...],
        "unmatched": tuple[float, ...],
    }


@pytest.mark.parametrize("view", [hash, repr, vars, dataclasses.asdict, dataclasses.astuple])
def test_a_hit_looks_like_the_plain_one(unread, values, view):
    assert view(unread()) == view(PlainHit(**values))


def test_vars_lists_the_fields_in_order(unread):
    assert list(vars(unread())) == NAMES


def test_hits_are_equal_by_their_values(unread, values):
    assert unread() == unread() == Hit(**values)
    assert unread() != Hit(**values | {"matches": ()})


@pytest.mark.parametrize("change", [{}, {"rank": 7}, {"matches": (), "coverage": 0.0}])
def test_replace_changes_only_what_it_names(unread, values, change):
    assert vars(dataclasses.replace(unread(), **change)) == values | change


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_has_the_same_values(unread, values, duplicate):
    assert vars(duplicate(unread())) == values


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_pickle_holds_values_and_nothing_of_the_search(unread, values, protocol):
    pickled = pickle.dumps(unread(), protocol)
    assert vars(pickle.loads(pickled)) == values
    assert b"Later" not in pickled


def test_a_hit_is_made_from_keywords_alone(values):
    required = {name: value for name, value in values.items() if name not in DEFAULTS}
    assert vars(Hit(**required)) == required | DEFAULTS
    with pytest.raises(TypeError, match="positional"):
        Hit(*values.values())
    for name in ON_DEMAND:
        with pytest.raises(TypeError, match=f"'{name}'"):
            Hit(**{other: value for other, value in values.items() if other != name})


@pytest.mark.parametrize("name", ["rank", "matches"])
def test_a_hit_is_frozen(unread, name):
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(unread(), name, 0)
    with pytest.raises(dataclasses.FrozenInstanceError):
        delattr(unread(), name)


def test_a_hit_outlives_its_index(demo, unread, values, tmp_path):
    path = tmp_path / demo.path.name
    shutil.copy(demo.file.stored_at, path)
    index = massindex.Index(path)
    hit = unread(index)
    index.release()
    held = weakref.ref(index)
    del index
    gc.collect()
    assert held() is None
    path.unlink()
    assert vars(hit) == values


def test_a_hit_does_not_follow_later_changes_to_the_input(demo):
    masses = spot(demo, ALBUMIN)
    masses.sort()
    expected = vars(massindex.search(demo, masses.copy()).hits[0])
    hit = massindex.search(demo, masses).hits[0]
    masses += 1
    assert vars(hit) == expected


def test_threads_that_read_at_once_get_the_same_values(unread, values):
    hit = unread()
    names = 2 * ON_DEMAND
    together = threading.Barrier(len(names))

    def read(name):
        together.wait()
        return getattr(hit, name)

    with ThreadPoolExecutor(len(names)) as pool:
        assert list(pool.map(read, names)) == [values[name] for name in names]
    assert vars(hit) == values
