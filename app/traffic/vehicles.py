"""Live readings from single vehicles.

One car says little about a link: it met the lights at red or at green. So vehicles are added up,
each counting less as it ages, beside a fixed weight for the link's usual time. A lone car then
moves the link by a tenth of its own delay, and a queue of them by nearly all of it. Their order of
arrival makes no difference, so every replica comes to the same reading.
"""

import numpy as np

from app.arrays import Array
from app.traffic.calendar import Calendar
from app.traffic.conditions import Conditions, moments_at
from app.traffic.live import SENSOR_LEAD_S, Live, with_readings
from app.traffic.records import DAY_S, Readings, Traversals

USUAL_VEHICLES = 10.0  # what the usual time is worth
HALF_LIFE_S = 900.0
LONGEST_AGE_S = 8 * HALF_LIFE_S  # of vehicles that still count


def with_vehicles(live: Live, usual: Conditions, calendar: Calendar, new: Traversals) -> Live:
    """A copy of `live` that has counted these vehicles. A sensor's fresh reading comes first."""
    held = live.reading[new.link]
    is_measured = (held["lasts_s"] > 0) & (held["vehicles"] == 0)
    new = new.take(~is_measured | (new.time > held["time"] + SENSOR_LEAD_S))
    link, row = np.unique(new.link, return_inverse=True)
    held = live.reading[link]
    held_time = np.where(held["vehicles"] > 0, held["time"], -np.inf)
    time = held_time.copy()
    np.maximum.at(time, row, new.time)

    # Both sums fade together: the vehicles, and their delays as multiples of the usual time.
    fade, held_fade = (
        0.5 ** (age_s / HALF_LIFE_S) for age_s in (time[row] - new.time, time - held_time)
    )
    delay = new.total_s / usual_means_s(usual, calendar, new.link, new.time) - new.vehicles
    held_usual_s = usual_means_s(usual, calendar, link, np.where(held_fade > 0, held_time, time))
    held_delay = (held["travel_time_s"] / held_usual_s - 1) * (held["vehicles"] + USUAL_VEHICLES)
    vehicles = np.bincount(row, fade * new.vehicles) + held_fade * held["vehicles"]
    delays = np.bincount(row, fade * delay) + held_fade * held_delay

    multiple = 1 + delays / (vehicles + USUAL_VEHICLES)
    readings = Readings(link, time, multiple * usual_means_s(usual, calendar, link, time))
    return with_readings(live, usual.model, calendar, readings, np.maximum(vehicles, 1e-6))


def usual_means_s(usual: Conditions, calendar: Calendar, link: Array, time: Array) -> Array:
    """The mean of each link at its own instant. Never quite 0."""
    mean_s, day = np.zeros(len(link)), time // DAY_S
    for each in np.unique(day):
        rows = day == each
        mean_s[rows] = moments_at(usual, calendar.clock(each * DAY_S), link[rows], time[rows])[0]
    return np.maximum(mean_s, 1e-3)
