"""Programs written against a released version keep working: the product may only add to it."""

import itertools
import json

import pytest
from places import RELEASED

import massindex

pytest.importorskip("fastapi")
survey = pytest.importorskip("survey")
RELEASES = json.loads((RELEASED / "promises.json").read_text())  # by commit
# These options stay, but their released default of 20ppm yields to what a file states.
# That of 5 for the ratio yields to keeping doubtful peaks, which a given 5 does not.
OPEN_DEFAULTS = {"precursor_tolerance", "fragment_tolerance", "signal_to_noise"}


def promised_in(part):
    """Runs a test for each entry of that part of each release, with its name and what was promised."""
    cases = [
        pytest.param(name, promised, id=f"{commit} {name}")
        for commit, release in RELEASES.items()
        for name, promised in release[part].items()
    ]
    return pytest.mark.parametrize(("name", "promised"), cases)


for_each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)


def assert_kept_in_order(promised, offered, where):
    assert [each for each in offered if each in promised] == promised, where


def assert_starts_with(promised, offered, where):
    assert offered[: len(promised)] == promised, where


def assert_traits_kept(promised, offered, where):
    assert set(promised) <= set(offered), where
    assert ("required" in offered) == ("required" in promised), where


def assert_keys_kept(promised, offered):
    for route, keys in promised.items():
        assert_kept_in_order(keys, offered.get(route, []), route)


@for_each_release
def test_public_names(release):
    assert set(release["names"]) <= set(massindex.__all__)


@promised_in("functions")
def test_parameters_and_options(name, promised):
    offered = survey.functions()[name]
    assert_starts_with(promised["positional"], offered["positional"], name)
    assert set(offered["required"]) <= set(promised["required"])
    for option, default in promised["defaults"].items():
        assert offered["defaults"][option] == (None if option in OPEN_DEFAULTS else default), option


@promised_in("classes")
def test_fields_and_methods(name, promised):
    offered = survey.classes()[name]
    assert_kept_in_order(promised["fields"], offered["fields"], name)
    if promised["by_position"]:
        assert offered["by_position"]
        assert_starts_with(promised["fields"], offered["fields"], name)
    assert set(promised["methods"]) <= set(offered["methods"])


@for_each_release
def test_arguments_and_flags(release):
    commands = survey.commands()
    for name, promised in release["commands"].items():
        offered = commands[name]
        arguments = itertools.zip_longest(promised["arguments"], offered["arguments"], fillvalue=[])
        for before, now in arguments:
            assert_traits_kept(before, now, name)
        for flag in {*promised["flags"], *offered["flags"]}:
            before = promised["flags"].get(flag, [])
            if flag.removeprefix("--").replace("-", "_") in OPEN_DEFAULTS:
                before = [trait for trait in before if not trait.startswith("default")]
            assert_traits_kept(before, offered["flags"].get(flag, []), (name, flag))


@pytest.fixture(scope="module")
def inputs(demo, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("inputs"))
        survey.write_inputs(demo)
        yield


@pytest.mark.parametrize("command_line", survey.COMMAND_LINES)
def test_json_keys_and_columns(inputs, command_line):
    offered = survey.output(command_line)
    for release in RELEASES.values():
        assert_keys_kept(release["outputs"].get(command_line, {}), offered)


@for_each_release
def test_every_promised_command_line_is_run(release):
    assert set(release["outputs"]) <= set(survey.COMMAND_LINES)


@for_each_release
def test_routes_requests_and_answers(demo, serving, release):
    promised = release["web"]
    with serving(survey.Library(demo.path.parent)) as address:
        offered = survey.web(demo, address)
    assert set(promised["routes"]) <= set(offered["routes"])
    for part in ("parameters", "requests"):
        for where, fields in promised[part].items():
            for name, accepted in fields.items():
                assert set(accepted) <= set(offered[part][where][name]), (where, name)
    for request, keys in promised["answers"].items():
        assert_keys_kept(keys, offered["answers"][request])
