// The answer in plain words.

import * as clock from "../core/clock.js";
import { html } from "../core/dom.js";
import { budget, charges, distance, dotted, odds, percent, typically } from "../core/words.js";
import { isGuessed } from "./basis.js";

export function headline(answer, route) {
  const { asked } = answer;
  const [departure, arrival] = [clock.departureOf(route), clock.arrivalOf(route)];
  const days = clock.daysApart(departure, arrival);
  const later = days > 1 ? ` ${days} days later` : days ? " the next day" : "";
  const isLate = route.timing === "late";
  const allowance = isLate
    ? `By ${clock.timeOf(safeArrivalOf(route))}, ${odds(asked.onTime)}`
    : `Allow ${budget(route)}`;
  return [
    html(
      "p.eyebrow",
      cautions(answer, route).map((text) => html("span.tag.caution", text)),
      html("span", dotted(clock.dayName(departure), clock.foreignZone())),
      html("span", `· ${route.name}`),
    ),
    html(
      "h2.headline",
      html(
        "span.leave",
        leaving(asked, route).flatMap((part, at) => (at ? [" ", html("b", part)] : part)),
      ),
      " to arrive by ",
      html("b", clock.timeOf(arrival)),
      `${later}, `,
      isLate
        ? html("b.chance-left", `${percent(route.on_time)} chance`)
        : html("b", odds(asked.onTime)),
    ),
    html(
      "p.facts",
      dotted(allowance, typically(route), distance(route.distance_m), charges(route)),
    ),
  ];
}

/** ["Leave by", "08:47"], ["Leave at", "08:47"] or ["Leave", "now"]. */
export function leaving({ mode }, route) {
  if (route.timing === "now" || route.timing === "late") return ["Leave", "now"];
  return [mode === "arrive_by" ? "Leave by" : "Leave at", clock.timeOf(clock.departureOf(route))];
}

function safeArrivalOf(route) {
  return clock.ceilTo(
    clock.wallAt(Date.parse(route.depart_at) + 1000 * route.allow_s),
    clock.MINUTE,
  );
}

function cautions({ asked, isOld }, route) {
  const hasPassed = route.timing === "now" && asked.mode !== "now";
  return [
    route.timing === "past" && "In the past",
    route.timing === "late" && "Running late",
    hasPassed && `${clock.timeOf(clock.wallOfAsked(asked.time))} has passed`,
    isOld && "Not up to date",
    isGuessed(route) && "Rough estimate",
  ].filter(Boolean);
}
