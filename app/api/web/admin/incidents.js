// The incidents in force, each lifted with a click, and the events that are overruled.

import { button, byId, fill, html } from "../core/dom.js";
import { counted, moment, percent } from "./words.js";

/** `change(control, method, path)` sends a request; `focus(incident)` shows one on the map. */
export function showIncidents(inForce, overruled, { change, focus }) {
  const row = (incident, verb, list, title) => {
    const path = `v1/admin/${list}/${encodeURIComponent(incident.id)}`;
    const control = button("action", () => change(control, "DELETE", path), verb);
    control.setAttribute("aria-label", `${verb} ${nameOf(incident)}`);
    return html("li.heading", html("div", title, html("p.quiet", facts(incident))), control);
  };
  const current = (incident) => {
    const title = button("title", () => focus(incident), nameOf(incident));
    return row(incident, incident.feed ? "Overrule" : "Lift", "incidents", title);
  };
  const lifted = (incident) => {
    const title = html("p", html("s", nameOf(incident)), html("span.badge", "Overruled"));
    return row(incident, "Restore", "overruled", title);
  };
  // Operators' own come first: a feed may list hundreds.
  const own = inForce.filter((incident) => !incident.feed);
  const fed = inForce.filter((incident) => incident.feed);
  const rows = [...own.map(current), ...overruled.map(lifted), ...fed.map(current)];
  fill(byId("incidents"), rows.length ? rows : html("li.quiet", "None."));
}

function nameOf(incident) {
  return incident.description || (incident.closed ? "Closure" : "Slow-down");
}

function facts({ closed, speed_factor: factor, links, start, end, state, feed }) {
  return [
    closed ? "Closed" : `Slowed to ${percent(factor)}`,
    counted(links.length, "link"),
    state === "planned" && `from ${moment(start)}`,
    end ? `until ${moment(end)}` : "until it is lifted",
    feed && `reported by ${feed}`,
  ]
    .filter(Boolean)
    .join(" · ");
}
