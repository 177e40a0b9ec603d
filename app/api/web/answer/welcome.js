// What the page says before there is a trip.

import { isoOf, nextWeekdayAt } from "../core/clock.js";
import { button, html } from "../core/dom.js";
import { network } from "../core/network.js";
import { trip } from "../core/state.js";

const DEMO_HOUR = 9;

export function welcome() {
  const { demo, geographic } = network;
  const how = geographic
    ? [
        "Type where you start and where you are going",
        html("span.if-map", ", or pick them on the map"),
        ".",
      ]
    : ["This network has no coordinates, so there is no map. Type the ids of two of its nodes."];
  return [
    html("h2.title", "Know when to leave"),
    html("p.detail", ...how),
    demo && html("p.detail", "This town is synthetic: its streets and its traffic are invented."),
    demo && button("primary", startDemo, `Try ${demo.origin} to ${demo.destination}`),
  ];
}

function startDemo() {
  trip.set({
    origin: { location: network.demo.origin },
    destination: { location: network.demo.destination },
    mode: "arrive_by",
    time: isoOf(nextWeekdayAt(DEMO_HOUR)),
  });
}
