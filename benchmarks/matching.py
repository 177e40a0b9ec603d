"""Map matching: synthetic traces against OSRM, synthetic segments, and a fleet's real fixes."""

import csv
import resource
import time
from itertools import compress, pairwise

import numpy as np
import orjson
import shapely

from app.arrays import ranges
from app.geo.distance import distance_m
from app.matching.matcher import match
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS
from app.service.history.batches import read_batches
from app.service.segments import import_segments
from app.service.service import Service
from app.store.segments import forget_segments
from benchmarks import side_by_side as sides
from benchmarks.measuring import require, timed
from benchmarks.side_by_side import print_head, print_row
from tests.support import traces as synthetic

SAMPLINGS = ((15, 10), (15, 20), (60, 10), (60, 20))  # seconds apart, and metres of noise
SEGMENTS = 20_000


def traces_against_osrm(options, folder):
    """Both are told the noise. Errors are counted on pairs of OpenStreetMap nodes."""
    extract = options.data / "osm" / "porto.osm.pbf"
    settings, random = sides.imported(extract, folder / "porto"), np.random.default_rng(0)
    with Service(settings) as service:
        roads = service.snapshot.roads
    routes = synthetic.drivers_routes(roads, 40 if options.short else 200, random, longest_s=900)
    lengths_m = _node_pairs(roads.links, np.arange(len(roads.links.tail)))
    print_head(
        *("Apart, noise", "Our error", "OSRM's error", "OSRM, fixes/s"),
        *("`/osrm/match`, × OSRM", "`/v1/match`, × OSRM", "In a fit, × OSRM"),
    )
    with (
        sides.our_server(settings) as ours,
        sides.osrm_server(options, extract, folder / "osrm") as osrm,
    ):
        for period_s, noise_m in SAMPLINGS:
            drives = [
                synthetic.drive(roads.links, each, period_s, noise_m, random) for each in routes
            ]
            paths = [_osrm_path(*each[:2], noise_m) for each in drives]
            truths = [_driven(roads.links, *each) for each in zip(routes, drives, strict=True)]
            errors = [
                _error(
                    truths,
                    [server.get(f"{prefix}{path}&annotations=nodes") for path in paths],
                    lengths_m,
                )
                for server, prefix in ((ours, "/osrm"), (osrm, ""))
            ]
            require(errors[0] <= errors[1], "We are less accurate than OSRM.")
            answers = sides.race(
                {
                    "osrm": (osrm, paths),
                    "compatible": (ours, [f"/osrm{path}" for path in paths]),
                    "own": (ours, [("/v1/match", _body(*each[:2], noise_m)) for each in drives]),
                }
            )
            osrm_s, *our_s = (sum(each.ms for each in row) / 1000 for row in answers.values())
            traces, road_map = synthetic.as_traces(drives), synthetic.road_map(roads)
            our_s.append(min(timed(match, road_map, traces)[1] for _ in range(2)))
            print_row(
                f"{period_s} s, {noise_m} m",
                *(f"{error:.1%}" for error in errors),
                f"{len(traces.time) / osrm_s:,.0f}",
                *(f"{osrm_s / each:.1f}" for each in our_s),
            )


def _osrm_path(points, times, noise_m):
    coordinates = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points)
    timestamps, radiuses = (
        ";".join(f"{each:.0f}" for each in times),
        ";".join([str(noise_m)] * len(times)),
    )
    query = (
        f"timestamps={timestamps}&radiuses={radiuses}&gaps=ignore&overview=full&geometries=geojson"
    )
    return f"/match/v1/driving/{coordinates}?{query}&generate_hints=false"


def _body(points, times, noise_m):
    fixes = [
        {"lon": lon, "lat": lat, "time": 1_772_438_400 + round(at), "accuracy_m": noise_m}
        for (lon, lat), at in zip(points.round(6).tolist(), times.tolist(), strict=True)
    ]
    return orjson.dumps({"points": fixes})


def _node_pairs(links, route):
    """The length between each two successive nodes of some links."""
    at = ranges(links.first_point[route], np.diff(links.first_point)[route] - 1)
    pairs = zip(
        links.point_osm_node[at].tolist(), links.point_osm_node[at + 1].tolist(), strict=True
    )
    return dict(zip(pairs, distance_m(links.point[at], links.point[at + 1]).tolist(), strict=True))


