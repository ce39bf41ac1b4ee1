"""The exception that massindex raises for anything a user can put right."""

import difflib
from collections.abc import Iterable


class MassIndexError(ValueError):
    """Bad input or an unusable index. The message is one line: the cause, then the remedy."""


def cause_of(error: BaseException) -> str:
    """Never empty: some errors, such as a time-out, come with no words but their name."""
    return str(getattr(error, "strerror", None) or error) or type(error).__name__


def quoted(text: object, limit: int = 60) -> str:
    """A user's text, made short and printable for a one-line message."""
    text = str(text)
    return repr(text if len(text) <= limit else text[:limit] + "...")


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A parenthesis that suggests the nearest known name, or "" when none is near."""
    by_lower = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower()[:100], by_lower, n=1, cutoff=0.55)
    return f" (did you mean {by_lower[near[0]]}?)" if near else ""


def choice(option: str, value: str, choices: Iterable[str]) -> str:
    """The one of `choices` that `value` spells, in any letter case."""
    by_lower = {name.lower(): name for name in choices}
    try:
        return by_lower[str(value).lower()]
    except KeyError:
        names = ", ".join(by_lower.values())
        raise MassIndexError(f"{option} cannot be {quoted(value)}; use one of {names}") from None


def check_range(option: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise MassIndexError(f"{option} must be from {low:,} to {high:,}, not {value}")


def counted(number: int, noun: str, plural: str = "") -> str:
    """'1 peak', '1,200 peaks'."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
