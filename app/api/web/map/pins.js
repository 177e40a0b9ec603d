// The places of the trip, which can be dragged, and the dots from each to its road.

import { html } from "../core/dom.js";
import {
  PLACES,
  callsOf,
  markOf,
  placeAt,
  placeOfPoint,
  plan,
  setPlace,
  slotsOf,
  trip,
} from "../core/state.js";
import { kindOf } from "../frame/dot.js";
import { ROUND, addSource, feature } from "./shapes.js";

export function drawPins(map) {
  const pins = new Map();
  trip.watch(PLACES, (asked) => {
    for (const slot of slotsOf(asked)) if (!pins.has(slot)) pins.set(slot, pinOf(slot));
    for (const [slot, pin] of pins) {
      const point = placeAt(asked, slot)?.point;
      if (!point) pin.remove();
      else if (pin.getElement().isConnected) pin.setLngLat(point);
      else pin.setLngLat(point).addTo(map);
    }
  });

  const setWalks = addSource(map, "walks");
  const paint = { "line-color": "#74849b", "line-width": 3.5, "line-dasharray": [0, 1.8] };
  map.addLayer({ id: "walks", source: "walks", type: "line", layout: ROUND, paint });
  plan.watch(["answer"], ({ answer }) => {
    const walk = ({ slot, point }) => [placeAt(trip.value, slot)?.point, point];
    const lines = answer
      ? callsOf(answer)
          .map(walk)
          .filter(([asked]) => asked)
      : [];
    setWalks(lines.map((coordinates) => feature({ type: "LineString", coordinates })));
  });
}

function pinOf(slot) {
  const element = html(
    `div.pin.${kindOf(slot)}`,
    { "aria-hidden": true },
    html("span", html("b", markOf(slot))),
  );
  const pin = new maplibregl.Marker({ element, anchor: "bottom", draggable: true });
  pin.on("dragend", () =>
    setPlace(slot, { ...placeOfPoint(pin.getLngLat().toArray()), isDragged: true }),
  );
  return pin;
}
