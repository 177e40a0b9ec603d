"""`rpss status`"""

from typing import Any

from app.cli.console import AsJson, print_json, say

_MOST_INCIDENTS = 20


def status(as_json: AsJson = False) -> None:
    """Show what is stored and how fresh it is: the network, the fit, the feeds and the incidents.

    It reads the database, so no server need be running, and polls no feed.

    Example: rpss status --json
    """
    from app.service.overview import overview
    from app.service.service import Service

    with Service() as service:
        service.refresh()
        empty = {"database": service.store.name, "network": None}
        facts: dict[str, Any] = overview(service) if service.ready else empty
    if as_json:
        print_json(facts)
        return
    say(f"Database: {facts['database']}")
    if facts["network"] is None:
        say("There is no network yet. Import one: rpss import network PATH")
        return
    _print_network(facts)
    _print_fit(facts["fit"])
    _print_feeds(facts["feeds"])
    _print_incidents("Incidents", facts["in_force"])
    if facts["overruled"]:
        _print_incidents("Overruled events", facts["overruled"])


def _print_network(facts: dict[str, Any]) -> None:
    say("Network: {name}, {nodes:,} nodes, {links:,} links, {timezone}".format(**facts["network"]))
    sources = facts["model"]["links_by_source"].items()
    say("Links' usual times: " + ", ".join(f"{n:,} {source}" for source, n in sources if n))
    readings = facts["readings"]
    if readings["age_s"] is None:
        say("Live readings: none")
    else:
        links = _counted(readings["links"], "link")
        say(f"Live readings: on {links}, the newest {_ago(readings['age_s'])}")


def _print_fit(fit: dict[str, Any] | None) -> None:
    say(f"\nLast fit: {_moment(fit['fitted_at']) if fit else 'none'}")
    if not fit:
        return
    for name, value in fit["facts"]:
        say(f"  {name}: {value}")
    coverage = ((fit["summary"] or {}).get("calibration") or {}).get("coverage")
    for row in coverage or ():
        say(
            "  Asked for {on_time:.0%}, held-out trips were on time in {calibrated:.1%} "
            "({uncalibrated:.1%} before calibration)".format(**row)
        )
    for row in () if coverage else fit["margins"]:
        say(
            "  {on_time:.0%} needs a margin of {calibrated:.2f} standard deviations "
            "({uncalibrated:.2f} before calibration)".format(**row)
        )
    for warning in fit["warnings"]:
        say(f"  Warning: {warning}")


def _print_feeds(feeds: list[dict[str, Any]]) -> None:
    say(f"\nFeeds: {len(feeds) or 'none'}")
    for feed in feeds:
        polled = f", last polled {_moment(feed['polled_at'])}" if feed["polled_at"] else ""
        say(f"  {feed['name']}: {feed['state']}{polled}")
        if feed["age_s"] is not None:
            rows = f"{_counted(feed['accepted'], 'row')} taken, {feed['ignored']:,} ignored"
            say(f"    New content {_ago(feed['age_s'])}: {rows}")
        if failure := feed["last_failure"]:
            when = f", {_moment(failure['at'])}" if failure["at"] else ""
            say(f"    Last failure{when}: {failure['detail']}")
        for problem in feed["problems"]:
            example = "".join(f" (such as {each})" for each in problem["examples"][:1])
            say(f"    Ignored {problem['count']:,}: {problem['reason']}{example}")
        for warning in feed["warnings"]:
            say(f"    Warning: {warning}")


def _print_incidents(title: str, incidents: list[dict[str, Any]]) -> None:
    say(f"\n{title}: {len(incidents) or 'none'}")
    for each in incidents[:_MOST_INCIDENTS]:
        effect = "closed" if each["closed"] else f"slowed to {each['speed_factor']:.0%}"
        until = f" until {_moment(each['end'])}" if each["end"] else ""
        period = f"from {_moment(each['start'])}{until}"
        words = " ".join(each["description"].split())
        links = _counted(len(each["links"]), "link")
        say(f"  {each['id']}: {links} {effect} {period}. {words}".rstrip())
    if len(incidents) > _MOST_INCIDENTS:
        say(f"  --json lists the other {len(incidents) - _MOST_INCIDENTS:,}.")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _moment(text: str) -> str:
    return text[:16].replace("T", " ")


def _ago(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit} ago"
    return f"{seconds:.0f} s ago"
