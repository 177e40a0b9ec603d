// Leave now, leave at or arrive by, and the time and day of it.

import { everyMinute } from "../core/api.js";
import * as clock from "../core/clock.js";
import { byId, fill, html } from "../core/dom.js";
import { plan, trip } from "../core/state.js";

const LISTED_DAYS = 8;
const OTHER_DAY = "other";
const QUARTER_HOUR = 15 * clock.MINUTE;

const [mode, now, time, day, date] = ["mode", "now", "time", "day", "date"].map(byId);

export function bindWhen() {
  mode.addEventListener("change", () => {
    trip.set({ mode: mode.value, time: trip.value.time || clock.isoOf(firstTime(mode.value)) });
  });
  day.addEventListener("change", () => {
    if (day.value === OTHER_DAY) {
      useCalendar(true);
      return date.focus();
    }
    date.value = day.value;
    read();
  });
  for (const input of [time, date]) {
    input.addEventListener("change", read);
    input.addEventListener("blur", () => input.validity.valid || show());
  }
  trip.watch(["mode", "time"], show);
  everyMinute(() => byId("search").contains(document.activeElement) || show());
}

/** A round time to start from, which can still be made. */
function firstTime(chosenMode) {
  const tripMs = 1000 * (plan.value.route?.budget_s ?? 1800);
  const ahead = QUARTER_HOUR + (chosenMode === "arrive_by" ? tripMs : 0);
  return clock.ceilTo(clock.wallNow() + ahead, QUARTER_HOUR);
}

function read() {
  if (time.validity.valid && date.validity.valid) trip.set({ time: `${date.value}T${time.value}` });
}

function show() {
  mode.value = trip.value.mode;
  const isNow = mode.value === "now";
  now.hidden = !isNow;
  time.hidden = day.hidden = date.hidden = isNow;
  if (isNow) {
    now.textContent = `${clock.timeOf(clock.wallNow())} ${clock.foreignZone()}`;
    return;
  }
  const wall = clock.wallOfAsked(trip.value.time);
  // Writing a field's own value back would interrupt the typing in it.
  if (time.value !== clock.timeOf(wall)) time.value = clock.timeOf(wall);
  if (date.value !== clock.dateOf(wall)) date.value = clock.dateOf(wall);
  fill(day, dayOptions());
  day.value = date.value;
  useCalendar(!day.value || document.activeElement === date);
}

function dayOptions() {
  const days = Array.from({ length: LISTED_DAYS }, (_, n) => clock.wallNow() + n * clock.DAY);
  return [
    ...days.map((wall) => html("option", { value: clock.dateOf(wall) }, clock.dayName(wall))),
    html("option", { value: OTHER_DAY }, "Other day"),
  ];
}

function useCalendar(isUsed) {
  day.hidden = isUsed;
  date.hidden = !isUsed;
}
