"""`rpss route`"""

from datetime import datetime
from typing import Annotated, Any

import typer

from app.cli.console import AsJson, print_json, say

EXAMPLE = 'Example: rpss route 41.1579,-8.6291 "Torre dos Clérigos" --arrive-by 09:00'
_LOCATION = "lat,lon, node:ID, link:ID@0.35, place:ID, or a name or an address."
MOSTLY = 0.5


def _option(description: str) -> Any:
    return typer.Option(help=description, show_default=False)


def route(
    origin: Annotated[str, typer.Argument(help=_LOCATION)],
    destination: Annotated[str, typer.Argument(help="The same.")],
    via: Annotated[list[str] | None, _option("A location to pass. Repeatable.")] = None,
    depart_at: Annotated[str | None, _option("2026-03-02T08:20, or 08:20. Default: now.")] = None,
    arrive_by: Annotated[str | None, _option("With --depart-at too: gives the chance.")] = None,
    on_time: Annotated[float, typer.Option(help="The probability, from 0.01 to 0.999.")] = 0.9,
    value_of_time: Annotated[float | None, _option("Money per hour. Lets money steer.")] = None,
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
    for text in (origin, destination):
        if text.startswith("--"):
            raise typer.BadParameter(f"No such option: {text}")

    from app.service.service import Service
    from app.service.trips.queries import RouteQuery
    from app.service.trips.routes import find_routes

    query = RouteQuery.of(**choices | {"steps": steps or not as_json})
    with Service() as service:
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
        for step in found["steps"] if directions else ():
            distance = f" ({_distance(step['distance_m'])})" if step["distance_m"] else ""
            say(f"    {step['instruction']}{distance}")
    best, search = answer["routes"][0], answer["search"]
    notes = list(answer["warnings"])
    if best["evidence"]["observed_share"] < MOSTLY and best["mean_s"] > 0:
        notes.append("These times rest mostly on guesses by road class, not on observations.")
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
