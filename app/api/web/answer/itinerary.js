// When the chosen route reaches each stop.

import {
  MINUTE,
  ceilTo,
  daysApart,
  departureOf,
  timeAndDay,
  timeOf,
  wallAt,
} from "../core/clock.js";
import { quantileOf } from "../core/distribution.js";
import { byId, fill, html } from "../core/dom.js";
import { PLACES, callsOf, plan, trip } from "../core/state.js";
import { distance, dotted, duration, odds } from "../core/words.js";
import { dotOf } from "../frame/dot.js";

export function showItinerary() {
  plan.watch(["route"], draw);
  trip.watch(PLACES, draw);
}

/** The wall time by which a route has ended a leg, at the odds that were asked for. */
export function promisedArrival(asked, route, leg) {
  // A late route's own times are for the chance that is left.
  const seconds = route.timing === "late" ? quantileOf(leg, asked.onTime) : leg.budget_s;
  return ceilTo(wallAt(Date.parse(route.depart_at) + 1000 * seconds - 1), MINUTE);
}

function draw() {
  const { answer, route } = plan.value;
  byId("itinerary").hidden = !answer?.via.length;
  if (byId("itinerary").hidden) return;
  const rows = callsOf(answer)
    .slice(1)
    .map((call, index) => row(answer.asked, route, call, route.legs[index]));
  fill(byId("itinerary").querySelector("ol"), rows);
}

function row(asked, route, { slot, name, stayS }, leg) {
  const arrival = promisedArrival(asked, route, leg);
  const time = daysApart(departureOf(route), arrival) ? timeAndDay(arrival) : timeOf(arrival);
  const usual = timeOf(
    wallAt(Date.parse(route.depart_at) + 1000 * leg.quantiles_s["0.5"] + MINUTE / 2),
  );
  return html(
    "li",
    dotOf(slot),
    html(
      "span.two-lines",
      html("b", name),
      html("span.promise", "by ", html("b", time), `, ${odds(asked.onTime)}`),
      html(
        "small",
        dotted(`Typically ${usual}`, distance(leg.distance_m), stayS && `stay ${duration(stayS)}`),
      ),
    ),
  );
}
