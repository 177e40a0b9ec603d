// The network's local time, whatever the browser's is.
//
// A "wall" time is what the network's clocks show, held as the instant at which UTC shows the same.

import { network } from "./network.js";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const DAY_NAME = { weekday: "short", day: "numeric", month: "short", timeZone: "UTC" };
const OFFSET = /(Z|[+-]\d\d:\d\d)$/;

export const floorTo = (ms, unit) => Math.floor(ms / unit) * unit;
export const ceilTo = (ms, unit) => Math.ceil(ms / unit) * unit;

/** Of a time in an answer, which carries the network's offset, or of one without an offset. */
export function wallOf(iso) {
  return Date.parse(`${iso.replace(OFFSET, "")}Z`);
}

/** Of a time in a link, which may carry any offset. */
export function wallOfAsked(iso) {
  return OFFSET.test(iso) ? wallAt(Date.parse(iso)) : wallOf(iso);
}

export function wallNow() {
  return wallAt(Date.now());
}

function wallAt(instant) {
  try {
    const local = new Date(instant).toLocaleString("sv-SE", { timeZone: network.timezone });
    return wallOf(local.replace(" ", "T"));
  } catch {
    return instant - new Date(instant).getTimezoneOffset() * MINUTE; // a zone newer than the browser
  }
}

export const isoOf = (wall) => new Date(wall).toISOString().slice(0, 16);
export const dateOf = (wall) => isoOf(wall).slice(0, 10);
export const timeOf = (wall) => isoOf(wall).slice(11);

// Rounded so that the promise still holds.
export const departureOf = (route) => floorTo(wallOf(route.depart_at), MINUTE);
export const arrivalOf = (route) => ceilTo(wallOf(route.arrive_by), MINUTE);

export function daysApart(earlier, later) {
  return Math.floor(later / DAY) - Math.floor(earlier / DAY);
}

export function dayName(wall) {
  const days = daysApart(wallNow(), wall);
  const year = Math.abs(days) > 180 ? { year: "numeric" } : {};
  const date = new Date(wall).toLocaleDateString("en-GB", { ...DAY_NAME, ...year });
  return { "-1": "Yesterday", 0: "Today", 1: "Tomorrow" }[days] ?? date.replace(",", "");
}

/** Such as "Helsinki time". Empty where the browser's clock shows the same. */
export function foreignZone() {
  const own = Date.now() - new Date().getTimezoneOffset() * MINUTE;
  if (Math.abs(own - wallNow()) < MINUTE) return "";
  return `${network.timezone.split("/").pop().replaceAll("_", " ")} time`;
}

/** The next time that it is this hour on a Monday to Friday. */
export function nextWeekdayAt(hour) {
  let wall = floorTo(wallNow(), DAY) + hour * HOUR;
  while (wall < wallNow() + HOUR || [0, 6].includes(new Date(wall).getUTCDay())) wall += DAY;
  return wall;
}
