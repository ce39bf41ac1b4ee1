"""What all commands have in common: their help, their forgiveness and their surroundings."""

import os
import shutil
import sys
from typing import Any

from typer.core import TyperGroup

from massindex.cli.help import write_help
from massindex.cli.hints import with_values_joined
from massindex.cli.repeats import contradiction
from massindex.cli.wildcards import ExpandingCommand

# Listening to the compiler means importing it, which these commands are otherwise spared.
_WITHOUT_KERNELS = {"enzymes", "theoretical"}
IS_PROGRAM = "is_program"  # in a context's `obj`: this process is the command, and not its host


def is_program(context: Any) -> bool:
    return bool((context.obj or {}).get(IS_PROGRAM))


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        write_help(self, ctx, formatter)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """A group that is given no command lists its commands."""
        return super().parse_args(ctx, args if args or ctx.resilient_parsing else ["--help"])


class Command(ExpandingCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        write_help(self, ctx, formatter)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = with_values_joined(args)
        if not ctx.resilient_parsing and (problem := contradiction(self.params, words)):
            ctx.fail(problem)
        return super().parse_args(ctx, words)

    def invoke(self, ctx: Any) -> Any:
        from massindex.api.reports import fitted_to
        from massindex.cli.compile import announce_compiling

        if is_program(ctx) and self.name not in _WITHOUT_KERNELS:
            announce_compiling(self.name or "")
        is_printed = str(ctx.params.get("output") or "-") == "-"
        with fitted_to(_terminal_width() if is_printed else None):
            status = super().invoke(ctx)
        if is_program(ctx) and self.name == "build":
            from massindex.api.compiling import prepare_query

            sys.stdout.flush()
            prepare_query()
        return status


def _terminal_width() -> int | None:
    """A file or a pipe has none, unless $COLUMNS gives it one."""
    has_width = sys.stdout.isatty() or os.environ.get("COLUMNS", "").isdecimal()
    return shutil.get_terminal_size().columns if has_width else None
