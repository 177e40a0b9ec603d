// A click on the map chooses a route, fills an empty field, or asks what the point is for.

import { button, html } from "../core/dom.js";
import {
  MOST_STOPS,
  PLACES,
  choose,
  drive,
  placeAt,
  placeOfPoint,
  plan,
  setPlace,
  slotsOf,
  trip,
} from "../core/state.js";
import { addStop } from "../form/stops.js";
import { dotOf } from "../frame/dot.js";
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

  function offerUses({ lngLat }) {
    const [place, stops] = [placeOfPoint(lngLat.toArray()), trip.value.stops.length];
    const choices = [
      button("choice", () => setPlace("origin", place), dotOf("origin"), "Start here"),
      stops < MOST_STOPS && button("choice", () => addStop(place), dotOf(stops), "Stop here"),
      button("choice", () => setPlace("destination", place), dotOf("destination"), "Go here"),
    ];
    open(lngLat, html("div", choices));
  }

  function act(event, wasOpen) {
    const incident = incidentAt(
      under(event.point, "incident-signs") ?? under(event.point, "incidents"),
    );
    if (incident) return open(event.lngLat, incidentCard(incident));
    if (wasOpen || drive.value.phase !== "off") return;
    const alternative = !under(event.point, "route") && under(event.point, "alternative");
    const route = alternative && plan.value.answer?.routes[alternative.index];
    const empty = slotsOf(trip.value).find((slot) => !placeAt(trip.value, slot));
    if (route) choose(route);
    else if (empty !== undefined) setPlace(empty, placeOfPoint(event.lngLat.toArray()));
    else offerUses(event);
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
  map.on("contextmenu", (event) => drive.value.phase === "off" && offerUses(event));
  drive.watch(["phase"], () => popup.remove());
  trip.watch(PLACES, () => popup.remove());
  document.addEventListener("keydown", ({ key }) => key === "Escape" && popup.remove());

  for (const layer of ["alternative", "incident-signs"]) {
    map.on("mouseenter", layer, () => (map.getCanvas().style.cursor = "pointer"));
    map.on("mouseleave", layer, () => (map.getCanvas().style.cursor = ""));
  }
}
