// The answer in plain words.

import * as clock from "../core/clock.js";
import { html, icon } from "../core/dom.js";
import { linkTo } from "../core/link.js";
import { trip } from "../core/state.js";
import { budget, distance, dotted, duration, odds } from "../core/words.js";
import { toast } from "../frame/toast.js";
import { hasPassed, isMostlyGuessed } from "./notes.js";

export function headline({ asked }, route) {
  const [departure, arrival] = [clock.departureOf(route), clock.arrivalOf(route)];
  const leave = { now: "", depart_at: "at ", arrive_by: "by " }[asked.mode];
  const days = clock.daysApart(departure, arrival);
  const later = days > 1 ? ` ${days} days later` : days ? " the next day" : "";
  const usual = duration(route.quantiles_s["0.5"]);
  const caution = hasPassed(asked, route)
    ? "Time has passed"
    : isMostlyGuessed(route) && "Rough estimate";
  const sharing = { type: "button", "aria-label": "Share this trip", title: "Share this trip" };
  return [
    html(
      "p.eyebrow",
      caution && html("span.tag.caution", caution),
      html("span", dotted(clock.dayName(departure), clock.foreignZone())),
      html("span", `· ${route.name}`),
    ),
    html(
      "h2.headline",
      html("span.leave", `Leave ${leave}`, html("b", leave ? clock.timeOf(departure) : "now")),
      " to arrive by ",
      html("b", clock.timeOf(arrival)),
      `${later}, `,
      html("b", odds(asked.onTime)),
    ),
    html(
      "p.facts",
      dotted(`Allow ${budget(route)}`, `typically ${usual}`, distance(route.distance_m)),
    ),
    html("button.icon-button.share", { ...sharing, onclick: share }, icon("share")),
  ];
}

async function share() {
  const url = linkTo(trip.value);
  try {
    if (navigator.share && matchMedia("(pointer: coarse)").matches) await navigator.share({ url });
    else await navigator.clipboard.writeText(url).then(() => toast("Link copied."));
  } catch (error) {
    if (error.name !== "AbortError") toast("To share this trip, copy the address of this page.");
  }
}
