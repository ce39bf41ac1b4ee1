"""`massindex serve`."""

from typing import Annotated

from typer import Option

from massindex.api.options import IndexDir, Threads
from massindex.cli.completion import database_names
from massindex.cli.console import say, warn
from massindex.cli.flags import with_flags
from massindex.errors import MassIndexError


@with_flags()
def serve(
    index: Annotated[
        list[str] | None,
        Option(
            metavar="NAME_OR_PATH",
            help="Serve only this index or FASTA. Repeatable. Default: all.",
            autocompletion=database_names,
        ),
    ] = None,
    index_dir: IndexDir = None,
    host: Annotated[
        str,
        Option(metavar="ADDRESS", help="The address to listen on. Any but loopback needs a token."),
    ] = "127.0.0.1",
    port: Annotated[int, Option(metavar="N", help="The port; 0 takes any free port.")] = 8000,
    token: Annotated[
        str | None,
        Option(
            envvar="MASSINDEX_TOKEN", help="What visitors must present. Default: $MASSINDEX_TOKEN."
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Another name that this server is reached by."),
    ] = None,
    threads: Threads = None,
) -> None:
    """Serve a search page and a JSON API.

    Examples:
      massindex serve
      massindex serve --index construct.fasta --port 8080
    """
    from massindex.api.serving import how_to_install, is_installed, thread_count

    if not is_installed("web"):
        raise MassIndexError(f"the page needs the extra massindex[web]; {how_to_install('web')}")
    from massindex.api.indexes import folder_with
    from massindex.web import server
    from massindex.web.library import Library

    server.check_address(host, port, token)
    library = Library(folder_with(index[0] if index else None, index_dir), index or ())
    problems = library.problems()
    served = [name for name in library.names() if name not in problems]
    if not served:
        reason = next(iter(problems.values()), "make one with `massindex build`")
        raise MassIndexError(f"there is no usable index in {library.folder}; {reason}")
    warn(f"{name} is not served: {problem}" for name, problem in problems.items())
    cores = thread_count(threads)
    with server.listen(host, port) as listener:
        library.warm()
        from massindex.web.app import create_app  # slow, and so after any notice of compiling

        app = create_app(library, host, token, allow_host or (), cores)
        query = "?token=YOUR_TOKEN" if token else ""
        say(f"Serving {', '.join(served)} at {server.address(host, listener)}{query}")
        server.run(app, listener)
