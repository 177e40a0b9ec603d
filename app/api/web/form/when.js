// Leave now, leave at or arrive by, and the time and day of it.

import { everyMinute } from "../core/api.js";
import * as clock from "../core/clock.js";
import { byId, fill, html } from "../core/dom.js";
import { settings } from "../core/settings.js";
import { plan, trip } from "../core/state.js";
import { toast } from "../frame/toast.js";

const LISTED_DAYS = 8;
const OTHER_DAY = "other";
const WHOLE_TIME = /\d\d:\d\d$|m$/i; // anything shorter may be unfinished
const QUARTER_HOUR = 15 * clock.MINUTE;

const [mode, now, day, date] = ["mode", "now", "day", "date"].map(byId);
// A browser's own time field cannot be switched between the 12-hour and the 24-hour clock. So the
// time is a text, and an unseen field that lies over it opens the browser's picker.
const [time, picker] = ["time", "time-picker"].map(byId);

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
  for (const input of [picker, date]) input.addEventListener("change", read);
  date.addEventListener("blur", () => date.validity.valid || show());
  picker.addEventListener("click", () => picker.showPicker?.());
  time.addEventListener("focus", () => time.select());
  time.addEventListener("input", () => WHOLE_TIME.test(time.value) && readTyped());
  time.addEventListener("keydown", ({ key }) => key === "Enter" && finishTyping());
  time.addEventListener("blur", finishTyping);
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
  if (picker.value && date.validity.valid) trip.set({ time: `${date.value}T${picker.value}` });
}

/** Whether the text is a time. */
function readTyped() {
  const typed = clock.readTimeOfDay(time.value);
  if (typed && typed !== picker.value) {
    picker.value = typed;
    read();
  }
  return Boolean(typed);
}

function finishTyping() {
  if (trip.value.mode === "now") return;
  if (!readTyped()) toast("Type a time such as 17:30 or 5:30 pm.");
  time.value = clock.timeOf(clock.wallOfAsked(trip.value.time));
}

function show() {
  mode.value = trip.value.mode;
  const isNow = mode.value === "now";
  now.hidden = !isNow;
  time.parentElement.hidden = day.hidden = date.hidden = isNow;
  if (isNow) {
    now.textContent = `${clock.timeOf(clock.wallNow())} ${clock.foreignZone()}`;
    return;
  }
  const wall = clock.wallOfAsked(trip.value.time);
  // Writing a field's own value back would interrupt the typing in it.
  if (document.activeElement !== time) time.value = clock.timeOf(wall);
  if (picker.value !== clock.hourAndMinuteOf(wall)) picker.value = clock.hourAndMinuteOf(wall);
  time.parentElement.dataset.clock = settings.value.clock;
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
