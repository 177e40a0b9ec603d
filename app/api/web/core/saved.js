// Home, work and recent trips. They are kept in this browser, and nowhere else.

import { PLACES, placesOf, plan, trip } from "./state.js";
import { KeptStore } from "./store.js";

export const SAVED_NAMES = { home: "Home", work: "Work" };
const MOST_RECENT = 5;

/** A recent trip has the PLACES of a trip. Its origin is null for "from wherever I am". */
export const saved = new KeptStore("places", ({ home, work, recent = [] }) => ({
  home: home ? plain(home) : null,
  work: work ? plain(work) : null,
  recent: recent.map(recordOf),
}));

export function forgetAll() {
  saved.set({ home: null, work: null, recent: [] });
}

/** Notes each trip that gets an answer. One whose stops are being changed is noted only once. */
export function rememberTrips() {
  let last = null;
  function remember() {
    const { status, answer } = plan.value;
    if (status !== "ready" || keyOf(answer.asked) !== keyOf(trip.value)) return;
    const origin = trip.value.origin.isHere ? null : trip.value.origin;
    const record = recordOf({ ...trip.value, origin });
    if (JSON.stringify(record) === JSON.stringify(last)) return; // so what was cleared stays so
    const isRevised = last && keyOf({ ...last, stops: [] }) === keyOf({ ...record, stops: [] });
    const replaced = (isRevised ? [record, last] : [record]).map(keyOf);
    const isKept = (other) =>
      !replaced.includes(keyOf(other)) && titleOf(other) !== titleOf(record);
    last = record;
    saved.set({ recent: [record, ...saved.value.recent.filter(isKept)].slice(0, MOST_RECENT) });
  }
  plan.watch(["status"], remember);
  trip.watch(PLACES, remember);
}

/** Home, work and the places of recent trips, each once, as `{kind, place}`. */
export function knownPlaces() {
  const all = [
    ...Object.keys(SAVED_NAMES).map((kind) => ({ kind, place: saved.value[kind] })),
    ...saved.value.recent
      .flatMap((each) => placesOf(each).reverse())
      .map((place) => ({ kind: "recent", place })),
  ].filter(({ place }) => place);
  const firstAt = ({ location }) => all.findIndex(({ place }) => place.location === location);
  return all.filter(({ place }, index) => firstAt(place) === index);
}

const keyOf = (asked) => JSON.stringify(placesOf(asked).map((place) => place.location));
const titleOf = (record) => JSON.stringify(placesOf(record).map((place) => place.label));

function recordOf({ origin, stops, destination }) {
  return {
    origin: origin && plain(origin),
    stops: stops
      .filter(({ place }) => place)
      .map(({ place, stayS }) => ({ place: plain(place), stayS: Number(stayS) || 0 })),
    destination: plain(destination),
  };
}

/** Throws if this is no place. */
function plain({ location, label = location, point }) {
  return { location: location.trim(), label: label.trim(), point: point?.map(Number) };
}
