// The closures and slow-downs that bear on the trip, or on now while there is none.

import { Latest, everyMinute } from "./api.js";
import { timeAndDay, wallOf } from "./clock.js";
import { drive, plan } from "./state.js";

const request = new Latest();

export function followIncidents() {
  plan.watch(["answer"], load);
  drive.watch(["trafficVersion"], ({ trafficVersion }) => trafficVersion === null || load());
  everyMinute(() => plan.value.answer || load());
}

async function load() {
  const route = drive.value.course?.route ?? plan.value.answer?.routes[0];
  const found = await request
    .get("v1/incidents", route && { at: route.depart_at })
    .catch(() => null);
  if (!found) return;
  const until = route ? Date.parse(route.arrive_by) : -Infinity;
  const incidents = found.features.filter(
    ({ properties }) => properties.state === "active" || Date.parse(properties.start) <= until,
  );
  if (JSON.stringify(incidents) !== JSON.stringify(plan.value.incidents)) plan.set({ incidents });
}

/** Such as "Road closed until 05:00 tomorrow". */
export function incidentTitle({ closed, end }) {
  const what = closed ? "Road closed" : "Slow traffic";
  return end ? `${what} until ${timeAndDay(wallOf(end))}` : what;
}

/** Of one of an answer's or a problem's `closures`. */
export function closureSentence({ name, end, description }) {
  const until = end ? timeAndDay(wallOf(end)) : "further notice";
  return `${name || "A road"} is closed until ${until}${description ? ` (${description})` : ""}.`;
}
