// Asks the server whenever the trip changes, and keeps `plan` up to date.

import { Latest, everyMinute } from "./api.js";
import { HOUR, MINUTE, floorTo } from "./clock.js";
import { routeParameters, tripParameters } from "./link.js";
import { nameRoutes } from "./route-names.js";
import { BLANK_TRIP, plan, trip } from "./state.js";

const ALTERNATIVES = 2;
const SETTLE_MS = 80; // lets a moving slider come to rest
const DEPARTURE_STEP = 15 * MINUTE;
const DEPARTURE_WINDOW = 4 * HOUR;
const NOTHING = { answer: null, route: null, step: null, departures: null, chanceNow: null };

const requests = { routes: new Latest(), departures: new Latest(), chanceNow: new Latest() };

export function startPlanner() {
  let question;
  trip.watch(Object.keys(BLANK_TRIP), (asked) => {
    const before = question;
    question = JSON.stringify(routeParameters(asked));
    if (question !== before) replan();
  });
  everyMinute(refresh);
  addEventListener("online", () => plan.value.problem?.code === "offline" && replan());
}

export async function replan() {
  const asked = trip.value;
  for (const line of Object.values(requests)) line.cancel();
  if (!asked.origin || !asked.destination) {
    return plan.set({ ...NOTHING, status: "empty", problem: null });
  }
  plan.set({ status: "loading", problem: null, step: null });
  await askRoutes(asked).then(
    (answer) => accept(answer, answer.routes[0]),
    (problem) => plan.set({ ...NOTHING, status: "failed", problem }),
  );
}

/** Time passes and traffic changes. The chosen route stays chosen, and a failure changes nothing. */
async function refresh() {
  if (plan.value.status !== "ready") return;
  const answer = await askRoutes(trip.value).catch(() => null);
  if (!answer) return;
  const { route, answer: before } = plan.value;
  const isSame = (other) => String(other.links) === String(route.links);
  const kept = route !== before.routes[0] && answer.routes.find(isSame);
  accept(answer, kept || answer.routes[0]);
}

async function askRoutes(asked) {
  const parameters = { ...routeParameters(asked), alternatives: ALTERNATIVES, steps: true };
  const answer = await requests.routes.get("v1/route", parameters, SETTLE_MS);
  return { ...answer, routes: nameRoutes(answer.routes), asked };
}

function accept(answer, route) {
  plan.set({ status: "ready", answer, route, chanceNow: null });
  askDepartures(answer);
  askChanceNow(answer);
}

async function askDepartures({ asked, routes: [best] }) {
  const departure = Date.parse(best.depart_at);
  const earliest = departure < Date.now() - MINUTE ? -Infinity : Date.now();
  const centred = Math.max(departure - DEPARTURE_WINDOW / 2, earliest);
  const start = floorTo(centred, DEPARTURE_STEP);
  const parameters = {
    ...tripParameters(asked),
    start: new Date(start).toISOString(),
    end: new Date(start + DEPARTURE_WINDOW).toISOString(),
    step_s: DEPARTURE_STEP / 1000,
  };
  const found = await requests.departures.get("v1/departures", parameters).catch(() => null);
  plan.set({ departures: found?.departures ?? [] });
}

async function askChanceNow({ asked, routes: [best] }) {
  const now = Date.now();
  const isLate = Date.parse(best.depart_at) < now && now < Date.parse(best.arrive_by);
  if (asked.mode !== "arrive_by" || !isLate) return;
  const parameters = { ...routeParameters(asked), depart_at: new Date(now).toISOString() };
  const found = await requests.chanceNow.get("v1/route", parameters).catch(() => null);
  plan.set({ chanceNow: found?.routes[0].on_time ?? null });
}
