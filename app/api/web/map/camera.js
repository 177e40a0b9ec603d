// Keeps the trip in the part of the map that nothing covers.

import { byId } from "../core/dom.js";
import { ENDS, candidatesOf, drive, placesOf, plan, trip } from "../core/state.js";

const MARGIN_PX = 36;
const LEAST_ROOM_PX = 80;
const CLOSE_ZOOM = 16.5;

export function followTrip(map, bounds) {
  fit(map, [bounds.slice(0, 2), bounds.slice(2)], { animate: false });

  let framed = null;
  plan.watch(["route"], ({ answer, route }) => {
    if (!route) return (framed = null);
    const ends = placesOf(answer.asked)
      .map((place) => place.location)
      .join();
    const now = { ends, links: String(route.links) };
    const before = framed;
    framed = now;
    if (before?.ends === ends && before.links === now.links) return;
    const points = answer.routes.flatMap((each) => each.geometry.coordinates);
    afterLayout(() => {
      const isTheirView =
        before?.ends === ends || placesOf(answer.asked).some((place) => place.isDragged);
      if (!isTheirView || !isInView(map, route.geometry.coordinates)) fit(map, points);
    });
  });

  // A drive has its own camera, and a map of another size.
  let phase = "off";
  drive.watch(["phase"], (state) => {
    const hasChanged = (phase === "off") !== (state.phase === "off");
    phase = state.phase;
    if (!hasChanged) return;
    afterLayout(() => {
      map.resize();
      if (plan.value.route) fit(map, plan.value.route.geometry.coordinates);
    });
  });

  plan.watch(["problem"], ({ problem }) => {
    const points = candidatesOf(problem).map(({ lon, lat }) => [lon, lat]);
    if (points.length) afterLayout(() => fit(map, points));
  });

  plan.watch(["step"], ({ step }) => step && fit(map, [step.location], { maxZoom: 17 }));

  trip.watch(ENDS, ({ origin, destination }) => {
    const lone = origin && destination ? null : (origin ?? destination)?.point;
    if (lone && !isInView(map, [lone])) fit(map, [lone], { maxZoom: map.getZoom() });
  });
}

/** Once the sheet and the charts have taken their room. */
function afterLayout(action) {
  requestAnimationFrame(() => requestAnimationFrame(action));
}

function fit(map, points, options = {}) {
  if (drive.value.fix) return;
  const bounds = points.reduce((box, point) => box.extend(point), new maplibregl.LngLatBounds());
  map.fitBounds(bounds, {
    padding: padding(map, MARGIN_PX),
    maxZoom: CLOSE_ZOOM,
    bearing: 0,
    duration: 600,
    ...options,
  });
}

function isInView(map, points) {
  const { top, right, bottom, left } = padding(map, 0);
  const { clientWidth: width, clientHeight: height } = map.getContainer();
  return points
    .map((point) => map.project(point))
    .every(({ x, y }) => x >= left && x <= width - right && y >= top && y <= height - bottom);
}

/** What the search card, the lowered sheet and the docked charts cover, and a margin. */
function padding(map, margin) {
  const area = map.getContainer().getBoundingClientRect();
  const covering = (id) => {
    const box = byId(id).getBoundingClientRect();
    return box.height && box.right > area.left + 1 ? box : null;
  };
  const top = ((covering("search") ?? covering("next-step"))?.bottom ?? 0) + 1.8 * margin; // for the pins and the switches
  const cover = covering("sheet") ?? covering("charts") ?? covering("drive-card");
  const bottom = (cover ? area.bottom - cover.top - scrollY : 0) + margin;
  const squeeze = Math.max(0, Math.min(1, (area.height - LEAST_ROOM_PX) / (top + bottom || 1)));
  return { top: top * squeeze, bottom: Math.max(bottom, 0) * squeeze, left: margin, right: margin };
}
