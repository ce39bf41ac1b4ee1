"""Turn the options that `api.options` declares into a command's flags."""

import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any

import typer

from massindex.api.declaring import Declaration, Option, declaration_in, unpacked_options
from massindex.cli.completion import Completer, enzyme_names, modification_names, one_of
from massindex.errors import quoted

Command = Callable[..., None]


def with_flags(
    *, omit: Collection[str] = (), defaults: Mapping[str, str] | None = None
) -> Callable[[Command], Command]:
    """Give a command a flag for each declared parameter, and for each of its `**options`.

    Those of `**options` come before the keyword-only parameters in --help, and the ones that are
    None are not passed. `omit` names options that the API takes and the command does not.
    `defaults` words for --help those that differ from command to command.
    """

    worded = defaults or {}

    def decorate(command: Command) -> Command:
        unpacked = unpacked_options(command)
        flags = [_flag(name, each, worded) for name, each in unpacked.items() if name not in omit]
        own = inspect.signature(command).parameters.values()
        parameters = [
            *(_for_typer(each, worded) for each in own if each.kind is each.POSITIONAL_OR_KEYWORD),
            *flags,
            *(_for_typer(each, worded) for each in own if each.kind is each.KEYWORD_ONLY),
        ]

        @functools.wraps(command)
        def flagged(**values: object) -> None:
            unset = {name for name in unpacked if values.get(name) is None}
            command(**{name: value for name, value in values.items() if name not in unset})

        vars(flagged)["__signature__"] = inspect.Signature(parameters)
        flagged.__annotations__ = {each.name: each.annotation for each in parameters}
        return flagged

    return decorate


def _for_typer(parameter: Parameter, defaults: Mapping[str, str]) -> Parameter:
    if declaration := declaration_in(parameter.annotation):
        return _flag(parameter.name, declaration, defaults)
    return parameter.replace(kind=Parameter.KEYWORD_ONLY)


def _flag(name: str, declaration: Declaration, defaults: Mapping[str, str]) -> Parameter:
    option = declaration.option
    described = typer.Option(
        _spelling(name, declaration),
        metavar=option.metavar or "|".join(option.choices) or None,
        help=_help(option, defaults.get(name)),
        parser=_share if option.is_share else None,
        autocompletion=_completer(name, option),
    )
    annotation = Annotated[_parsed_as(declaration), described]  # type: ignore[valid-type]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=option.default, annotation=annotation)


def _help(option: Option, default: str | None) -> str:
    """The default comes last, whether the declaration or the command words it."""
    meaning, _, declared = option.help.partition("Default: ")
    default = default or declared.removesuffix(".")
    sentences = (
        meaning.strip(),
        option.repeatable and "Repeatable.",
        default and f"Default: {default}.",
    )
    return " ".join(each for each in sentences if each)


def _share(given: str | float) -> float:
    """0.01 or 1%."""
    text = str(given).strip()
    try:
        # Moving the exponent keeps 0.7% at 0.007, where a division gives 0.006999999999999999.
        return float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    except ValueError:
        raise typer.BadParameter(f"{quoted(text)} is no share; write 0.01 or 1%.") from None


def _completer(name: str, option: Option) -> Completer | None:
    if name == "enzyme":
        return enzyme_names
    if name in ("fixed", "variable"):
        return modification_names
    return one_of(option.choices) if option.choices else None


def _spelling(name: str, declaration: Declaration) -> str:
    """A switch also gets a --no- form, unless it is off by default."""
    flag = declaration.option.flag or f"--{name.replace('_', '-')}"
    if declaration.scalar is bool and declaration.option.default is not False:
        return f"{flag}/--no-{flag.removeprefix('--')}"
    return flag


def _parsed_as(declaration: Declaration) -> Any:
    option = declaration.option
    kind: Any = Path if option.is_path else declaration.scalar
    if option.repeatable:
        kind = list[kind]
    return kind | None if option.default is None else kind
