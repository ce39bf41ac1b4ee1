"""Values for the shell to complete. Each of these runs when Tab is pressed, and no sooner."""

from collections.abc import Callable, Sequence

import typer
from typer import completion

Completer = Callable[..., list[str]]

# zsh runs this file at a shell's first Tab, and typer's only defines the function that answers.
_ZSH_FIRST_TAB = '\n_massindex_completion "$@"\n'


def install_completion(context: typer.Context, is_asked: bool) -> None:
    if not is_asked or context.resilient_parsing:
        return
    shell, script = completion.install()  # type: ignore[attr-defined]
    if shell == "zsh":
        script.write_text(script.read_text() + _ZSH_FIRST_TAB)
    print(f"Wrote {script}. Tab completes massindex in each new {shell}.")
    raise typer.Exit


def one_of(words: Sequence[str]) -> Completer:
    return lambda: list(words)


def database_names() -> list[str]:
    """Where none fits what was typed, the shell offers files."""
    from massindex.api import names

    return names.of_databases()


def enzyme_names(incomplete: str) -> list[str]:
    from massindex.api import names

    return _in_any_case(incomplete, names.of_enzymes())


def modification_names(incomplete: str) -> list[str]:
    from massindex.api import names

    return _in_any_case(incomplete, names.of_modifications())


def _in_any_case(typed: str, names: list[str]) -> list[str]:
    """A shell keeps the letters that were typed, so `asp` becomes `aspN`, which means the same."""
    fitting = [name for name in names if name.lower().startswith(typed.lower())]
    return [typed + name[len(typed) :] for name in fitting]
