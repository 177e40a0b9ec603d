// What the traveller should know of an answer: warnings, incidents, and what its figures rest on.

import { DAY, daysApart, isoOf, wallNow, wallOfAsked } from "../core/clock.js";
import { button, byId, fill, html, icon } from "../core/dom.js";
import { closureSentence, incidentTitle } from "../core/incidents.js";
import { filledSlotsOf, plan, trip } from "../core/state.js";
import { capitalised, distance, duration, slotName } from "../core/words.js";
import { basisOf, isGuessed } from "./basis.js";

const FAR_FROM_ROAD_M = 150;
// The page words these warnings itself: for the chosen route, and by the traveller's clock.
const TIMELY = /clos(ed|ure)|time to leave/;

export function showNotes() {
  plan.watch(["route", "incidents"], ({ answer, route, incidents }) => {
    if (!route) return;
    const cautions = [
      ...lateness(answer, route),
      ...answer.closures.map(closureSentence),
      ...closureWait(route),
      ...incidentsOn(route, incidents),
      ...walks(answer),
      ...(route === answer.routes[0] ? answer.warnings.filter((text) => !TIMELY.test(text)) : []),
    ];
    const hasUnpricedTolls = route.uses.includes("tolls") && !route.toll;
    fill(
      byId("notes"),
      cautions.map((text) => note("caution", "warning", text)),
      hasUnpricedTolls &&
        note("plain", "info", "This route has tolls, whose price is not known here."),
      basis(route),
    );
  });
}

function note(tone, symbol, text) {
  return html(`li.${tone}`, icon(symbol), html("span", text));
}

function lateness({ asked }, { timing }) {
  if (asked.mode === "now" || timing === "ahead") return [];
  const time = wallOfAsked(asked.time);
  const postpone = () => trip.set({ time: isoOf(time + DAY) });
  const tomorrow = !daysApart(wallNow(), time) && button("link", postpone, "Plan for tomorrow");
  return [["The time to leave has passed. ", tomorrow]];
}

function closureWait({ wait_s }) {
  return wait_s >= 1
    ? [`The route waits about ${duration(wait_s, Math.ceil)} for a closure to end.`]
    : [];
}

function incidentsOn(route, incidents) {
  const links = new Set(route.links);
  return incidents
    .map((incident) => incident.properties)
    .filter((incident) => incident.links.some((link) => links.has(link)))
    .map((incident) => `On this route: ${incidentTitle(incident)}. ${incident.description}`);
}

function walks({ asked, origin, via, destination }) {
  const slots = filledSlotsOf(asked);
  return [origin, ...via, destination].flatMap(({ snap_distance_m }, index) => {
    if (snap_distance_m <= FAR_FROM_ROAD_M) return [];
    const name = capitalised(slotName(slots[index]));
    return `${name} is ${distance(snap_distance_m)} from the road. That walk is not counted.`;
  });
}

function basis(route) {
  if (!route.mean_s) return note("plain", "info", "The trip starts where it ends.");
  const symbol = route.evidence.calibrated ? "observed" : "info";
  return note(isGuessed(route) ? "caution" : "plain", symbol, basisOf(route));
}
