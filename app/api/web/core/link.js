// The trip in the address bar, under the names that /v1/route takes.

import { DAY, dateOf, isoOf, wallNow, wallOfAsked } from "./clock.js";
import { BLANK_TRIP, ENDS, trip } from "./state.js";

const AVOIDABLE = ["tolls", "ferries", "motorways"];
const DATE_AND_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d/;
const WRITE_DELAY_MS = 200; // Safari refuses a flood of changes to the address

/** All but the time. */
export function tripParameters({ origin, destination, onTime, valueOfTime, costPerKm, avoid }) {
  const parameters = {
    origin: origin?.location,
    destination: destination?.location,
    on_time: onTime,
    value_of_time: valueOfTime,
    cost_per_km: costPerKm,
    avoid: avoid.join(","),
  };
  return Object.fromEntries(Object.entries(parameters).filter(([, value]) => value));
}

export function routeParameters(asked) {
  return { ...tripParameters(asked), ...(asked.mode !== "now" && { [asked.mode]: asked.time }) };
}

export function linkTo(asked) {
  const url = new URL(location.pathname, location.href);
  const query = String(new URLSearchParams(routeParameters(asked)));
  if (asked.origin || asked.destination) url.search = query.replace(/%3A|%2C/g, decodeURIComponent);
  return url.href;
}

export function followAddressBar() {
  trip.set(tripOf(new URLSearchParams(location.search)));
  const { title } = document;
  let timer;
  trip.watch(Object.keys(BLANK_TRIP), (asked) => {
    const names = ENDS.map((end) => asked[end]?.label ?? asked[end]?.location);
    document.title = names.every(Boolean) ? `${names.join(" to ")} · RPSS` : title;
    clearTimeout(timer);
    timer = setTimeout(() => history.replaceState(null, "", linkTo(asked)), WRITE_DELAY_MS);
  });
}

/** What cannot be read keeps its default. */
function tripOf(query) {
  const number = (name, least, most) => {
    const value = Number(query.get(name));
    return value >= least && value <= most ? value : null;
  };
  const read = {
    onTime: number("on_time", 0.01, 0.999) ?? BLANK_TRIP.onTime,
    valueOfTime: number("value_of_time", 1e-3, 1e9) ?? 0,
    costPerKm: number("cost_per_km", 0, 1e6) ?? 0,
    avoid: AVOIDABLE.filter((kind) => query.getAll("avoid").join().includes(kind)),
  };
  for (const end of ENDS) {
    const location = query.get(end)?.trim();
    read[end] = location ? { location } : null;
  }
  for (const mode of ["depart_at", "arrive_by"]) {
    const time = readTime(query.get(mode) ?? "");
    if (time) Object.assign(read, { mode, time });
  }
  return read;
}

function readTime(text) {
  if (/^\d\d:\d\d$/.test(text)) return nextOccurrence(text);
  const time = text.replace(/ (?=\d\d:\d\d$)/, "+"); // an unescaped plus sign reads as a space
  return DATE_AND_TIME.test(time) && !Number.isNaN(wallOfAsked(time)) ? time : "";
}

function nextOccurrence(timeOfDay) {
  const today = wallOfAsked(`${dateOf(wallNow())}T${timeOfDay}`);
  return Number.isNaN(today) ? "" : isoOf(today < wallNow() ? today + DAY : today);
}
