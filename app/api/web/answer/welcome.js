// What the page says before there is a trip: what the odds mean, and the quick ways to begin.

import { isoOf, nextWeekdayAt } from "../core/clock.js";
import { button, html, icon } from "../core/dom.js";
import { network } from "../core/network.js";
import { SAVED_NAMES, saved } from "../core/saved.js";
import { trip } from "../core/state.js";
import { dotted } from "../core/words.js";
import { locate } from "../form/locate.js";
import { askForPlace } from "../form/settings.js";

const DEMO_HOUR = 9;

export function welcome() {
  const { demo, geographic } = network;
  const { recent } = saved.value;
  const how = geographic
    ? ["Type two places", html("span.if-map", ", or pick them on the map"), "."]
    : ["This network has no coordinates, so there is no map. Type the ids of two of its nodes."];
  const trips = Array.from({ length: 10 }, (_, index) => html(index < 9 ? "i" : "i.late"));
  return [
    html("h2.title", "Know when to leave"),
    html("div.ten-trips", { "aria-hidden": true }, trips),
    html(
      "p.detail",
      "The usual travel time is too short half the time. Here you choose the odds: ",
      html("b", "9 times in 10"),
      " means late on just one such trip in ten. ",
      ...(recent.length ? [] : how),
    ),
    geographic && html("div.shortcuts", Object.keys(SAVED_NAMES).map(shortcut)),
    recent.length > 0 && recentTrips(recent),
    demo && html("p.detail", "This town is synthetic: its streets and its traffic are invented."),
    demo &&
      !recent.length &&
      button("primary", startDemo, `Try ${demo.origin} to ${demo.destination}`),
  ];
}

function shortcut(kind) {
  const place = saved.value[kind];
  if (!place) return button("pill", () => askForPlace(kind), icon(kind), `Set ${kind}`);
  return button(
    "pill",
    () => begin({ origin: trip.value.origin, destination: place }),
    icon(kind),
    SAVED_NAMES[kind],
  );
}

function recentTrips(recent) {
  const row = (record) => {
    const { origin, stops, destination } = record;
    const calls = stops.length && `${stops.length} ${stops.length > 1 ? "stops" : "stop"}`;
    const from = dotted(`From ${origin?.label ?? "my position"}`, calls);
    const text = html("span.two-lines", html("b", destination.label), html("small", from));
    return html(
      "li",
      button("place", () => begin(record), icon("recent"), text),
    );
  };
  const clear = () => saved.set({ recent: [] });
  return html(
    "div.recent",
    html("p.caption", "Recent trips, kept in this browser", button("link", clear, "Clear")),
    html("ul", { "aria-label": "Recent trips" }, recent.map(row)),
  );
}

function begin(places) {
  trip.set(places);
  if (!places.origin) locate();
}

function startDemo() {
  trip.set({
    origin: { location: network.demo.origin },
    destination: { location: network.demo.destination },
    mode: "arrive_by",
    time: isoOf(nextWeekdayAt(DEMO_HOUR)),
  });
}
