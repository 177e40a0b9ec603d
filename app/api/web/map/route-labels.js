// Each route's budget, or the chance that is left on it, on a stretch that is its own.

import { html } from "../core/dom.js";
import { apartM, between } from "../core/geometry.js";
import { choose, plan } from "../core/state.js";
import { budget, percent } from "../core/words.js";

const SAMPLES = 60;
const LABEL_PX = { width: 64, height: 24 };

export function drawRouteLabels(map) {
  let labels = [];

  function hideCovered() {
    const spots = labels.map((label) => map.project(label.getLngLat()));
    spots.forEach(({ x, y }, index) => {
      const covers = (other) =>
        Math.abs(other.x - x) < LABEL_PX.width && Math.abs(other.y - y) < LABEL_PX.height;
      labels[index].getElement().hidden = spots.slice(0, index).some(covers);
    });
  }

  plan.watch(["route"], ({ answer, route: chosen }) => {
    for (const label of labels) label.remove();
    const routes = answer?.routes.filter((route) => route.distance_m > 0) ?? [];
    const points = ownPoints(routes.map((route) => evenPoints(route.geometry.coordinates)));
    labels = routes.map((route, index) =>
      labelOf(route, route === chosen)
        .setLngLat(points[index])
        .addTo(map),
    );
    labels.unshift(...labels.splice(routes.indexOf(chosen), 1));
    hideCovered();
  });
  map.on("zoomend", hideCovered);
}

/** For the pointer only: the list of routes serves the keyboard. */
function labelOf(route, isChosen) {
  const attributes = { "aria-hidden": true, onclick: () => choose(route) };
  const element = html(
    isChosen ? "div.route-label.chosen" : "div.route-label",
    attributes,
    route.timing === "late" ? percent(route.on_time) : budget(route),
  );
  return new maplibregl.Marker({ element });
}

/** For each line, a point far from the other lines, from the ends and from the points so far. */
function ownPoints(lines) {
  const from = (points, point) => Math.min(...points.map((other) => apartM(point, other)));
  const found = [];
  for (const line of lines) {
    const others = lines.filter((other) => other !== line).flat();
    const taken = [line[0], line.at(-1), ...found];
    const room = (point) => Math.min(from(others, point), from(taken, point) / 6);
    found.push(line.reduce((best, point) => (room(point) > room(best) ? point : best)));
  }
  return found;
}

/** Points at even distances along a line. */
function evenPoints(line) {
  const lengths = line.slice(1).map((point, i) => apartM(point, line[i]));
  const gap = lengths.reduce((sum, length) => sum + length, 0) / SAMPLES;
  const points = [line[0]];
  let along = gap;
  lengths.forEach((length, i) => {
    for (; along < length; along += gap) {
      points.push(between(line[i], line[i + 1], along / length));
    }
    along -= length;
  });
  return points;
}
