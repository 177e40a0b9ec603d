// The routes on the map, each with its budget.

import { html } from "../core/dom.js";
import { choose, plan } from "../core/state.js";
import { budget } from "../core/words.js";
import { ROUND, addSource, feature, widthAround } from "./shapes.js";

const PENS = {
  alternative: { edge: "#5f7ba6", fill: "#b4c8e8", px: 4.5 },
  route: { edge: "#0d3c94", fill: "#2b72f0", px: 5.5 },
};
const SAMPLES = 60;

export function drawRoutes(map, below) {
  const setLines = {};
  for (const [id, { edge, fill, px }] of Object.entries(PENS)) {
    setLines[id] = addSource(map, id);
    const line = (id, source, colour, width) => {
      const paint = { "line-color": colour, "line-width": widthAround(width) };
      map.addLayer({ id, source, type: "line", layout: ROUND, paint }, below);
    };
    line(`${id}-edge`, id, edge, px + 2.5);
    line(id, id, fill, px);
  }

  let labels = [];
  plan.watch(["route"], ({ answer, route: chosen }) => {
    const routes = answer?.routes ?? [];
    const lines = routes.map(({ geometry, name }, index) => feature(geometry, { index, name }));
    setLines.route(lines.filter((_, index) => routes[index] === chosen));
    setLines.alternative(lines.filter((_, index) => routes[index] !== chosen));
    for (const label of labels) label.remove();
    labels = routes
      .filter((route) => route.distance_m > 0)
      .map((route) => labelOf(route, route === chosen).setLngLat(ownPoint(route, routes)).addTo(map));
  });

  const stepMark = new maplibregl.Marker({ element: html("div.step-mark") });
  plan.watch(["step"], ({ step }) => (step ? stepMark.setLngLat(step.location).addTo(map) : stepMark.remove()));
}

/** For the pointer only: the list of routes serves the keyboard. */
function labelOf(route, isChosen) {
  const attributes = { "aria-hidden": true, onclick: () => choose(route) };
  const element = html(isChosen ? "div.route-label.chosen" : "div.route-label", attributes, budget(route));
  return new maplibregl.Marker({ element });
}

/** Where a route is farthest from the others and from its own ends. */
function ownPoint(route, routes) {
  const own = route.geometry.coordinates;
  const others = routes.filter((other) => other !== route);
  const shunned = others.flatMap((other) => spread(other.geometry.coordinates));
  const from = (points, point) => Math.min(...points.map((other) => apart(point, other)));
  const room = (point) => Math.min(from(shunned, point), from([own[0], own.at(-1)], point) / 5);
  return spread(own).reduce((best, point) => (room(point) > room(best) ? point : best));
}

/** Points at even distances along a line. */
function spread(line) {
  const lengths = line.slice(1).map((point, i) => apart(point, line[i]));
  const gap = lengths.reduce((sum, length) => sum + length, 0) / SAMPLES;
  const points = [line[0]];
  let along = gap;
  lengths.forEach((length, i) => {
    for (; along < length; along += gap) {
      points.push(line[i].map((from, axis) => from + ((line[i + 1][axis] - from) * along) / length));
    }
    along -= length;
  });
  return points;
}

function apart([lon, lat], [otherLon, otherLat]) {
  return Math.hypot((lon - otherLon) * Math.cos((lat * Math.PI) / 180), lat - otherLat);
}
