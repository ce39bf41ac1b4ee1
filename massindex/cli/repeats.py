"""Refuse an option that takes one value and is given two. The parser would keep the last."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from massindex.errors import quoted

_INSTEAD = {"--index": "to search several files together, `massindex build` them into one index"}


class _Use(NamedTuple):
    option: Any  # the command's parameter
    value: str  # for a switch, the flag itself


def contradiction(parameters: Sequence[Any], words: Sequence[str]) -> str | None:
    """The message for the first option that is given with two different values."""
    first_values: dict[str, str] = {}
    for option, value in _uses(parameters, words):
        first = first_values.setdefault(option.name, value)
        if option.multiple or first == value:
            continue
        if option.is_flag:
            if (first in option.opts) != (value in option.opts):
                return f"{first} and {value} contradict each other; give one of them."
            continue
        flag = max(option.opts, key=len)
        remedy = _INSTEAD.get(flag, "give it once")
        return f"{flag} takes one value, but is given as {quoted(first)} and {quoted(value)}; {remedy}."
    return None


def _uses(parameters: Sequence[Any], words: Sequence[str]) -> Iterator[_Use]:
    """Each option in `words`, written as `--top 3`, `--top=3`, `-o FILE` or `-oFILE`."""
    options = {
        flag: each
        for each in parameters
        if each.param_type_name == "option"
        for flag in (*each.opts, *each.secondary_opts)
    }
    remaining = iter(words)
    for word in remaining:
        if word == "--":
            return
        if word.startswith("--"):
            flag, is_attached, attached = word.partition("=")
        else:
            flag = word[:2]
            is_attached = attached = word[2:]
        if option := options.get(flag):
            if option.is_flag:
                yield _Use(option, flag)
            elif (value := attached if is_attached else next(remaining, None)) is not None:
                yield _Use(option, value)
