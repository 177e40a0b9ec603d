// What the traveller should know of an answer: warnings, incidents, and what its figures rest on.

import { DAY, daysApart, isoOf, wallNow, wallOfAsked } from "../core/clock.js";
import { button, byId, fill, html, icon } from "../core/dom.js";
import { incidentTitle } from "../core/incidents.js";
import { network } from "../core/network.js";
import { plan, trip } from "../core/state.js";
import { distance, duration, percent } from "../core/words.js";

const FAR_FROM_ROAD_M = 150;
const SLIGHT_SHARE = 0.05;

export const isMostlyGuessed = (route) => route.mean_s > 0 && route.evidence.observed_share < 0.5;

export const hasPassed = ({ mode }, route) =>
  mode === "arrive_by" && Date.parse(route.depart_at) < Date.now();

export function showNotes() {
  plan.watch(["route", "chanceNow", "incidents"], ({ answer, route, chanceNow, incidents }) => {
    if (!route) return;
    const cautions = [
      ...lateness(answer, route, chanceNow),
      ...closureWait(route),
      ...incidentsOn(route, incidents),
      ...walks(answer),
    ];
    fill(
      byId("notes"),
      cautions.map((text) => note("caution", "warning", text)),
      basis(route),
    );
  });
}

function note(tone, symbol, text) {
  return html(`li.${tone}`, icon(symbol), html("span", text));
}

function lateness({ asked }, route, chanceNow) {
  if (!hasPassed(asked, route)) return [];
  const chance = chanceNow !== null && `Leaving now, your best chance is ${percent(chanceNow)}. `;
  const deadline = wallOfAsked(asked.time);
  const postpone = () => trip.set({ time: isoOf(deadline + DAY) });
  const tomorrow = !daysApart(wallNow(), deadline) && button("link", postpone, "Plan for tomorrow");
  return [["The time to leave has passed. ", chance, tomorrow]];
}

/** The server's warnings speak of its first route only, so the page words its own. */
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

function walks({ origin, destination }) {
  return Object.entries({ "starting point": origin, destination })
    .filter(([, end]) => end.snap_distance_m > FAR_FROM_ROAD_M)
    .map(([name, { snap_distance_m }]) => {
      return `The ${name} is ${distance(snap_distance_m)} from the road. That walk is not counted.`;
    });
}

function basis(route) {
  if (!route.mean_s) return note("plain", "info", "The trip starts where it ends.");
  const { observed_share, live_share, calibrated } = route.evidence;
  if (network.demo)
    return note("plain", "info", "This town is synthetic: its traffic is invented.");
  if (observed_share < SLIGHT_SHARE) {
    const text = "These times are guessed from road types and speed limits, not observed.";
    return note("caution", "info", `${text} Take the odds as a rough guide.`);
  }
  const sentences = [
    observed_share > 1 - SLIGHT_SHARE
      ? "Based on traffic data."
      : `Traffic data covers ${percent(observed_share)} of this trip. The rest is guessed from road types.`,
    live_share >= SLIGHT_SHARE && `Live readings bear on ${percent(live_share)} of the trip.`,
    calibrated && "The odds were checked against past traffic.",
  ];
  const text = sentences.filter(Boolean).join(" ");
  return isMostlyGuessed(route) ? note("caution", "info", text) : note("plain", "observed", text);
}
