"""Place search among many synthetic places, beside a scan of every name with RapidFuzz."""

import argparse
import statistics
from itertools import accumulate
from random import Random
from types import SimpleNamespace

from rapidfuzz import fuzz, process, utils

from app.geo.places.index import PlaceIndex
from app.geo.records import Place, Point
from app.service.maps.places import find_places
from benchmarks.measuring import require, timed
from tests.support.typed_texts import WAYS

CENTRE = Point(10.0, 50.0)
SYLLABLES = [a + b + c for a in "bdfghklmnprstv" for b in "aeiouäé" for c in ("", "n", "r", "s")]
KINDS = ("hotel", "cafe", "school", "pharmacy", "restaurant", "bank", "museum", "market")
SCANS = 30  # of each way of typing; a scan is slow
LEAST_FOUND = 0.9


def synthetic_places(count, random):
    """Streets, their houses and named places. A few words are common and most are rare."""
    words = ["".join(random.choices(SYLLABLES, k=random.randint(2, 4))) for _ in range(count // 4)]
    odds = list(accumulate(1 / (rank + 20) for rank in range(len(words))))

    def name(least, most):
        return " ".join(
            random.choices(words, cum_weights=odds, k=random.randint(least, most))
        ).title()

    towns, places = [name(1, 1) for _ in range(30)], []
    while len(places) < count:
        street = f"{name(1, 2)} {random.choice(('Street', 'Street', 'Road', 'Avenue'))}"
        town, postcode = random.choice(towns), str(random.randrange(10000, 10300))
        lon, lat = random.gauss(CENTRE.lon, 0.15), random.gauss(CENTRE.lat, 0.1)
        places.append(Place(f"s{len(places)}", street, "street", lon, lat, street, city=town))
        for number in range(1, random.randint(2, 24)):
            house, kind = f"{street} {number}", random.choice(KINDS)
            where = (lon + number * 3e-4, lat, street, str(number), postcode, town)
            places.append(Place(f"a{len(places)}", house, "address", *where, f"{house}, {town}"))
            if random.random() < 0.6:
                title = f"{name(1, 2)} {kind.title()}" if random.random() < 0.5 else name(2, 3)
                places.append(Place(f"n{len(places)}", title, kind, *where, f"{house}, {town}"))
    return places[:count]


def measure(find, cases):
    """The median and the 99th percentile in ms, and the share with the name in the top three."""
    times, found = [], 0
    for name, text in cases:
        names, _, cpu_s = timed(find, text)
        times.append(1000 * cpu_s)
        found += name in names[:3]
    return statistics.median(times), sorted(times)[int(0.99 * len(times))], found / len(cases)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--places", type=int, default=200_000)
    parser.add_argument("--queries", type=int, default=500, help="for each way of typing")
    options = parser.parse_args()
    random = Random(1)
    places = synthetic_places(options.places, random)
    index, _, cpu_s = timed(PlaceIndex.of, places)
    snapshot = SimpleNamespace(places=index)
    print(f"{len(places):,} synthetic places, indexed in {cpu_s:.1f} s.\n")
    names = [utils.default_process(place.name) for place in places]

    def ours(text, near=None):
        return [place.name for place in find_places(snapshot, text, near=near).places]

    def scan(text):
        best = process.extract(utils.default_process(text), names, scorer=fuzz.ratio, limit=10)
        return [places[row].name for _, _, row in best]

    ours("warm up")
    print("| Typed | Median, ms | p99, ms | In top 3 | Scan: median, ms | Scan: in top 3 |")
    print("|---|--:|--:|--:|--:|--:|")
    for way in WAYS:
        cases = [(p.name, way(p, random)) for p in random.sample(places, options.queries)]
        (median, p99, found), peer = measure(ours, cases), measure(scan, cases[:SCANS])
        title = way.__name__.replace("_", " ")
        print(
            f"| {title} | {median:.1f} | {p99:.1f} | {found:.1%} | {peer[0]:.1f} | {peer[2]:.0%} |"
        )
        require(found >= LEAST_FOUND, f"Only {found:.1%} of the {title} texts found their place.")
    sample = random.sample(places, options.queries // 10)
    keys = [("", place.name[:end]) for place in sample for end in range(1, len(place.name) + 1)]
    median, p99, _ = measure(lambda text: ours(text, CENTRE), keys)
    print(f"| every keystroke, with `near` | {median:.1f} | {p99:.1f} | | | |")


if __name__ == "__main__":
    main()
