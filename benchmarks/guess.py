"""Measure the guess's numbers on the taxi trips before each city's test date.

Prints the least-squares fit of the log time with both cities weighing alike, and then what the
guess in `app/traffic/guess.py` leaves in each city, by hour and by length.
"""

import numpy as np
from scipy.optimize import least_squares

from app.fitting.days import DAYS, local_times
from app.fitting.trips.paths import quickest_paths
from app.readers.tables import DEFAULT_OPTIONS
from app.service.history.by_trips import snap_ends
from app.service.history.fit import read_past
from app.service.service import Service
from app.traffic import guess
from app.traffic.guess import QUIET_AND_BUSY, Setting
from app.traffic.records import INTERVALS
from benchmarks.side_by_side import folder_for, imported, parser, print_head, print_row
from benchmarks.trips import CITIES

MOST_TRIPS = 10_000
NAMES = ("A trip's ends, s", "A crossroads, s", "Quiet", "Busy")


class City:
    def __init__(self, options, folder, name):
        extract, first_test_day = CITIES[name]
        traces = [options.data / "trips" / name / "traces.parquet"]
        with Service(imported(options.data / extract, folder / name)) as service:
            past = read_past(service, traces, DEFAULT_OPTIONS, first_test_day, None, stored=False)
            snapshot, trips = service.snapshot, past.sample.trips
        trips = trips.take(slice(None, None, len(trips.departure) // MOST_TRIPS + 1))
        trips, roads = snap_ends(snapshot, trips)[0], snapshot.roads
        self.links, self.built_up = roads.links, guess.built_up_shares(roads.links)
        usual_s = guess.usual_times_s(self.links, self.built_up)
        paths = quickest_paths(roads.graph, roads.hierarchy, usual_s, *trips[2:])
        rows = np.flatnonzero(np.diff(paths.first))
        self.paths, self.took_s = paths.take(rows), trips.duration_s[rows]
        self.cell = local_times(snapshot.calendar, trips.departure[rows])[1]

    def mean_s(self, ends_s, wait_s, quiet, peak):
        """With these numbers for built-up places, and the guess's own for the open road."""
        shape = guess.daily_shapes()[0][:, guess.DAY_SHAPE[:DAYS]].reshape(len(Setting), -1)
        was_quiet, was_peak, *_ = QUIET_AND_BUSY[Setting.BUILT_UP]
        shape[Setting.BUILT_UP] = np.interp(
            shape[Setting.BUILT_UP], (was_quiet, was_peak), (quiet, peak)
        )
        usual_s, setting = (
            guess.usual_times_s(self.links, self.built_up, wait_s),
            guess.settings(self.links, self.built_up),
        )
        parts = (
            self.paths.total(usual_s * (setting == each)) * shape[each, self.cell]
            for each in Setting
        )
        return ends_s + self.paths.delay_s + sum(parts)


def main():
    options = parser(__doc__).parse_args()
    with folder_for(options) as folder:
        cities = {name: City(options, folder, name) for name in CITIES}

    def errors(numbers):
        each = (np.log(city.took_s / city.mean_s(*numbers)) for city in cities.values())
        return np.concatenate([error / len(error) ** 0.5 for error in each])

    in_use = guess.TRIP_ENDS.mean_s, guess.CROSSROADS_WAIT_S, *QUIET_AND_BUSY[Setting.BUILT_UP][:2]
    print_head("", *NAMES)
    print_row("In use", *in_use)
    print_row("Fitted", *least_squares(errors, in_use, x_scale=in_use).x)
    for name, city in cities.items():
        mean_s = city.mean_s(*in_use)
        error = np.log(city.took_s / mean_s)
        print(f"\n{name}: log of real over guessed time {error.mean():+.2f} ± {error.std():.2f}")
        fifth = np.searchsorted(np.quantile(mean_s, [0.2, 0.4, 0.6, 0.8]), mean_s)
        for by, group in (("three hours", city.cell % INTERVALS // 36), ("fifth by length", fifth)):
            parts = (error[group == each] for each in np.unique(group))
            print(f"In each {by}:", *(f"{each.mean():+.2f}±{each.std():.2f}" for each in parts))


if __name__ == "__main__":
    main()
