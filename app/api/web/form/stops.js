// The stops between the ends: adding, ordering and removing them, and the time spent at each.

import { byId, fill, html, iconButton } from "../core/dom.js";
import { network } from "../core/network.js";
import { MOST_STOPS, changeStop, markOf, trip } from "../core/state.js";
import { duration } from "../core/words.js";
import { dotOf } from "../frame/dot.js";
import { announce } from "../frame/toast.js";
import { bindSlot, fieldOf } from "./ends.js";

const STAYS_S = [0, 1, 2, 3, 5, 10, 15, 20, 30, 45, 60, 120].map((minutes) => 60 * minutes);
const FIRST_STAY_S = 300;

// A row stands for an index, whichever stop is there. Rows are hidden, and never removed.
const rows = [];

export function bindStops() {
  byId("add-stop").addEventListener("click", () => {
    if (trip.value.stops.at(-1)?.place !== null) addStop(null);
    fieldOf(trip.value.stops.length - 1).focus();
  });
  trip.watch(["stops"], ({ stops }) => {
    while (rows.length < stops.length) addRow(rows.length);
    rows.forEach((row, index) => showRow(row, index, stops));
    byId("add-stop").disabled = stops.length >= MOST_STOPS;
  });
}

/** As the last stop. It lasts as long as the one before. */
export function addStop(place) {
  const { stops } = trip.value;
  trip.set({ stops: [...stops, { place, stayS: stops.at(-1)?.stayS ?? FIRST_STAY_S }] });
}

function addRow(index) {
  const [id, name] = [`stop-${index}`, `stop ${markOf(index)}`];
  const input = byId("destination").cloneNode();
  Object.assign(input, { id, value: "", placeholder: network.geographic ? "Stop at" : "Node id" });
  input.setAttribute("aria-label", `Stop ${markOf(index)}`);
  input.setAttribute("aria-controls", `${id}-list`);
  const list = Object.assign(byId("destination-list").cloneNode(), {
    id: `${id}-list`,
    hidden: true,
  });
  list.setAttribute("aria-label", `Places for ${name}`);
  const onchange = ({ target }) => changeStop(index, { stayS: Number(target.value) });
  const stay = html("select", {
    "aria-label": `Time spent at ${name}`,
    title: "Time spent there",
    onchange,
  });
  const earlier = iconButton("up", `Move ${name} earlier`, () => move(index, index - 1));
  const later = iconButton("down", `Move ${name} later`, () => move(index, index + 1));
  const removal = iconButton("close", `Remove ${name}`, () => remove(index));
  const element = html("div.field", dotOf(index), input, stay, earlier, later, removal, list);
  rows.push({ element, stay, earlier, later });
  byId("stops").append(element);
  bindSlot(index);
}

function showRow({ element, stay, earlier, later }, index, stops) {
  element.hidden = index >= stops.length;
  if (element.hidden) return;
  const { stayS } = stops[index];
  const stays = [...new Set([...STAYS_S, stayS])].sort((a, b) => a - b);
  fill(
    stay,
    stays.map((value) => html("option", { value }, value % 60 ? `${value} s` : duration(value))),
  );
  stay.value = stayS;
  earlier.hidden = later.hidden = stops.length === 1;
  earlier.disabled = index === 0;
  later.disabled = index === stops.length - 1;
}

/** The focus goes with the stop, so that the same key moves it again. */
function move(from, to) {
  const stops = [...trip.value.stops];
  [stops[from], stops[to]] = [stops[to], stops[from]];
  trip.set({ stops });
  const { earlier, later } = rows[to];
  (to < from ? [earlier, later] : [later, earlier]).find((each) => !each.disabled).focus();
  announce(`Now stop ${markOf(to)} of ${stops.length}.`);
}

function remove(index) {
  trip.set({ stops: trip.value.stops.filter((_, at) => at !== index) });
  byId("add-stop").focus();
}
