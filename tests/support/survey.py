"""Describe all that programs can rely on: names, parameters, fields, flags, keys, columns, routes.

tests/data/released/promises.json holds this description of each released commit.
"""

import base64
import contextlib
import csv
import dataclasses
import inspect
import io
import json
import re
import typing
from pathlib import Path

import herd
import httpx
import typer.main
from fragments import mgf, spectrum, tryptic
from spots import spot

import massindex
from massindex import cli
from massindex.web.app import create_app
from massindex.web.library import Library

ALBUMIN = "P02769"
PLATE_SPOTS = 12  # the fewest that are searched as a plate
INDEX_METHODS = ["__len__", "info", "protein"]  # its docstring calls the rest internal
TABULAR = ("tsv", "csv")
COMMAND_LINES = [
    "query spot.txt --decoy",
    "query spot.txt --darwin --random-trials 3",
    "query plate",
    "query plate --level spots",
    "query spot.txt --level peptides",
    "query high.txt",
    "query few.txt",
    "query spot.txt --fragments one.mgf",
    "species bone.txt --index herd --index-dir bones",
    "species few.txt --index herd --index-dir bones",
    "query spot.txt --index genes --index-dir others --score gonnet",
    "tandem run.mgf --fdr 1",
    "tandem run.mgf --fdr 1 --level peptides",
    "tandem run.mgf --fdr 1 --level proteins",
    "denovo one.mgf --index demo",
    "denovo ring.txt --cyclic --integer",
    "info demo",
    "info --index-dir others",
    "digest MAKDERP",
    "enzymes",
    "model --by length",
    "model --range 800-810",
    "spectrum pick spot.txt",
    "spectrum pick plate",
    "spectrum theoretical NQEL",
    "spectrum theoretical NQEL --ions",
    "spectrum convolve NQEL",
    "spectrum compare PEPTIDEK PEPTIDER",
]


def public_functions():
    values = {name: getattr(massindex, name) for name in massindex.__all__}
    return {name: value for name, value in values.items() if inspect.isfunction(value)}


def unpacked_defaults(function):
    """The options that a function takes as `**options`, each with its default."""
    from massindex.api.declaring import unpacked_options

    return {name: each.option.default for name, each in unpacked_options(function).items()}


def functions():
    described = {}
    for name, function in public_functions().items():
        parameters = inspect.signature(function).parameters.values()
        named = [each for each in parameters if each.kind is not each.VAR_KEYWORD]
        defaults = {each.name: each.default for each in named if each.default is not each.empty}
        defaults |= unpacked_defaults(function)
        described[name] = {
            "positional": [each.name for each in named if each.kind is not each.KEYWORD_ONLY],
            "required": [each.name for each in named if each.default is each.empty],
            "defaults": {key: _plain_default(value) for key, value in defaults.items()},
        }
    return described


def _plain_default(value):
    """An empty collection and a function that does nothing both mean "not given"."""
    return value if isinstance(value, bool | int | float | str) else None


def classes():
    """By the way that a program reaches each one, since only some have a public name."""
    described = {"Index": {"fields": [], "by_position": False, "methods": _index_methods()}}
    for name in massindex.__all__:
        if dataclasses.is_dataclass(value := getattr(massindex, name)):
            _describe_class(value, name, described)
    _describe_class(type(massindex.ENZYMES[0]), "ENZYMES", described)
    for name, function in public_functions().items():
        for returned in _unnamed_classes(inspect.signature(function).return_annotation):
            _describe_class(returned, f"{name}()", described)
    return described


def _index_methods():
    return [name for name in INDEX_METHODS if hasattr(massindex.Index, name)]


def _describe_class(kind, route, described):
    fields = [each for each in dataclasses.fields(kind) if not each.name.startswith("_")]
    names = [each.name for each in fields]
    described[route] = {
        "fields": names,
        "by_position": not any(each.kw_only for each in fields),
        "methods": [name for name in dir(kind) if not name.startswith("_") and name not in names],
    }
    for field in fields:
        for held in _unnamed_classes(field.type):
            _describe_class(held, f"{route}.{field.name}", described)


def _unnamed_classes(annotation):
    if dataclasses.is_dataclass(annotation) and annotation.__name__ not in massindex.__all__:
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _unnamed_classes(argument)


def command_tree():
    return typer.main.get_command(cli.make_app())


def commands(command=None, name="massindex"):
    command = command or command_tree()
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    described = {
        name: {
            "arguments": [_traits(each, command) for each in arguments],
            "flags": {
                flag: _traits(each, command)
                for each in command.params
                if each not in arguments
                for flag in (*each.opts, *each.secondary_opts)
            },
        }
    }
    for word, subcommand in getattr(command, "commands", {}).items():
        described |= commands(subcommand, f"{name} {word}")
    return described


def _traits(parameter, command):
    """Its type, and whatever else a command line may count on."""
    annotation = typing.get_type_hints(command.callback)[parameter.name]
    spelt = str(annotation).replace("Path", "str")  # both take any text
    traits = re.findall(r"list|bool|int|float|str", spelt)
    if parameter.required:
        traits.append("required")
    if isinstance(parameter.default, bool | str):
        traits.append(f"default {parameter.default!r}")
    elif parameter.default is not None:
        traits.append(f"default {parameter.default:.10g}")
    if parameter.envvar:
        traits.append(f"${parameter.envvar}")
    return traits


