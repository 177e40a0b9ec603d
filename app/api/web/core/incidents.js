// The closures and slow-downs that bear on the trip, or on now while there is none.

import { Latest, everyMinute } from "./api.js";
import { dayName, timeOf, wallOf } from "./clock.js";
import { plan } from "./state.js";

const request = new Latest();

export function followIncidents() {
  plan.watch(["answer"], load);
  everyMinute(() => plan.value.answer || load(plan.value));
}

async function load({ answer }) {
  const best = answer?.routes[0];
  const found = await request.get("v1/incidents", best && { at: best.depart_at }).catch(() => null);
  if (!found) return;
  const until = best ? Date.parse(best.arrive_by) : -Infinity;
  const incidents = found.features.filter(
    ({ properties }) => properties.state === "active" || Date.parse(properties.start) <= until,
  );
  if (JSON.stringify(incidents) !== JSON.stringify(plan.value.incidents)) plan.set({ incidents });
}

/** Such as "Road closed until 05:00 tomorrow". */
export function incidentTitle({ closed, end }) {
  const what = closed ? "Road closed" : "Slow traffic";
  if (!end) return what;
  const day = dayName(wallOf(end)).replace(/^(Today|Tomorrow|Yesterday)$/, (d) => d.toLowerCase());
  return `${what} until ${timeOf(wallOf(end))} ${day}`;
}
