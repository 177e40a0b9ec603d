// The routes on the map, and the chosen step. In a drive: its course, and the one that is offered.

import { html } from "../core/dom.js";
import { drive, plan } from "../core/state.js";
import { distance } from "../core/words.js";
import { ROUND, addSource, feature, widthAround } from "./shapes.js";
import { painted } from "./theme.js";

// From the bottom up. Each theme has the colours of the edge and of the fill.
const PENS = {
  alternative: { px: 4.5, light: ["#5f7ba6", "#b4c8e8"], dark: ["#101722", "#7088ad"] },
  offer: { px: 5.5, light: ["#0b5a36", "#23b26d"], dark: ["#06281a", "#3ed089"] },
  route: { px: 5.5, light: ["#0d3c94", "#2b72f0"], dark: ["#0a1f4a", "#4f93ff"] },
};
const EDGES_PX = 2.5;
const OVERLAY_ROOM_PX = 5; // the traffic's colours run inside a route

export function drawRoutes(map, below) {
  const setLines = {};
  for (const [source, pen] of Object.entries(PENS)) {
    setLines[source] = addSource(map, source);
    [`${source}-edge`, source].forEach((id, isFill) => {
      map.addLayer({ id, source, type: "line", layout: ROUND }, below);
      painted.watch(["theme"], ({ theme }) =>
        map.setPaintProperty(id, "line-color", pen[theme][isFill]),
      );
      plan.watch(["overlay"], ({ overlay }) => {
        const px = pen.px + (isFill ? 0 : EDGES_PX) + (overlay ? OVERLAY_ROOM_PX : 0);
        map.setPaintProperty(id, "line-width", widthAround(px));
      });
    });
  }

  function draw() {
    const { course, offer } = drive.value;
    const chosen = course?.route ?? plan.value.route;
    const routes = course ? [chosen] : (plan.value.answer?.routes ?? []);
    const lines = routes.map(({ geometry }, index) => feature(geometry, { index }));
    setLines.route(lines.filter((_, index) => routes[index] === chosen));
    setLines.alternative(lines.filter((_, index) => routes[index] !== chosen));
    setLines.offer(offer ? [feature(offer.course.route.geometry)] : []);
  }
  plan.watch(["route"], draw);
  drive.watch(["course", "offer"], draw);
  drawStep(map);
}

/** With its text, because on a phone the list of steps makes way for the map. */
function drawStep(map) {
  const element = html("div.step-mark", { "aria-hidden": true });
  const mark = new maplibregl.Marker({ element });
  plan.watch(["step"], ({ step }) => {
    if (!step) return mark.remove();
    const onward = step.distance_m > 0 && html("small", `Then drive ${distance(step.distance_m)}`);
    element.replaceChildren(html("p.callout", html("b", step.instruction), onward));
    mark.setLngLat(step.location).addTo(map);
  });
}