def write_inputs(demo):
    """The files that COMMAND_LINES name, in the working folder."""
    Path("spot.txt").write_text(_lines(spot(demo, ALBUMIN, true=20, extra=[842.5094, 2211.104])))
    Path("high.txt").write_text(_lines(spot(demo, ALBUMIN, true=30, offset=1500)))
    Path("few.txt").write_text(_lines([1000.5, 1234.6, 1500.7, 1777.9]))
    Path("bone.txt").write_text(_lines(herd.fingerprint(herd.CHANGES[8])))
    Path("bones").mkdir()
    herd.index_of(Path("bones"), herd.fasta())
    Path("ring.txt").write_text(_lines(massindex.theoretical_spectrum("NQEL", cyclic=True)))
    Path("plate").mkdir()
    for number in range(PLATE_SPOTS):
        Path(f"plate/{number}.txt").write_text(_lines(spot(demo, ALBUMIN, seed=number)))
    peptides = tryptic(demo.protein(ALBUMIN).sequence)
    Path("run.mgf").write_text(mgf(map(spectrum, peptides)))
    Path("one.mgf").write_text(mgf([spectrum("LVNELTEFAK")]))
    Path("genes.fasta").write_text(">gene\n" + _reverse_translated(demo.protein(ALBUMIN).sequence))
    massindex.build_index("genes.fasta", ["Trypsin", "AspN"], index_dir="others")


def _lines(masses):
    return "".join(f"{mass:.4f}\n" for mass in masses)


def _reverse_translated(protein):
    codons = "GCT TGT GAT GAA TTT GGT CAT ATT AAA CTT ATG AAT CCT CAA CGT TCT ACT GTT TGG TAT"
    codon_of = dict(zip("ACDEFGHIKLMNPQRSTVWY", codons.split(), strict=True))
    return "".join(codon_of[residue] for residue in protein)


def output(command_line):
    """The keys of a command's JSON, and the columns of its tables."""
    described = keys_of(json.loads(_printed(command_line, "json")), "json")
    formats = (*TABULAR, "pin") if command_line.startswith("tandem") else TABULAR
    for format in formats:
        lines = io.StringIO(_printed(command_line, format))
        described[format] = next(csv.reader(lines, delimiter="," if format == "csv" else "\t"))
    return described


def _printed(command_line, format):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert cli.run([*command_line.split(), "--format", format]) == 0
    return printed.getvalue()


def keys_of(value, route):
    """The keys of each object in a JSON document, by the route to it. Lists add no step."""
    found = {}
    if isinstance(value, dict):
        found[route] = list(value)
        for key, item in value.items():
            found |= keys_of(item, f"{route}.{key}")
    elif isinstance(value, list):
        for item in value:
            found = keys_of(item, route) | found
    return found


def web(demo, address):
    """`address` is that of a server of the index `demo`."""
    app = create_app(Library(demo.path.parent))
    schema = app.openapi()
    return {
        "routes": sorted(f"{verb} {route.path}" for route in app.routes for verb in route.methods),
        "parameters": {
            f"{verb.upper()} {path}": {
                each["name"]: _accepted(each["schema"]) for each in route.get("parameters", ())
            }
            for path, routes in schema["paths"].items()
            for verb, route in routes.items()
        },
        "requests": {
            model: {
                name: _accepted(field)
                for name, field in schema["components"]["schemas"][model]["properties"].items()
            }
            for model in ("SearchRequest", "TandemRequest", "SpeciesRequest", "Upload")
        },
        "answers": _answers(address, demo),
    }


def _accepted(field):
    """The types, or the very words, that a field of a JSON schema takes."""
    return [
        word for each in field.get("anyOf", [field]) for word in each.get("enum", [each["type"]])
    ]


def _answers(address, demo):
    peaks = spot(demo, ALBUMIN).tolist()
    run = mgf(map(spectrum, tryptic(demo.protein(ALBUMIN).sequence))).encode()
    tandem = {"files": [{"name": "run.mgf", "content": base64.b64encode(run).decode()}], "fdr": 1}
    with httpx.Client(base_url=address, timeout=120) as client:
        answers = {
            "POST /api/search": client.post("/api/search", json={"peaks": peaks}),
            "POST /api/search, refused": client.post("/api/search", json={"peaks": ""}),
            "POST /api/jobs": client.post("/api/jobs", json={"peaks": peaks}),
            "POST /api/tandem": client.post("/api/tandem", json=tandem),
            "GET /api/databases": client.get("/api/databases"),
        }
        job = f"/api/jobs/{answers['POST /api/jobs'].json()['id']}"
        while not (status := client.get(job)).json()["finished"]:
            pass
        answers["GET /api/jobs/{id}"] = status
        answers["GET /api/jobs/{id}/report"] = client.get(f"{job}/report")
    return {request: keys_of(answer.json(), "json") for request, answer in answers.items()}
