// The network's local time, whatever the browser's is.
//
// A "wall" time is what the network's clocks show, held as the instant at which UTC shows the same.

import { network } from "./network.js";
import { locale, settings } from "./settings.js";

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

export function wallAt(instant) {
  try {
    const local = new Date(instant).toLocaleString("sv-SE", { timeZone: network.timezone });
    return wallOf(local.replace(" ", "T"));
  } catch {
    return instant - new Date(instant).getTimezoneOffset() * MINUTE; // a zone newer than the browser
  }
}

export const isoOf = (wall) => new Date(wall).toISOString().slice(0, 16);
export const dateOf = (wall) => isoOf(wall).slice(0, 10);
export const hourAndMinuteOf = (wall) => isoOf(wall).slice(11);

/** An instant as an answer would give it, to the second. */
export function isoAt(instant) {
  const wall = wallAt(instant);
  const offset = Math.round((wall - instant) / MINUTE) * MINUTE;
  const time = new Date(wall).toISOString().slice(0, 19);
  return `${time}${offset < 0 ? "-" : "+"}${hourAndMinuteOf(Math.abs(offset))}`;
}

/** "17:30" or "5:30 PM", as the traveller's clock shows it. */
export function timeOf(wall, { seconds = false } = {}) {
  const digits = new Date(wall).toISOString().slice(11, seconds ? 19 : 16);
  if (settings.value.clock === "24") return digits;
  const hour = Number(digits.slice(0, 2));
  return `${hour % 12 || 12}${digits.slice(2)}\u00a0${hour < 12 ? "AM" : "PM"}`;
}

/** "17:30" for what people type: "1730", "17.30", "5:30 pm". Null for anything else. */
export function readTimeOfDay(text) {
  const parts = text.trim().match(/^(\d\d?)[:.h ]?([0-5]\d)?\s*(?:([ap])\.?m?\.?)?$/i);
  if (!parts) return null;
  const [, typed, minute = "00", half] = parts;
  if (half ? typed > 12 : typed > 23) return null;
  const hour = half ? (typed % 12) + (/p/i.test(half) ? 12 : 0) : Number(typed);
  return `${String(hour).padStart(2, "0")}:${minute}`;
}

// Rounded so that the promise still holds.
export const departureOf = (route) => floorTo(wallOf(route.depart_at), MINUTE);
export const arrivalOf = (route) => ceilTo(wallOf(route.arrive_by), MINUTE);

export function daysApart(earlier, later) {
  return Math.floor(later / DAY) - Math.floor(earlier / DAY);
}

export function dayName(wall) {
  const days = daysApart(wallNow(), wall);
  const year = Math.abs(days) > 180 ? { year: "numeric" } : {};
  const english = locale.language === "en" ? locale : "en-GB";
  const date = new Date(wall).toLocaleDateString(english, { ...DAY_NAME, ...year });
  return { "-1": "Yesterday", 0: "Today", 1: "Tomorrow" }[days] ?? date.replace(",", "");
}

/** Such as "05:00 tomorrow". */
export function timeAndDay(wall) {
  const day = dayName(wall);
  const isNear = Math.abs(daysApart(wallNow(), wall)) <= 1;
  return `${timeOf(wall)} ${isNear ? day.toLowerCase() : `on ${day}`}`;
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
