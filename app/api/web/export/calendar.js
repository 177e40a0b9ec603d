// A trip as an iCalendar file (RFC 5545): one event, with an alarm at the time to leave.

import { promisedArrival } from "../answer/itinerary.js";
import { MINUTE, ceilTo, departureOf, floorTo, timeOf } from "../core/clock.js";
import { callsOf } from "../core/state.js";
import { odds } from "../core/words.js";

const LINE_BYTES = 75;

export function calendarFile(answer, route, link) {
  const [origin, ...calls] = callsOf(answer);
  const {
    name,
    point: [lon, lat],
  } = calls.at(-1);
  const arrivals = calls.map((call, index) => {
    const time = timeOf(promisedArrival(answer.asked, route, route.legs[index]));
    return `${call.name} by ${time}, ${odds(answer.asked.onTime)}.`;
  });
  const description = [
    `Leave ${origin.name} by ${timeOf(departureOf(route))}. ${route.name}.`,
    ...arrivals,
    `Traffic changes, so check before you go: ${link}`,
  ];
  const summary = escaped(`Leave for ${name}`);
  const lines = [
    "BEGIN:VCALENDAR",
    "VERSION:2.0",
    "PRODID:-//RPSS//Trip//EN",
    "BEGIN:VEVENT",
    `UID:${crypto.getRandomValues(new Uint32Array(4)).join("-")}`,
    `DTSTAMP:${utc(Date.now())}`,
    `DTSTART:${utc(floorTo(Date.parse(route.depart_at), MINUTE))}`,
    `DTEND:${utc(ceilTo(Date.parse(route.arrive_by), MINUTE))}`,
    `SUMMARY:${summary}`,
    `LOCATION:${escaped(name)}`,
    lat !== null && `GEO:${lat.toFixed(6)};${lon.toFixed(6)}`,
    `DESCRIPTION:${escaped(description.join("\n"))}`,
    `URL:${link}`,
    "BEGIN:VALARM",
    "ACTION:DISPLAY",
    `DESCRIPTION:${summary}`,
    "TRIGGER:PT0S",
    "END:VALARM",
    "END:VEVENT",
    "END:VCALENDAR",
  ];
  return lines.filter(Boolean).map(folded).join("");
}

const utc = (instant) => new Date(instant).toISOString().replace(/[-:]|\.\d+/g, "");

function escaped(text) {
  return text
    .replace(/[\\;,]/g, "\\$&")
    .replace(/\r\n?|\n/g, "\\n")
    .replace(/\p{Cc}/gu, " ");
}

/** A long line goes on after a break and a space. It is never broken within a character. */
function folded(line) {
  const encoder = new TextEncoder();
  const parts = [""];
  for (const character of line) {
    if (encoder.encode(parts.at(-1) + character).length > LINE_BYTES) parts.push(" ");
    parts[parts.length - 1] += character;
  }
  return parts.map((part) => `${part}\r\n`).join("");
}
