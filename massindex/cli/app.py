"""Put the commands together, and turn what goes wrong into one line and an exit status."""

import errno
import importlib
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated

import typer
from typer import completion

from massindex.cli.commands import IS_PROGRAM, Command, Group
from massindex.cli.completion import install_completion
from massindex.cli.console import say
from massindex.cli.hints import command_hint, usage_message
from massindex.errors import MassIndexError, cause_of
from massindex.version import __version__

_FAILED = 1
_MISUSED = 2
_PIPE_CLOSED = 141  # as a shell reports SIGPIPE


def app_of(commands: Mapping[str, str]) -> typer.Typer:
    """`commands` gives each one's module."""
    completion.get_completion_inspect_parameters()  # which teaches typer to answer each shell
    app = typer.Typer(
        cls=Group,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    settings = {"help_option_names": ["-h", "--help"]}
    app.callback(invoke_without_command=True, context_settings=settings)(_top)
    for name, module in commands.items():
        command = getattr(importlib.import_module(f"massindex.cli.{module}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(cls=Command)(command)
    return app


def _top(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    installing: Annotated[
        bool,
        typer.Option(
            "--install-completion",
            callback=install_completion,
            help="Have this shell complete commands and options at Tab.",
        ),
    ] = False,
    show_completion: Annotated[
        bool,
        typer.Option(
            "--show-completion",
            callback=completion.show_callback,
            help="Print the script that does so.",
        ),
    ] = False,
) -> None:
    """Name proteins from mass spectra: `build` an index once, then `query` it.

    Examples:
      massindex build --demo
      massindex query --index demo --peaks 927.49 1163.63 1305.71 1479.79
      massindex query --help
    """
    if version:
        print(f"massindex {__version__}")
        raise typer.Exit


def exit_status(
    make_app: Callable[[str], typer.Typer], arguments: Sequence[str], is_program: bool
) -> int:
    first_word = arguments[0] if arguments else ""
    if hint := command_hint(first_word):
        say(f"error: {hint}")
        return _MISUSED
    try:
        status = make_app(first_word)(
            list(arguments),
            prog_name="massindex",
            standalone_mode=False,
            obj={IS_PROGRAM: is_program},
        )
        sys.stdout.flush()
    except MassIndexError as error:
        say(f"error: {error}")
        return _FAILED
    except typer.TyperException as error:
        say(f"error: {usage_message(error)}")
        return _MISUSED
    except typer.Abort:
        raise KeyboardInterrupt from None
    except MemoryError:
        say("error: out of memory; use fewer --threads or a smaller input")
        return _FAILED
    except OSError as error:
        if _is_closed_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _PIPE_CLOSED
        # An error with a number and no file is from writing to a standard stream.
        subject = error.filename or ("output" if error.errno else "")
        say(f"error: {subject}: {cause_of(error)}" if subject else f"error: {cause_of(error)}")
        return _FAILED
    return status if isinstance(status, int) else 0


def _is_closed_pipe(error: OSError) -> bool:
    """As after `| head`. Windows reports it as an invalid argument."""
    if sys.platform == "win32" and error.errno == errno.EINVAL:
        return error.filename is None
    return isinstance(error, BrokenPipeError)
