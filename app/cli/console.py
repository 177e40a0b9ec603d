"""What every command prints with."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import orjson
import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from app.readers.report import Report

CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")

AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]


def print_json(document: Any) -> None:
    options = orjson.OPT_INDENT_2 | orjson.OPT_SERIALIZE_NUMPY
    print(orjson.dumps(document, option=options).decode())


def say(text: str = "", *, error: bool = False) -> None:
    """Print text that may hold users' names, without letting them control the terminal."""
    print(CONTROL_CHARACTERS.sub(" ", text), file=sys.stderr if error else sys.stdout, flush=True)


def print_report(report: Report, as_json: bool = False) -> None:
    document = report.as_dict()
    if as_json:
        print_json(document)
        return
    say("Took " + ", ".join(f"{count:,} {what}" for what, count in report.taken.items()) + ".")
    for row in document["skipped"]:
        examples = f" (such as {', '.join(row['examples'][:3])})" if row["examples"] else ""
        say(f"Skipped {row['count']:,}: {row['reason']}{examples}")
    for warning in report.warnings:
        say(f"Warning: {warning}")


@contextmanager
def progress() -> Iterator[Callable[..., None]]:
    """Yield `show(step, done=None, total=None)`, which reports on standard error.

    A terminal gets one line that moves. A log gets one for each new step and each tenth of it.
    """
    console = Console(stderr=True)
    columns = [SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn()]
    quiet = not console.is_terminal
    with Progress(
        *columns, TimeElapsedColumn(), console=console, transient=True, disable=quiet
    ) as bar:
        task = bar.add_task("", total=None)

        def show(step: str, done: float | None = None, total: float | None = None) -> None:
            if quiet and step != bar.tasks[0].description:
                say(f"{step}...", error=True)
            elif quiet and done and total and _new_tenth(bar.tasks[0].completed, done, total):
                say(f"{step}: {done / total:.0%}", error=True)
            bar.update(task, description=step, completed=done, total=total)

        yield show


def _new_tenth(before: float, done: float, total: float) -> bool:
    return 10 * done // total > 10 * before // total
