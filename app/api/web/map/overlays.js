// The traffic and reliability layers and their legend, for the time at which the trip starts.

import { everyMinute } from "../core/api.js";
import { MINUTE, dayName, floorTo, timeOf, wallOf } from "../core/clock.js";
import { byId, fill, html } from "../core/dom.js";
import { plan } from "../core/state.js";
import { painted } from "./theme.js";

const TIME_STEP = 5 * MINUTE; // so that a nudge of the slider needs no new tiles

export function bindOverlays(map, style) {
  const [tiles] = style.sources.traffic.tiles;
  const switches = [...byId("layers").querySelectorAll("button")];
  let loaded = tiles;

  function update() {
    const { answer, route, overlay: shown } = plan.value;
    const departure = route && answer.asked.mode !== "now" ? route.depart_at : null;
    const instant = departure
      ? floorTo(Date.parse(departure), TIME_STEP)
      : floorTo(Date.now(), MINUTE);
    const wanted = `${tiles}&time=${new Date(instant).toISOString()}`;
    if (shown && wanted !== loaded) map.getSource("traffic").setTiles([(loaded = wanted)]);
    for (const each of switches) {
      each.setAttribute("aria-pressed", each.value === shown);
      map.setLayoutProperty(each.value, "visibility", each.value === shown ? "visible" : "none");
    }
    byId("legend").hidden = !shown;
    const legends = painted.value.style.metadata["rpss:legends"];
    if (shown) fill(byId("legend"), legend(legends[shown], departure));
  }

  for (const each of switches) {
    each.addEventListener("click", () => {
      plan.set({ overlay: each.value === plan.value.overlay ? null : each.value });
    });
  }
  plan.watch(["route", "overlay"], update);
  painted.watch(["style"], update);
  everyMinute(update);
  byId("layers").hidden = false;
}

function legend({ title, items }, departure) {
  const wall = departure && floorTo(wallOf(departure), TIME_STEP);
  const keys = items.map(({ color, label }) =>
    html("li", html("i", { style: { background: color } }), label),
  );
  return [
    html("b", title),
    html("small", departure ? `${dayName(wall)} at ${timeOf(wall)}` : "Now"),
    html("ul", keys),
  ];
}
