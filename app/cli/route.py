"""`rpss route`"""

import re
import time
from datetime import datetime
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from app.cli.console import AsJson, print_json, say
from app.cli.typed import TIME_FORMS, likeliest_flag, moment_of, probability_of
from app.errors import InvalidInput

EXAMPLE = 'Example: rpss route 41.1579,-8.6291 "Torre dos Clérigos" --arrive-by 9am --on-time 95%'
_LOCATION = "lat,lon, node:ID, link:ID@0.35, place:ID, or a name or an address."
_BASES = {
    "trips": "These odds were checked against real trips here.",
    "averages": "These odds were checked against average speeds here, not against single trips.",
    "profiles": "These odds rest on travel times that were not checked against real trips.",
    "guess": "These times are a guess from the map, not checked against real trips here.",
}


class RouteCommand(TyperCommand):
    """Tells a mistyped option from a southern latitude, which starts with a minus sign too."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        flags = [flag for each in self.get_params(ctx) for flag in each.opts if flag[0] == "-"]
        for arg in args[: args.index("--")] if "--" in args else args:
            typed = arg.partition("=")[0]
            if re.match(r"--|-[A-Za-z]", typed) and typed not in flags:
                meant = likeliest_flag(typed, [flag for flag in flags if flag[1] == "-"])
                ctx.fail(f"No such option: {typed}." + (f" Did you mean {meant}?" if meant else ""))
        ctx.ignore_unknown_options = True
        return super().parse_args(ctx, args)


def _option(description: str) -> Any:
    return typer.Option(help=description, show_default=False)


def route(
    origin: Annotated[str, typer.Argument(help=_LOCATION)],
    destination: Annotated[str, typer.Argument(help="The same.")],
    via: Annotated[list[str] | None, _option("A location to pass. Repeatable.")] = None,
    stop_s: Annotated[
        list[float] | None, _option("Seconds spent at a --via. One for each.")
    ] = None,
    heading: Annotated[float | None, _option("Where the car points: 0 north, 90 east.")] = None,
    depart_at: Annotated[str | None, _option(f"Such as {TIME_FORMS}. Default: now.")] = None,
    arrive_by: Annotated[str | None, _option("Likewise. With both, gives the chance.")] = None,
    on_time: Annotated[
        float,
        typer.Option(help="Such as 0.9, 90% or 9/10.", parser=probability_of, metavar="ODDS"),
    ] = 0.9,
    value_of_time: Annotated[float | None, _option("Money per hour. Lets costs count.")] = None,
    cost_per_km: Annotated[float | None, _option("Money per kilometre.")] = None,
    avoid: Annotated[list[str] | None, _option("Any of tolls,ferries,motorways.")] = None,
    alternatives: Annotated[int | None, _option("Up to this many more routes.")] = None,
    distribution: Annotated[str | None, _option("lognormal (default), normal or discrete.")] = None,
    correlation: Annotated[str | None, _option("chain (default), or 0 to 4 links.")] = None,
    exact: Annotated[bool, typer.Option("--exact", help="Try to prove it optimal.")] = False,
    steps: Annotated[bool, typer.Option("--steps", help="Give directions.")] = False,
    as_json: AsJson = False,
) -> None:
    """Say when to leave, and which way to go."""
    choices = dict(locals())
    del choices["as_json"]
    if 1 < on_time < 100:
        raise InvalidInput(f"on_time: give a probability below 1. Did you mean {on_time:g}%?")

    from app.service.service import Service
    from app.service.trips.queries import RouteQuery
    from app.service.trips.routes import find_routes

    with Service() as service:
        now = service.snapshot.calendar.local(time.time())
        choices |= {
            name: moment_of(choices[name], now, name) for name in ("depart_at", "arrive_by")
        }
        query = RouteQuery.of(**choices | {"steps": steps or not as_json})
        answer = find_routes(service.snapshot, query)
    if as_json:
        print_json(answer)
    else:
        print_answer(answer, directions=steps)


def print_answer(answer: dict[str, Any], *, directions: bool = False) -> None:
    """Print an answer that has steps, in plain words."""
    from app.routing.directions import main_roads

    ends = answer["origin"]["name"] or "the origin", answer["destination"]["name"] or "the end"
    say("From {} to {}".format(*ends))
    for number, found in enumerate(answer["routes"]):
        leave, arrive = (datetime.fromisoformat(found[key]) for key in ("depart_at", "arrive_by"))
        say(
            f"\n{'Or leave' if number else 'Leave'} by {_clock(leave, found)} on {leave:%a %d %b} "
            f"to arrive by {_clock(arrive, found, up=True)}, {_odds(found['on_time'])}."
        )
        roads = " and ".join(main_roads(found["steps"]))
        by = f" by {roads}" if roads else ""
        money = f", costing {found['money_cost']:,.2f}" if found["money_cost"] else ""
        say(
            f"  Allow {_duration(found['budget_s'])}; it takes {_duration(found['mean_s'])} on "
            f"average. {_distance(found['distance_m'])}{by}{money}."
        )
        if found["uses"]:
            say(f"  It uses {' and '.join(found['uses'])}.")
        for at, (via, leg) in enumerate(zip(answer["via"], found["legs"], strict=False), 1):
            there = _clock(datetime.fromisoformat(leg["arrive_by"]), found, up=True)
            say(f"  At {via['name'] or f'via point {at}'} by {there}.")
        for step in found["steps"] if directions else ():
            distance = f" ({_distance(step['distance_m'])})" if step["distance_m"] else ""
            say(f"    {step['instruction']}{distance}")
    best, search = answer["routes"][0], answer["search"]
    notes = list(answer["warnings"])
    if best["mean_s"] > 0:
        notes.append(_BASES[best["evidence"]["basis"]])
    if search["optimal"]:
        notes.append("No route is better.")
    elif search["gap_s"] is not None:
        notes.append(f"A better route could save at most {_duration(search['gap_s'])}.")
    if notes:
        say("\n" + "\n".join(notes))


def _clock(moment: datetime, found: dict[str, Any], up: bool = False) -> str:
    """To the minute, on the safe side, unless the trip is too short for that."""
    if found["budget_s"] < 120:
        return f"{moment:%H:%M:%S}"
    return f"{datetime.fromtimestamp(moment.timestamp() + 59 * up, moment.tzinfo):%H:%M}"


def _odds(chance: float) -> str:
    for total in (10, 20, 100, 1000):
        times = round(chance * total)
        if 0 < times < total and abs(times - chance * total) < 1e-6:
            return f"{times} time{'s' * (times > 1)} in {total}"
    if not 0.001 <= chance <= 0.999:
        return "almost certainly" if chance > 0.5 else "with almost no chance"
    return f"with a chance of {chance:.1%}"


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.1f} min"


def _distance(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:.1f} km"
