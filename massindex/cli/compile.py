"""`massindex compile`, and the notice that any other command gives when it has to compile."""

import time
from typing import Annotated

from typer import Argument

from massindex.cli.console import say
from massindex.errors import choice

_NOTICE = "Compiling kernels for this computer. It is done once, and may take a minute."
_AHEAD = " `massindex compile` does it for all commands."


def compile(
    commands: Annotated[
        list[str] | None,
        Argument(metavar="[COMMAND...]", help="query, species, tandem or denovo. Default: all."),
    ] = None,
) -> None:
    """Do the one-time compiling now, so that no search has to wait.

    A command otherwise turns its inner loops, the kernels, into machine code when it first runs.
    Run this after installing or upgrading, as the owner of a shared install, or in a container's
    recipe. The kernels suit this kind of processor; another kind compiles its own.

    Examples:
      massindex compile
      massindex compile tandem
    """
    from massindex.api import compiling

    chosen = [choice("COMMAND", each, compiling.JOBS_OF) for each in commands or compiling.JOBS_OF]
    started = time.monotonic()
    compiling.compile_for(chosen)
    print(f"{', '.join(chosen)}: ready after {time.monotonic() - started:.0f} s")


def announce_compiling(command: str) -> None:
    """From now on, the first kernel that is not in the cache gets a line on standard error."""
    from massindex.api import compiling

    notice = _NOTICE if command == "compile" else _NOTICE + _AHEAD
    compiling.act_as_program(command, lambda: say(notice))
