// The two ends of the trip, which can be dragged, and the dots from each to its road.

import { html } from "../core/dom.js";
import { ENDS, endAt, plan, trip } from "../core/state.js";
import { ROUND, addSource, feature } from "./shapes.js";

const LETTERS = { origin: "A", destination: "B" };

export function drawPins(map) {
  for (const end of ENDS) {
    const element = html(
      `div.pin.${end}`,
      { "aria-hidden": true },
      html("span", html("b", LETTERS[end])),
    );
    const pin = new maplibregl.Marker({ element, anchor: "bottom", draggable: true });
    pin.on("dragend", () =>
      trip.set({ [end]: { ...endAt(pin.getLngLat().toArray()), isDragged: true } }),
    );
    trip.watch([end], ({ [end]: value }) => {
      if (!value?.point) pin.remove();
      else if (element.isConnected) pin.setLngLat(value.point);
      else pin.setLngLat(value.point).addTo(map);
    });
  }

  const setWalks = addSource(map, "walks");
  const paint = { "line-color": "#46566c", "line-width": 3.5, "line-dasharray": [0, 1.8] };
  map.addLayer({ id: "walks", source: "walks", type: "line", layout: ROUND, paint });
  plan.watch(["answer"], ({ answer }) => {
    const walk = (end) => [trip.value[end]?.point, [answer[end].lon, answer[end].lat]];
    const lines = answer ? ENDS.map(walk).filter(([asked]) => asked) : [];
    setWalks(lines.map((coordinates) => feature({ type: "LineString", coordinates })));
  });
}
