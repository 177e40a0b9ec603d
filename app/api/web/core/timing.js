// How a route's departure stands to the present. A route's `timing` is one of:
//
//   "ahead"  The time to leave is still to come, and the route is as it was asked for.
//   "now"    It leaves now, at the odds that were asked for. No deadline is left to make.
//   "late"   It leaves now, after its time. `arrive_by` is the deadline, `on_time` the chance
//            that is left, and `allow_s` the time that is enough at the odds that were asked for.
//   "past"   The whole trip is over, and is shown as it was asked for.

import { HOUR, isoAt, wallOf, wallOfAsked } from "./clock.js";
import { chanceWithin, quantileOf } from "./distribution.js";

const STILL_GOING_MS = HOUR; // after a deadline, someone may yet want to get there

/** The timing that a route calls for, given that it answers the trip as it was `asked`. */
export function timingOf(asked, route) {
  const now = Date.now();
  if (asked.mode === "now") return "now";
  if (Date.parse(route.depart_at) >= now) return "ahead";
  if (asked.mode === "depart_at") return now < Date.parse(route.arrive_by) ? "now" : "past";
  const leftMs = deadlineOf(asked, route) - now;
  if (leftMs >= 1000) return "late";
  return leftMs > -STILL_GOING_MS ? "now" : "past";
}

/** The instant of a trip's `arrive_by`. A route that must beat a closure arrives before it. */
export function deadlineOf(asked, route) {
  return Date.parse(route.arrive_by) + wallOfAsked(asked.time) - wallOf(route.arrive_by);
}

/** The times to ask with, for a timing of "now" or "late". */
export function timesFromNow(asked, timing) {
  return {
    depart_at: new Date().toISOString(),
    ...(timing === "late" && { arrive_by: asked.time }),
  };
}

export function withTiming(asked, route, timing) {
  const allow_s = timing === "late" ? quantileOf(route, asked.onTime) : route.budget_s;
  return { ...route, timing, allow_s };
}

/**
 * A route as it stands at present, without asking the server. If it must leave now, it is taken
 * to last as long as it would have at its own departure.
 */
export function movedToNow(asked, route) {
  const isLeaving = route.timing === "now" || route.timing === "late";
  const hasTimeLeft = asked.mode === "arrive_by" && deadlineOf(asked, route) - Date.now() >= 1000;
  const timing = isLeaving ? (hasTimeLeft ? "late" : "now") : timingOf(asked, route);
  if (timing === "ahead" || timing === "past") return { ...route, timing };
  const now = Date.now();
  const budget_s = timing === "late" ? (deadlineOf(asked, route) - now) / 1000 : route.allow_s;
  const on_time = timing === "late" ? chanceWithin(route, budget_s) : asked.onTime;
  const times = { depart_at: isoAt(now), arrive_by: isoAt(now + 1000 * budget_s) };
  return { ...route, ...times, budget_s, on_time, timing };
}
