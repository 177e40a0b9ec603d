// The operator's page: signing in, and keeping what it shows up to date.

import { byId, fill, html } from "../core/dom.js";
import { bindDraft } from "./draft.js";
import { showFeeds } from "./feeds.js";
import { showFit } from "./fit.js";
import { showIncidents } from "./incidents.js";
import { openMap } from "./map.js";
import { hasToken, request, setToken } from "./session.js";
import { ago, number, percent } from "./words.js";

const REFRESH_MS = 5000;

let map = null; // a promise, from the first good answer on
let newest = 0; // counts the refreshes, so that a slow answer cannot undo a later one
let isStale = false; // whether the alert is about a failed refresh
const shown = new Map();

async function refresh() {
  if (!hasToken()) return;
  const turn = ++newest;
  try {
    const status = await request("GET", "v1/admin/status");
    if (turn === newest) show(status);
  } catch (error) {
    if (turn === newest) fail(error, true);
  }
}

function show(status) {
  if (isStale) alertOf("");
  byId("sign-in").hidden = true;
  byId("board").hidden = byId("sign-out").hidden = false;
  byId("network").textContent = status.network.name;
  byId("zone").textContent = `Times are local to ${status.network.timezone}.`;
  byId("poll").hidden = !status.feeds.some((feed) => feed.listed);
  map ??= openMap(status.network, draft);
  map.then((opened) => opened?.follow(status.traffic_version));

  const focus = (incident) => map.then((opened) => opened?.focus(incident.id));
  showFigures(status);
  showFeeds(status.feeds);
  ifChanged("fit", status.fit, showFit);
  ifChanged("incidents", [status.in_force, status.overruled], (lists) =>
    showIncidents(...lists, { change, focus }),
  );
}

/** What is left alone keeps its selected text, and cannot vanish under a click. */
function ifChanged(part, facts, draw) {
  const text = JSON.stringify(facts);
  if (shown.get(part) !== text) draw(facts);
  shown.set(part, text);
}

function showFigures({ network, model, readings, incidents }) {
  const observed = model.links_by_source.fitted + model.links_by_source.imported;
  const age = readings.age_s === null ? "no reading yet" : `newest ${ago(readings.age_s)}`;
  const figure = (name, value, note) =>
    html("div.card", html("dt", name), html("dd", html("b", value), html("small", note)));
  fill(
    byId("figures"),
    figure("Observed", percent(observed / network.links), `of ${number(network.links)} links`),
    figure("Live links", number(readings.links), age),
    figure("Active incidents", number(incidents.active), `${number(incidents.planned)} planned`),
  );
}

/** Sends what a button stands for, and shows the result. */
async function change(control, method, path) {
  control.disabled = true;
  alertOf("");
  await request(method, path).catch(fail);
  await refresh();
  control.disabled = false;
}

function fail(error, isOfRefresh = false) {
  if (error.status !== 401) return alertOf(error.message, isOfRefresh);
  signOut();
  const isClosed = error.message.includes("RPSS_ADMIN_TOKEN");
  alertOf(isClosed ? error.message : "That is not this server's admin token.");
}

function alertOf(text, isOfRefresh = false) {
  byId("trouble").textContent = text;
  isStale = isOfRefresh;
}

function signOut() {
  setToken("");
  newest++;
  byId("board").hidden = byId("sign-out").hidden = true;
  byId("sign-in").hidden = false;
  byId("token").focus();
}

const draft = bindDraft(refresh);

byId("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  setToken(byId("token").value.trim());
  byId("token").value = "";
  alertOf("");
  refresh();
});
byId("sign-out").addEventListener("click", () => {
  signOut();
  location.reload();
});
byId("poll").addEventListener("click", () => change(byId("poll"), "POST", "v1/admin/refresh"));
setInterval(() => document.hidden || refresh(), REFRESH_MS);
if (hasToken()) refresh();
else signOut();
