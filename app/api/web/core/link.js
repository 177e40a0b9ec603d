// The trip in the address bar, under the names that /v1/route takes, and the browser's history.

import { queryOf } from "./api.js";
import { DAY, dateOf, isoOf, wallNow, wallOfAsked } from "./clock.js";
import { BLANK_TRIP, ENDS, MOST_STOPS, placesOf, trip } from "./state.js";

const AVOIDABLE = ["tolls", "ferries", "motorways"];
const DATE_AND_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d/;
const WRITE_DELAY_MS = 200; // Safari refuses a flood of changes to the address
const PLACE_PARAMETERS = ["origin", "via", "destination"];

/** All but the time. */
export function tripParameters(asked) {
  const stops = asked.stops.filter((stop) => stop.place);
  return withoutBlanks({
    origin: asked.origin?.location,
    via: stops.map((stop) => stop.place.location),
    stop_s: stops.some((stop) => stop.stayS) && stops.map((stop) => stop.stayS),
    destination: asked.destination?.location,
    on_time: asked.onTime,
    value_of_time: asked.valueOfTime,
    cost_per_km: asked.costPerKm,
    avoid: asked.avoid.join(","),
  });
}

export function routeParameters(asked) {
  return { ...tripParameters(asked), ...(asked.mode !== "now" && { [asked.mode]: asked.time }) };
}

function withoutBlanks(parameters) {
  return Object.fromEntries(
    Object.entries(parameters).filter(([, value]) => value && value.length !== 0),
  );
}

export function linkTo(asked) {
  const url = new URL(location.pathname, location.href);
  const query = queryOf(withoutBlanks({ ...routeParameters(asked), route: asked.routeLink }));
  if (placesOf(asked).length) url.search = query.replace(/%3A|%2C/g, decodeURIComponent);
  return url.href;
}

/** Back undoes each change of a place, and each run of changes to one other thing. */
export function followAddressBar() {
  const { title } = document;
  let timer;
  let lastChange = "";

  function read() {
    const asked = tripOf(new URLSearchParams(location.search));
    if (linkTo(asked) !== linkTo(trip.value) || !placesOf(asked).length) trip.set(asked);
    lastChange = "";
  }

  function write() {
    const url = linkTo(trip.value);
    if (url === location.href) return;
    const changed = differences(tripOf(new URLSearchParams(location.search)), trip.value);
    const isOfPlaces = changed.some((name) => PLACE_PARAMETERS.includes(name));
    if (isOfPlaces || (changed.length && String(changed) !== lastChange))
      history.pushState(null, "", url);
    else history.replaceState(history.state, "", url);
    lastChange = String(changed);
  }

  read();
  addEventListener("popstate", read);
  trip.watch(Object.keys(BLANK_TRIP), (asked) => {
    const names = ENDS.map((end) => asked[end]?.label ?? asked[end]?.location);
    document.title = names.every(Boolean) ? `${names.join(" to ")} · RPSS` : title;
    clearTimeout(timer);
    timer = setTimeout(write, WRITE_DELAY_MS);
  });
}

/** The names of the parameters in which two trips differ. */
function differences(...trips) {
  const [one, other] = trips.map(routeParameters);
  return Object.keys({ ...one, ...other }).filter(
    (name) => String(one[name]) !== String(other[name]),
  );
}

/** What cannot be read keeps its default. */
function tripOf(query) {
  const within = (text, least, most) =>
    Number(text) >= least && Number(text) <= most ? Number(text) : null;
  const place = (text) => {
    const location = text?.trim();
    if (!location) return null;
    return placesOf(trip.value).find((known) => known.location === location) ?? { location };
  };
  const stays = query.getAll("stop_s").map((text) => within(text, 0, DAY / 1000));
  const stops = query
    .getAll("via")
    .map((text, at) => ({ place: place(text), stayS: stays[at] ?? 0 }));
  const read = {
    ...BLANK_TRIP,
    origin: place(query.get("origin")),
    stops: stops.filter((stop) => stop.place).slice(0, MOST_STOPS),
    destination: place(query.get("destination")),
    onTime: within(query.get("on_time"), 0.01, 0.999) ?? BLANK_TRIP.onTime,
    valueOfTime: within(query.get("value_of_time"), 1e-3, 1e9) ?? 0,
    costPerKm: within(query.get("cost_per_km"), 0, 1e6) ?? 0,
    avoid: AVOIDABLE.filter((kind) => query.getAll("avoid").join().includes(kind)),
    routeLink: query.get("route") ?? "",
  };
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
