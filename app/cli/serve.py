"""`rpss serve` and `rpss warm-up`."""

import json
import signal
import sys
from typing import Annotated

import typer

from app.cli.console import AsJson, progress, say
from app.errors import InvalidInput

Host = Annotated[str, typer.Option(help="The address to listen on; 0.0.0.0 for all.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")]


def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    workers: Annotated[
        int, typer.Option(min=1, help="Processes, which share the arrays. Use one for each core.")
    ] = 1,
    as_json: AsJson = False,
) -> None:
    """Serve the HTTP API and the page.

    Example: rpss serve --port 8080 --workers 2
    """
    from app.api.server import run_server
    from app.service.service import Service

    def announce(url: str) -> None:
        say(json.dumps({"url": url}) if as_json else invitation(url))

    exit_cleanly_on_sigterm()
    with Service() as service:
        run_server(service, host, port, workers, announce)


def warm_up(as_json: AsJson = False) -> None:
    """Compile the kernels on all cores, so that no later command or start has to.

    Run it once after installing or upgrading. It needs no database.

    Example: rpss warm-up
    """
    from app.kernel_cache import can_keep, folders
    from app.service.warm_up import warm_up_everything

    if not can_keep():
        raise InvalidInput(
            f"Compiled kernels cannot be kept in {' or '.join(map(str, folders()))}. "
            "Set NUMBA_CACHE_DIR to a writable folder."
        )
    with progress() as show:
        warm_up_everything(show)
    say(json.dumps({"compiled": True}) if as_json else "The kernels are compiled.")


def invitation(url: str) -> str:
    return f"The page is at {url}/ and the API at {url}/docs. Ctrl+C stops the server."


def exit_cleanly_on_sigterm() -> None:
    """Let `finally` blocks run. Uvicorn raises the signal again once it has shut down."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
