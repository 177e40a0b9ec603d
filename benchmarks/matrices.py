"""Tables in Porto beside `osrm-routed`, and a plain route while dear requests are in hand."""

import select
import socket
import time
from pathlib import Path

import numpy as np
import orjson
import psutil

from app.service.service import Service
from benchmarks.measuring import require
from benchmarks.queries import point_pairs
from benchmarks.side_by_side import (
    folder_for,
    imported,
    osrm_server,
    our_server,
    parser,
    percentiles_ms,
    print_head,
    print_row,
    race,
)

TIME = "2026-03-10T08:30"
IN_HAND = 8


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--only", choices=["tables", "shares"])
    options = arguments.parse_args()
    extract = options.data / "osm" / "porto.osm.pbf"
    with folder_for(options) as folder:
        settings = imported(extract, folder / "porto")
        with Service(settings) as service:
            points = [pair[0] for pair in point_pairs(service.snapshot, 1000)]
        with our_server(settings) as ours:
            if options.only != "shares":
                with osrm_server(options, extract, folder / "osrm") as osrm:
                    report_tables(osrm, ours, points, options.short)
            if options.only != "tables":
                report_shares(ours, points, options.short)


def report_tables(osrm, ours, points, short):
    process = psutil.Process(ours.pid)
    ours.get(_route(*points[:2]))
    before_mb = process.memory_info().rss / 1e6
    print_head("Points", "OSRM, ms", "RPSS, ms", "× OSRM", "Mean excess, %", "p99, %")
    for size, repeats in ((50, 9), (500, 1)) if short else ((50, 19), (500, 2), (1000, 1)):
        groups = [points[size * at : size * (at + 1)] for at in range(repeats)]
        paths = [f"/osrm/table/v1/car/{_coordinates(group)}?" for group in groups]
        answers = race(
            {
                "OSRM": (
                    osrm,
                    [f"{path.removeprefix('/osrm')}annotations=duration" for path in paths],
                ),
                "RPSS": (ours, [f"{path}on_time=0.9&depart_at={TIME}" for path in paths]),
            },
            block=1,
        )
        statuses = {answer.status for each in answers.values() for answer in each}
        require(statuses == {200}, f"a table of {size} points was refused")
        theirs_ms, ours_ms = (percentiles_ms(each, 50)[0] for each in answers.values())
        excess = _excess(
            ours, groups[0], answers["RPSS"][0].json()["durations"], 200 if short else 1000
        )
        require(excess.min() > -1, "a cell is well below its route's budget")
        print_row(
            str(size),
            theirs_ms,
            ours_ms,
            ours_ms / theirs_ms,
            excess.mean(),
            np.percentile(excess, 99),
        )
    print(f"\nThe most memory beyond that after a route: {_peak_mb(ours.pid) - before_mb:.0f} MB.")


def _excess(ours, points, budgets_s, count):
    """How far some cells lie above /v1/route's budget, in percent."""
    pairs = np.random.default_rng(0).integers(len(points), size=(count, 2))
    excess = []
    for row, column in pairs[pairs[:, 0] != pairs[:, 1]]:
        [route] = ours.get(_route(points[row], points[column])).json()["routes"]
        excess.append(100 * (budgets_s[row][column] / route["budget_s"] - 1))
    return np.array(excess)


def _peak_mb(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1e3


def report_shares(ours, points, short):
    """Eight callers ask for the same dear thing, ask again whenever answered, and then hang up."""
    print_head(
        "Eight of these in hand",
        "A route: median, ms",
        "Slowest, ms",
        "Work ends after, s",
        "Answers",
    )
    process = psutil.Process(ours.pid)
    for name, request in _dear_requests(points).items():
        callers = [_send(ours, request) for _ in range(IN_HAND)]
        plain, statuses, end = [], [], time.monotonic() + (2.5 if short else 8)
        while time.monotonic() < end:
            plain.append(ours.get(_route(*points[len(plain) % 900 :][:2])))
            for caller in select.select(callers, [], [], 0.02)[0]:
                statuses.append(caller.recv(12)[9:].decode())
                caller.close()
                callers[callers.index(caller)] = _send(ours, request)
        require({answer.status for answer in plain} == {200}, f"a route failed beside {name}")
        for caller in callers:
            caller.close()
        counts = ", ".join(f"{statuses.count(each)} × {each}" for each in sorted(set(statuses)))
        print_row(name, *percentiles_ms(plain, 50, 100), _until_idle_s(process), counts or "none")


def _dear_requests(points):
    texts = [_location(point) for point in points]
    # The two points that lie furthest apart, from south-west to north-east.
    ends = [texts[at] for at in np.argsort(np.sum(points, axis=1))[[0, -1]]]
    trip, leaving = f"origin={ends[0]}&destination={ends[1]}", f"depart_at={TIME}"
    tour = {"origin": texts[0], "destination": texts[1], "via": texts[2:500], "arrive_by": TIME}
    trace = [{"lat": lat, "lon": lon} for lon, lat in points]
    return {
        "Matrix, 1,000 × 1,000": ("/v1/matrix", {"origins": texts, "destinations": texts}),
        "Matrix, 50 × 50, arrive by": (
            "/v1/matrix",
            {"origins": texts[:50], "destinations": texts[:50], "arrive_by": TIME},
        ),
        "Route, exact": f"/v1/route?{trip}&arrive_by={TIME}&exact=true&alternatives=5",
        "Route, discrete": f"/v1/route?{trip}&arrive_by={TIME}&distribution=discrete",
        "Route, 5 vias": f"/v1/route?{trip}&arrive_by={TIME}&on_time=0.01&correlation=4"
        + "".join(f"&via={text}" for text in texts[:5]),
        "Route, 500 points": ("/v1/route", tour | {"steps": True}),
        "289 departures": f"/v1/departures?{trip}&start={TIME}&end=2026-03-11T08:30&step_s=300",
        "Reach, in full": f"/v1/reach?origin={texts[0]}&budget_s=21600&{leaving}&detail=full",
        "Picture, 2,048 pixels": "/v1/map.png?width=2048&height=2048",
        "Match, 1,000 scattered points": ("/v1/match", {"points": trace}),
    }


def _send(server, request):
    """Ask on a connection of its own, and do not wait."""
    head, body = f"GET {request} HTTP/1.1\r\n", b""
    if not isinstance(request, str):
        body = orjson.dumps(request[1])
        head = f"POST {request[0]} HTTP/1.1\r\nContent-Type: application/json\r\n"
        head += f"Content-Length: {len(body)}\r\n"
    caller = socket.create_connection(("127.0.0.1", server.port))
    caller.sendall(f"{head}Host: localhost\r\n\r\n".encode() + body)
    return caller


def _until_idle_s(process, tick_s=0.1):
    """The time until the start of the first tick in which it uses little CPU."""
    start = time.monotonic()
    while True:
        before, busy_s = time.monotonic(), sum(process.cpu_times()[:2])
        time.sleep(tick_s)
        if sum(process.cpu_times()[:2]) - busy_s < tick_s / 4:
            return before - start


def _location(point):
    return f"{point[1]},{point[0]}"


def _coordinates(points):
    return ";".join(f"{lon},{lat}" for lon, lat in points)


def _route(origin, destination):
    ends = f"origin={_location(origin)}&destination={_location(destination)}"
    return f"/v1/route?{ends}&depart_at={TIME}"


if __name__ == "__main__":
    main()
