// The routes on the map, and the chosen step.

import { html } from "../core/dom.js";
import { plan } from "../core/state.js";
import { ROUND, addSource, feature, widthAround } from "./shapes.js";

const PENS = {
  alternative: { edge: "#5f7ba6", fill: "#b4c8e8", px: 4.5 },
  route: { edge: "#0d3c94", fill: "#2b72f0", px: 5.5 },
};
const OVERLAY_ROOM_PX = 5; // the traffic's colours run inside a route

export function drawRoutes(map, below) {
  const setLines = {};
  for (const [id, { edge, fill, px }] of Object.entries(PENS)) {
    setLines[id] = addSource(map, id);
    const line = (layer, colour, width) => {
      const paint = { "line-color": colour };
      map.addLayer({ id: layer, source: id, type: "line", layout: ROUND, paint }, below);
      plan.watch(["overlay"], ({ overlay }) => {
        map.setPaintProperty(
          layer,
          "line-width",
          widthAround(width + (overlay ? OVERLAY_ROOM_PX : 0)),
        );
      });
    };
    line(`${id}-edge`, edge, px + 2.5);
    line(id, fill, px);
  }

  plan.watch(["route"], ({ answer, route: chosen }) => {
    const routes = answer?.routes ?? [];
    const lines = routes.map(({ geometry }, index) => feature(geometry, { index }));
    setLines.route(lines.filter((_, index) => routes[index] === chosen));
    setLines.alternative(lines.filter((_, index) => routes[index] !== chosen));
  });

  const stepMark = new maplibregl.Marker({ element: html("div.step-mark") });
  plan.watch(["step"], ({ step }) =>
    step ? stepMark.setLngLat(step.location).addTo(map) : stepMark.remove(),
  );
}
