// What the traveller asks, what is known of the answer, and how the drive is going.

import { Store } from "./store.js";

export const ENDS = ["origin", "destination"];
export const PLACES = ["origin", "stops", "destination"];
export const MOST_STOPS = 25; // as /v1/route takes
const MOST_CANDIDATES = 6;

// A place is `{location, label, point}`: what the API is given, and once known its name and lon, lat.
// A slot is where a trip holds a place: "origin", "destination", or the index of a stop.
export const BLANK_TRIP = {
  origin: null,
  stops: [], // each `{place, stayS}`. One whose place is null is still being typed, and is not asked.
  destination: null,
  mode: "now", // or "depart_at" or "arrive_by"
  time: "", // ISO 8601, local to the network unless it has an offset
  onTime: 0.9,
  valueOfTime: 0,
  costPerKm: 0,
  avoid: [],
  routeLink: "", // if the chosen route is not the best, a link that only it takes
};

export const trip = new Store(BLANK_TRIP);

export const plan = new Store({
  status: "empty", // or "loading", "ready" or "failed"
  problem: null,
  answer: null, // of /v1/route, with the trip that was `asked`. It stays while the next one loads.
  route: null, // the chosen one of the answer's routes, with a `name` and a `timing` (see timing.js)
  step: null, // the chosen one of its steps
  departures: null, // of /v1/departures; empty if that failed
  incidents: [],
  overlay: null, // the map's layer that is on: "traffic" or "reliability"
});

export const NO_DRIVE = {
  phase: "off", // or "driving" or "arrived"
  deadline: null, // in milliseconds since 1970, as are the other instants
  calls: [], // the stops and the destination, as `callsOf` gives them
  callsMade: 0,
  course: null, // the route being followed (see drive/course.js)
  fix: null, // the device's last `{point, heading, accuracyM}`
  spot: null, // where on the course that is; null if it is off the course
  chance: null, // of making the deadline on the course; null once the deadline has passed
  isBlocked: false, // whether the course is closed ahead
  closures: [], // that stand in the way
  offer: null, // `{course, chance, merit}` of a route that is clearly better
  checkedAt: null, // when the server last answered
  trafficVersion: null,
  positionTrouble: null, // "awaited", "lost" or "refused"
  serverTrouble: null, // the code of the problem that met the last check
  isCentred: true, // whether the map follows the car
};

export const drive = new Store(NO_DRIVE);

export function choose(route) {
  const { routes } = plan.value.answer;
  const taken = new Set(routes.flatMap((other) => (other === route ? [] : other.links)));
  const own = route === routes[0] ? [] : route.links.filter((link) => !taken.has(link));
  plan.set({ route, step: null });
  trip.set({ routeLink: own[Math.floor(own.length / 2)] ?? "" });
}

export const slotsOf = (asked) => ["origin", ...asked.stops.keys(), "destination"];
export const filledSlotsOf = (asked) => slotsOf(asked).filter((slot) => placeAt(asked, slot));
export const placesOf = (asked) => filledSlotsOf(asked).map((slot) => placeAt(asked, slot));

export function placeAt(asked, slot) {
  return ENDS.includes(slot) ? asked[slot] : (asked.stops[slot]?.place ?? null);
}

export function setPlace(slot, place) {
  if (ENDS.includes(slot)) trip.set({ [slot]: place });
  else changeStop(slot, { place });
}

export function changeStop(index, changes) {
  const changed = (stop, at) => (at === index ? { ...stop, ...changes } : stop);
  trip.set({ stops: trip.value.stops.map(changed) });
}

/** What a slot's dot and pin show. */
export const markOf = (slot) => ({ origin: "A", destination: "B" })[slot] ?? `${slot + 1}`;

/** An answer's origin, stops and destination: `{slot, name, stayS}`, and `point` on the road. */
export function callsOf({ asked, origin, via, destination }) {
  const present = placesOf(trip.value); // their names may have come since
  return filledSlotsOf(asked).map((slot, index) => {
    const { location, label } = placeAt(asked, slot);
    const { name, lon, lat } = [origin, ...via, destination][index];
    const known = present[index]?.location === location ? present[index].label : label;
    const stayS = asked.stops[slot]?.stayS ?? 0;
    return { slot, name: known || name || location, stayS, point: [lon, lat] };
  });
}

/** The slot that a problem is about, or undefined. */
export function slotOf(problem) {
  if (problem?.field === "via") return filledSlotsOf(trip.value)[1 + problem.index];
  return ENDS.find((end) => end === problem?.field);
}

/** The places that a problem offers for its slot. */
export function candidatesOf(problem) {
  return slotOf(problem) === undefined ? [] : (problem.candidates ?? []).slice(0, MOST_CANDIDATES);
}

export const locationOf = ([lon, lat]) => `${lat.toFixed(6)},${lon.toFixed(6)}`;
export const placeOfPoint = (point) => ({ location: locationOf(point), point });

/** Of a search's result or a problem's candidate. */
export function placeOfMatch({ id, name, lon, lat }) {
  return { location: `place:${id}`, label: name, point: [lon, lat] };
}
