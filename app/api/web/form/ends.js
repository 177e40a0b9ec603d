// From and to: the two fields, and swapping them.

import { byId } from "../core/dom.js";
import { network } from "../core/network.js";
import { ENDS, PLACES, placeAt, setPlace, slotsOf, trip } from "../core/state.js";
import { locate } from "./locate.js";
import { bindPlaceField } from "./place-field.js";
import { namePlaces } from "./place-names.js";

export const fieldOf = (slot) => byId(ENDS.includes(slot) ? slot : `stop-${slot}`);

export function bindEnds() {
  ENDS.forEach(bindSlot);
  if (network.geographic) namePlaces();
  else {
    byId("origin").placeholder = "From: node id";
    byId("destination").placeholder = "To: node id";
    byId("locate").hidden = true;
  }
  byId("search").addEventListener("submit", (event) => event.preventDefault());
  byId("locate").addEventListener("click", locate);
  byId("swap").addEventListener("click", () => {
    const { origin, stops, destination } = trip.value;
    trip.set({ origin: destination, stops: [...stops].reverse(), destination: origin });
  });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input, select")) return;
    event.preventDefault();
    fieldOf(emptySlot() ?? "origin").focus();
  });
}

/** Ties the field of a slot to the trip. */
export function bindSlot(slot) {
  const read = () => placeAt(trip.value, slot);
  const update = bindPlaceField(fieldOf(slot), {
    read,
    write: (place) => setPlace(slot, place),
    // A round ends where it began, so only the neighbours are ruled out.
    others: () => neighboursOf(slot),
    onDone: () => moveOn(slot),
  });
  trip.watch(PLACES, update);
}

function neighboursOf(slot) {
  const slots = slotsOf(trip.value);
  const beside = [-1, 1].map((by) => slots[slots.indexOf(slot) + by]);
  return beside.map((other) => placeAt(trip.value, other)).filter(Boolean);
}

function emptySlot() {
  return slotsOf(trip.value).find((slot) => !placeAt(trip.value, slot));
}

/** To a field that is still empty. With none, a phone puts its keyboard away. */
function moveOn(from) {
  if (emptySlot() !== undefined) fieldOf(emptySlot()).focus();
  else if (matchMedia("(pointer: coarse)").matches) fieldOf(from).blur();
}
