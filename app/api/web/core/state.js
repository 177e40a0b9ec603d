// What the traveller asks, and what is known of the answer.

import { Store } from "./store.js";

export const ENDS = ["origin", "destination"];
const MOST_CANDIDATES = 6;

// An end is `{location, label, point}`: what the API is given, and once known its name and lon, lat.
export const BLANK_TRIP = {
  origin: null,
  destination: null,
  mode: "now", // or "depart_at" or "arrive_by"
  time: "", // ISO 8601, local to the network unless it has an offset
  onTime: 0.9,
  valueOfTime: 0,
  costPerKm: 0,
  avoid: [],
};

export const trip = new Store(BLANK_TRIP);

export const plan = new Store({
  status: "empty", // or "loading", "ready" or "failed"
  problem: null,
  answer: null, // of /v1/route, with the trip that was `asked`. It stays while the next one loads.
  route: null, // the chosen one of the answer's routes
  step: null, // the chosen one of its steps
  departures: null, // of /v1/departures; empty if that failed
  chanceNow: null, // of making the deadline, if the departure has passed
  incidents: [],
  overlay: null, // the map's layer that is on: "traffic" or "reliability"
});

export function choose(route) {
  plan.set({ route, step: null });
}

/** The places that a problem offers for the end that it names. */
export function candidatesOf(problem) {
  return ENDS.includes(problem?.field) ? (problem.candidates ?? []).slice(0, MOST_CANDIDATES) : [];
}

export function endAt([lon, lat]) {
  return { location: `${lat.toFixed(6)},${lon.toFixed(6)}`, point: [lon, lat] };
}

export function endOfPlace({ id, name, lon, lat }) {
  return { location: `place:${id}`, label: name, point: [lon, lat] };
}
