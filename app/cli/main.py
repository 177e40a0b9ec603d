"""The `rpss` command. Its modules import the engine inside their functions, so --help is quick."""

import logging
import os
import sys
from typing import Annotated

import typer

from app.cli import demo, fit, importing, planning, route, serve, status
from app.cli.console import say
from app.errors import RpssError

cli = typer.Typer(
    name="rpss",
    help="When to leave, and which way to go, to arrive on time with the probability you choose.",
    epilog="Example: rpss demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        from app.service.status import RELEASE

        say(f"rpss {RELEASE}")
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the release.")
    ] = False,
) -> None:
    pass


cli.command()(demo.demo)
cli.command()(demo.sample)
cli.add_typer(importing.commands, name="import")
cli.command(epilog=route.EXAMPLE, cls=route.RouteCommand)(route.route)
cli.command()(serve.serve)
cli.command()(status.status)
cli.command()(serve.warm_up)
cli.command(epilog=fit.FIT_EXAMPLE)(fit.fit)
cli.command(epilog=fit.BACKTEST_EXAMPLE)(fit.backtest)
cli.command()(planning.assign)
cli.command()(planning.critical_links)


def main() -> None:
    _show_notices()
    try:
        cli(prog_name="rpss")
    except RpssError as error:
        _fail(error.detail)
    except OSError as error:
        where = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        _fail(f"{where}{error.strerror or error}.")
    except MemoryError:
        _fail("There is not enough memory.")


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), error=True)


def _show_notices() -> None:
    """A server puts its own log in the place of this."""
    log = logging.getLogger("app.jit")
    log.handlers = [_Notices()]
    log.setLevel(logging.INFO)


def _fail(message: str) -> None:
    say(f"Error: {message}", error=True)
    sys.exit(1)
