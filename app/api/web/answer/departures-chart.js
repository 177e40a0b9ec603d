// The budget against the time of departure. Picking a bar plans that departure.

import { HOUR, MINUTE, arrivalOf, departureOf, timeOf } from "../core/clock.js";
import { byId, fill, html } from "../core/dom.js";
import { plan, trip } from "../core/state.js";
import { budget } from "../core/words.js";

const ARROWS = { ArrowLeft: -1, ArrowRight: 1 };

const section = byId("departures");
const [caption, plot] = [".caption", ".plot"].map((part) => section.querySelector(part));

export function showDeparturesChart() {
  plan.watch(
    ["status"],
    ({ status }) => status === "loading" && section.setAttribute("aria-busy", true),
  );
  plan.watch(["departures"], ({ departures, answer }) => {
    section.setAttribute("aria-busy", !departures);
    if (departures?.length) return draw(departures, answer);
    caption.textContent = departures ? "Other departures could not be worked out." : "Loading…";
    fill(plot);
  });
}

function draw(rows, { asked, routes: [best] }) {
  const bySize = [...rows].sort((a, b) => a.budget_s - b.budget_s);
  const [least, most] = [bySize[0], bySize.at(-1)];
  const gap = (row) => Math.abs(Date.parse(row.depart_at) - Date.parse(best.depart_at));
  const isLate = (row) =>
    asked.mode === "arrive_by" && best.timing !== "now" && arrivalOf(row) > arrivalOf(best);
  const [nearest] = [...rows].sort((a, b) => isLate(a) - isLate(b) || gap(a) - gap(b));
  const summarise = () => (caption.textContent = summary(least, most));

  function bar(row) {
    const departure = departureOf(row);
    const text = `Leave at ${timeOf(departure)}: allow ${budget(row)}, arrive by ${timeOf(arrivalOf(row))}.`;
    const describe = () => (caption.textContent = text);
    const attributes = {
      type: "button",
      "aria-label": text,
      "aria-current": row === nearest,
      tabindex: row === nearest ? 0 : -1,
      onclick: () => trip.set({ mode: "depart_at", time: row.depart_at }),
      onpointerenter: describe,
      onfocus: describe,
    };
    const height = `${(100 * row.budget_s) / (most.budget_s || 1)}%`;
    return html(
      isLate(row) ? "button.bar.late" : "button.bar",
      attributes,
      html("i", { style: { height } }, row === nearest && html("b", budget(row))),
      departure % HOUR < MINUTE && html("small", timeOf(departure)),
    );
  }

  const group = { role: "toolbar", "aria-label": "Departures", onkeydown: stepAlong };
  summarise();
  const leaving = { onpointerleave: summarise, onfocusout: summarise };
  const key = rows.some(isLate) && html("small.key", `Too late for ${timeOf(arrivalOf(best))}`);
  fill(plot, key, html("div.bars", { ...group, ...leaving }, rows.map(bar)));
}

function summary(least, most) {
  if (budget(least) === budget(most)) return `Allow ${budget(most)} at any of these times.`;
  const at = (row) => `${budget(row)} at ${timeOf(departureOf(row))}`;
  return `From ${at(least)} to ${at(most)}.`;
}

function stepAlong(event) {
  if (!(event.key in ARROWS)) return;
  event.preventDefault();
  const bars = [...event.currentTarget.children];
  bars[bars.indexOf(event.target) + ARROWS[event.key]]?.focus();
}
