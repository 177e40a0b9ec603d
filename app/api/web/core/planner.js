// Asks the server whenever the trip changes or time passes, and keeps `plan` up to date.

import { toast } from "../frame/toast.js";
import { Latest, everyMinute, post } from "./api.js";
import { DAY, HOUR, MINUTE, floorTo } from "./clock.js";
import { routeParameters, tripParameters } from "./link.js";
import { nameRoutes } from "./route-names.js";
import { BLANK_TRIP, drive, plan, trip } from "./state.js";
import { movedToNow, timesFromNow, timingOf, withTiming } from "./timing.js";

const DETAILS = { alternatives: 2, steps: true };
const SETTLE_MS = 80; // lets a moving slider come to rest
const DEPARTURE_STEP = 15 * MINUTE;
const DEPARTURE_WINDOW = 4 * HOUR;
const NOTHING = { answer: null, route: null, step: null, departures: null };

const requests = { routes: new Latest(), departures: new Latest() };
let departureTimer;

export function startPlanner() {
  let before = {};
  trip.watch(Object.keys(BLANK_TRIP), (asked) => {
    const { question, routeLink } = before;
    before = { question: JSON.stringify(routeParameters(asked)), routeLink: asked.routeLink };
    if (before.question === question) return;
    // A new question starts from its best route, unless it came with a choice, as a link does.
    if (routeLink && routeLink === asked.routeLink) trip.set({ routeLink: "" });
    replan();
  });
  everyMinute(refresh);
  drive.watch(["phase"], refresh);
  addEventListener("online", () => plan.value.problem?.code === "offline" && replan());
}

export async function replan() {
  const asked = trip.value;
  for (const line of Object.values(requests)) line.cancel();
  if (!asked.origin || !asked.destination) {
    return plan.set({ ...NOTHING, status: "empty", problem: null });
  }
  plan.set({ status: "loading", problem: null, step: null });
  await askRoutes(asked).then(accept, fail);
}

/** Time passes and traffic changes. Without the server, the last answer is moved on and marked. */
async function refresh() {
  const { status, problem } = plan.value;
  if (drive.value.phase !== "off") return;
  if (status !== "ready" && problem?.code !== "no_route") return; // a closure may end
  await askRoutes(trip.value).then(accept, (failure) => {
    if (failure.code === "no_route") fail(failure);
    else if (status === "ready") show({ ...movedOn(plan.value.answer), isOld: true });
  });
}

function movedOn(answer) {
  return { ...answer, routes: answer.routes.map((route) => movedToNow(answer.asked, route)) };
}

/** The routes as they were asked for or, where the time to leave has passed, from now. */
function askRoutes(asked) {
  return requests.routes.run(async (get) => {
    let answer = await get("v1/route", { ...routeParameters(asked), ...DETAILS });
    const timing = timingOf(asked, answer.routes[0]);
    if (asked.mode !== "now" && (timing === "now" || timing === "late")) {
      const fromNow = { ...tripParameters(asked), ...timesFromNow(asked, timing) };
      answer = await get("v1/route", { ...fromNow, ...DETAILS });
    }
    const routes = answer.routes.map((route) => withTiming(asked, route, timing));
    const timed =
      timing === "ahead" ? routes.map((route) => catchUp(asked, answer, route)) : routes;
    return { ...answer, routes: nameRoutes(await Promise.all(timed)), asked };
  }, SETTLE_MS);
}

/** A slower route's time to leave passes before the best one's. */
async function catchUp(asked, { origin, via, destination }, route) {
  if (timingOf(asked, route) !== "late") return route;
  if (!route.geometry) return movedToNow(asked, route);
  const at = ({ lat, lon }) => `${lat},${lon}`;
  const { avoid, ...parameters } = tripParameters(asked);
  const places = { origin: at(origin), via: via.map(at), destination: at(destination) };
  const question = { ...parameters, ...places, ...timesFromNow(asked, "late"), links: route.links };
  return post("v1/evaluate", { ...question, steps: true }).then(
    ({ routes: [fromNow] }) => withTiming(asked, fromNow, "late"),
    () => movedToNow(asked, route),
  );
}

function accept(answer) {
  show(answer);
  askDepartures(answer);
}

function fail(problem) {
  plan.set({ ...NOTHING, status: "failed", problem });
}

function show(answer) {
  const { routeLink } = trip.value;
  const chosen = answer.routes.find((route) => route.links.includes(routeLink));
  plan.set({ status: "ready", problem: null, answer, route: chosen ?? answer.routes[0] });
  if (routeLink && !chosen) {
    trip.set({ routeLink: "" });
    toast("The route that was chosen is no longer among the best.");
  }
  awaitDeparture(answer);
}

/** "Leave by" must not outlast its time, even while the server is slow to answer. */
function awaitDeparture(answer) {
  const ahead = answer.routes.filter((route) => route.timing === "ahead");
  const waitMs = Math.min(DAY, ...ahead.map((route) => Date.parse(route.depart_at) - Date.now()));
  clearTimeout(departureTimer);
  departureTimer = setTimeout(() => {
    if (plan.value.answer !== answer || plan.value.status !== "ready") return;
    show(movedOn(answer));
    refresh();
  }, waitMs + 1);
}

async function askDepartures({ asked, routes: [best] }) {
  const earliest = best.timing === "past" ? -Infinity : Date.now();
  const centred = Math.max(Date.parse(best.depart_at) - DEPARTURE_WINDOW / 2, earliest);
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
