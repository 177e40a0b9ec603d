// Names for the places that came as a point or an id: from the map, a link or the browser.

import { get } from "../core/api.js";
import { PLACES, filledSlotsOf, placeAt, placesOf, plan, setPlace, trip } from "../core/state.js";

const LAT_LON = /^(-?\d\d?\.\d+)\s*,\s*(-?\d{1,3}\.\d+)$/;

export function namePlaces() {
  const awaited = new Set();

  async function namePoint({ location }) {
    const [, lat, lon] = location.match(LAT_LON).map(Number);
    if (Math.abs(lat) > 90 || Math.abs(lon) > 180 || awaited.has(location)) return;
    const amendAll = (known) =>
      filledSlotsOf(trip.value).forEach((slot) => amend(slot, location, known));
    awaited.add(location);
    amendAll({ point: [lon, lat] });
    const found = await get("v1/reverse", { at: location }).catch(() => null);
    amendAll({ point: [lon, lat], label: found?.features[0]?.properties.name || location });
    awaited.delete(location);
  }

  trip.watch(PLACES, (asked) => {
    placesOf(asked)
      .filter((place) => !place.label && LAT_LON.test(place.location))
      .forEach(namePoint);
  });

  plan.watch(["answer"], ({ answer }) => {
    if (!answer) return;
    const [asked, slots] = [placesOf(answer.asked), filledSlotsOf(trip.value)];
    [answer.origin, ...answer.via, answer.destination].forEach(({ name, lon, lat }, index) => {
      const { location, label } = asked[index];
      // Typed words are read afresh each time: "nearest hotel" depends on the place before.
      const isKnown = LAT_LON.test(location) || (label && location.startsWith("place:"));
      if (!isKnown) amend(slots[index], location, { label: name || location, point: [lon, lat] });
    });
  });
}

/** Adds to what is known of a slot's place, if that is still the one at `location`. */
function amend(slot, location, known) {
  const present = placeAt(trip.value, slot);
  if (present?.location !== location) return;
  const amended = { ...present, ...known };
  if (JSON.stringify(amended) !== JSON.stringify(present)) setPlace(slot, amended);
}
