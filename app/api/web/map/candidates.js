// The places that an unclear name may mean, numbered as in the list.

import { html } from "../core/dom.js";
import { candidatesOf, placeOfMatch, plan, setPlace, slotOf } from "../core/state.js";

export function drawCandidates(map) {
  let markers = [];
  plan.watch(["problem"], ({ problem }) => {
    for (const marker of markers) marker.remove();
    markers = candidatesOf(problem).map((place, index) => {
      const onclick = () => setPlace(slotOf(problem), placeOfMatch(place));
      const element = html("div.dot.candidate", { "aria-hidden": true, onclick }, `${index + 1}`);
      return new maplibregl.Marker({ element }).setLngLat([place.lon, place.lat]).addTo(map);
    });
  });
}
