// What went wrong, and the way out of it.

import { timeOf, wallOf } from "../core/clock.js";
import { button, html } from "../core/dom.js";
import { closureSentence } from "../core/incidents.js";
import { replan } from "../core/planner.js";
import { candidatesOf, placeAt, placeOfMatch, setPlace, slotOf, trip } from "../core/state.js";
import { capitalised, slotName } from "../core/words.js";
import { describePlace } from "../form/suggestions.js";

const TIME_WITH_OFFSET = /\d{4}-\d\d-\d\dT[\d:]+[+-]\d\d:\d\d/g;

export function problemCard(problem) {
  const { title, detail, actions } = explain(problem);
  return card(title, detail ?? capitalised(problem.detail.replace(/^\w+: /, "")), actions);
}

/** For a server that cannot say what its network is. */
export function outage({ code, detail }) {
  const waiting = "This page keeps trying.";
  if (code === "offline") return card("The server does not answer", waiting);
  if (!/no network/i.test(detail)) return card("The server is not ready", `${detail} ${waiting}`);
  return card(
    "There is no map yet",
    `Whoever runs this server must import a road network. ${waiting}`,
    [html("code", "rpss import network city.osm.pbf")],
  );
}

function card(title, detail, actions = []) {
  return html("div.problem", html("h2.title", title), html("p.detail", detail), actions);
}

function explain(problem) {
  const slot = slotOf(problem);
  const name = slot === undefined ? "A place" : capitalised(slotName(slot));
  switch (problem.code) {
    case "ambiguous_place":
    case "not_found":
      return slot === undefined ? { title: "Not found" } : unknownPlace(problem, slot);
    case "off_network":
      return { title: `${name} is too far from a road` };
    case "no_route":
      return noRoute(problem);
    case "invalid_request":
      return clockChange(problem) ?? { title: "This trip cannot be planned" };
    case "offline":
      return { title: "The server does not answer", actions: [tryAgain()] };
    default:
      return { title: "Something went wrong", actions: [tryAgain()] };
  }
}

function noRoute({ closures = [] }) {
  const actions = trip.value.avoid.length ? [allowAllRoads()] : [];
  if (!closures.length) return { title: "No route", actions };
  return { title: "No route is open", detail: closures.map(closureSentence).join(" "), actions };
}

function unknownPlace(problem, slot) {
  const text = placeAt(trip.value, slot).location;
  const actions = candidatesOf(problem).map((place, index) => {
    const pick = () => setPlace(slot, placeOfMatch(place));
    return button("place", pick, html("span.dot.candidate", `${index + 1}`), describePlace(place));
  });
  if (problem.code === "ambiguous_place") {
    const which =
      typeof slot === "number" ? `place is ${slotName(slot)}` : slotName(slot).replace("the ", "");
    return { title: `Which ${which}?`, detail: `Several places fit “${text}”.`, actions };
  }
  const advice = actions.length ? "Did you mean one of these?" : "Check the spelling.";
  const detail = `Nothing here is called “${text}”. ${advice}`;
  return { title: `${capitalised(slotName(slot))} was not found`, detail, actions };
}

/** The server offers both readings of a time that a clock change skips or repeats. */
function clockChange({ detail }) {
  const times = detail.includes("clock change") && detail.match(TIME_WITH_OFFSET);
  if (!times) return null;
  const actions = times.map((time, index) => {
    const label = `${timeOf(wallOf(time))} by the ${index ? "new" : "old"} time`;
    return button("primary", () => trip.set({ time }), label);
  });
  return { title: "The clocks change then", detail: "Which time do you mean?", actions };
}

const tryAgain = () => button("primary", replan, "Try again");
const allowAllRoads = () => button("primary", () => trip.set({ avoid: [] }), "Allow all roads");