def _driven(links, route, drive):
    """The pairs of nodes of which some part lies between the first fix and the last."""
    pairs, true_m = _node_pairs(links, route), drive[2]
    end_m = np.cumsum(list(pairs.values()))
    inside = (end_m > true_m[0]) & (end_m - list(pairs.values()) < true_m[-1])
    return set(compress(pairs, inside))


def _error(truths, answers, lengths_m):
    """The length missed plus the length added, over the true length, as Newson and Krumm count."""
    wrong_m = 0.0
    for truth, answer in zip(truths, answers, strict=True):
        legs = [leg for each in answer.json().get("matchings", ()) for leg in each["legs"]]
        found = {pair for leg in legs for pair in pairwise(map(int, leg["annotation"]["nodes"]))}
        wrong_m += sum(lengths_m.get(pair, 0) for pair in truth ^ found)
    return wrong_m / sum(lengths_m[pair] for truth in truths for pair in truth)


def segments(options, folder):
    """A thousand stretches are scored. The time is of 20,000 lines that are drawn along them."""
    print_head(
        "Segments", "On the right links", "On others", "Unmatched", f"Importing {SEGMENTS:,}, s"
    )
    for city in ("porto", "heidelberg"):
        settings = sides.imported(options.data / "osm" / f"{city}.osm.pbf", folder / city)
        with Service(settings) as service:
            roads, random = service.snapshot.roads, np.random.default_rng(1)
            stretches = synthetic.road_stretches(roads, 250 if options.short else 1000, random)
            lines = [synthetic.drawn_line(roads.links, each, random) for each in stretches]
            for form, kept in (("lines", slice(None)), ("ends and length", [0, -1])):
                path = _write(
                    folder / "segments.csv", stretches, [line[kept] for line in lines], options
                )
                _, wall_s, _ = timed(import_segments, service, path, replace=True)
                right, wrong, unmatched = _score(roads.links, stretches, service.segments())
                require(right > (0.97 if form == "lines" else 0.9), f"{city}'s {form} match badly.")
                shares = (f"{share:.1%}" for share in (right, wrong, unmatched))
                print_row(
                    f"{city.title()}, {form}", *shares, "" if options.short else f"{wall_s:.1f}"
                )
            with service.importing() as db:
                forget_segments(db)


def _write(path, stretches, lines, options):
    texts = [shapely.to_wkt(shapely.linestrings(line)) for line in lines]
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(("segment_id", "geometry", "length_m"))
        for number in range(len(lines) if options.short else SEGMENTS):
            _, start_m, end_m = stretches[number % len(lines)]
            writer.writerow((number, texts[number % len(lines)], round(end_m - start_m)))
    return path


def _score(links, stretches, found):
    segment = np.array(found.segment_id, int)
    right_m = found_m = unmatched = 0
    for number, stretch in enumerate(stretches):
        rows = np.flatnonzero(segment == number)
        metres = found.covered[rows] * links.length_m[found.link[rows]]
        right_m += np.minimum(
            synthetic.metres_on_links(links, *stretch)[found.link[rows]], metres
        ).sum()
        found_m, unmatched = found_m + metres.sum(), unmatched + (not len(rows))
    true_m = sum(end_m - start_m for _, start_m, end_m in stretches)
    return right_m / true_m, (found_m - right_m) / true_m, unmatched / len(stretches)


def real_fixes(options, folder):
    """Reading, cutting and matching, on all cores. It runs first, to own the peak memory."""
    city = options.data / "trips" / "san_francisco"
    path = city / ("one_day.parquet" if options.short else "traces.parquet")
    with Service(sides.imported(city / "roads.osm.pbf", folder / "san_francisco")) as service:
        report, start = Report(), time.perf_counter()
        for _ in read_batches(service.snapshot, [path], DEFAULT_OPTIONS, report):
            pass
    wall_s, peak_mb = (
        time.perf_counter() - start,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    )
    require(report.taken["passages"] > report.taken["fixes"] / 3, "Few fixes were matched.")
    print_head("San Francisco", "Fixes", "Seconds", "Peak MB")
    print_row(path.name, f"{report.taken['fixes']:,}", f"{wall_s:.0f}", f"{peak_mb:.0f}")


def main():
    parts = {"fixes": real_fixes, "traces": traces_against_osrm, "segments": segments}
    parser = sides.parser(__doc__)
    parser.add_argument("--only", choices=parts)
    options = parser.parse_args()
    with sides.folder_for(options) as folder:
        for name in [options.only] if options.only else parts:
            parts[name](options, folder)


if __name__ == "__main__":
    main()
