// A click on the map chooses a route, fills an empty end, or asks which end to move.

import { button, html } from "../core/dom.js";
import { ENDS, choose, endAt, plan, trip } from "../core/state.js";
import { incidentAt, incidentCard } from "./incidents.js";

const REACH_PX = 8;
const DOUBLE_CLICK_MS = 250;

export function bindClicks(map) {
  const popup = new maplibregl.Popup({ closeButton: false, closeOnClick: false, offset: 8 });
  const open = (at, content) => popup.setLngLat(at).setDOMContent(content).addTo(map);

  function under({ x, y }, layer) {
    const box = [
      [x - REACH_PX, y - REACH_PX],
      [x + REACH_PX, y + REACH_PX],
    ];
    return map.queryRenderedFeatures(box, { layers: [layer] })[0]?.properties;
  }

  function offerEnds({ lngLat }) {
    const move = (end) => () => trip.set({ [end]: endAt(lngLat.toArray()) });
    const from = button("choice", move("origin"), html("span.dot", "A"), "Start here");
    const to = button("choice", move("destination"), html("span.dot.destination", "B"), "Go here");
    open(lngLat, html("div", from, to));
  }

  function act(event, wasOpen) {
    const incident = incidentAt(
      under(event.point, "incident-signs") ?? under(event.point, "incidents"),
    );
    if (incident) return open(event.lngLat, incidentCard(incident));
    if (wasOpen) return;
    const alternative = !under(event.point, "route") && under(event.point, "alternative");
    const route = alternative && plan.value.answer?.routes[alternative.index];
    const empty = ENDS.find((end) => !trip.value[end]);
    if (route) choose(route);
    else if (empty) trip.set({ [empty]: endAt(event.lngLat.toArray()) });
    else offerEnds(event);
  }

  // A double click or tap only zooms.
  let waiting;
  map.on("click", (event) => {
    const { target, detail: clicks } = event.originalEvent;
    const wasOpen = popup.isOpen();
    popup.remove();
    if (target !== map.getCanvas() || clicks > 1) return;
    waiting = setTimeout(act, DOUBLE_CLICK_MS, event, wasOpen);
  });
  map.on("zoomstart", ({ originalEvent }) => originalEvent && clearTimeout(waiting));
  map.on("dblclick", () => clearTimeout(waiting));
  map.on("contextmenu", offerEnds);
  trip.watch(ENDS, () => popup.remove());
  document.addEventListener("keydown", ({ key }) => key === "Escape" && popup.remove());

  for (const layer of ["alternative", "incident-signs"]) {
    map.on("mouseenter", layer, () => (map.getCanvas().style.cursor = "pointer"));
    map.on("mouseleave", layer, () => (map.getCanvas().style.cursor = ""));
  }
}
