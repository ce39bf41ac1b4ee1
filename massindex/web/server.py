"""Listen on an address, and run the app there."""

import socket
from typing import TYPE_CHECKING

import uvicorn

from massindex.errors import MassIndexError, cause_of, check_range
from massindex.web.guard import is_loopback

if TYPE_CHECKING:
    from fastapi import FastAPI

_HIGHEST_PORT = 65_535
_SHORTEST_TOKEN = 12  # characters; too many to guess over a network
_GRACE = 3  # seconds that requests get to finish after Ctrl-C
_EVERY_INTERFACE = ("0.0.0.0", "::")


def check_address(host: str, port: int, token: str | None) -> None:
    check_range("--port", port, 0, _HIGHEST_PORT)
    is_guarded = bool(token) or not is_loopback(host)
    if is_guarded and len(token or "") < _SHORTEST_TOKEN:
        raise MassIndexError(
            f"serving on {host} needs a token of {_SHORTEST_TOKEN} or more characters; "
            "set MASSINDEX_TOKEN or --token"
        )


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise MassIndexError(
            f"cannot listen on {host} port {port}: {cause_of(error)}; try another --port"
        ) from None
    # Without this, each answer waits 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address(host: str, listener: socket.socket) -> str:
    """What to type into a browser."""
    if host in _EVERY_INTERFACE:
        host = socket.gethostname()
    elif ":" in host:
        host = f"[{host}]"
    port = listener.getsockname()[1]
    return f"http://{host}:{port}/"


def run(app: "FastAPI", listener: socket.socket) -> None:
    config = uvicorn.Config(app, log_level="warning", ws="none", timeout_graceful_shutdown=_GRACE)
    uvicorn.Server(config).run([listener])
