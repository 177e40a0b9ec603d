// The top of the sheet: a welcome, the answer, or what went wrong.

import { byId, fill, html } from "../core/dom.js";
import { saved } from "../core/saved.js";
import { drive, plan } from "../core/state.js";
import { announce } from "../frame/toast.js";
import { headline } from "./headline.js";
import { outage, problemCard } from "./problems.js";
import { welcome } from "./welcome.js";

export function showLead() {
  plan.watch(["status", "route", "problem"], ({ status, answer, route, problem }) => {
    document.body.dataset.status = status;
    document.body.classList.toggle("answered", Boolean(route));
    document.body.classList.toggle("running-late", route?.timing === "late");
    byId("lead").setAttribute("aria-busy", status === "loading");
    if (problem) show(problemCard(problem));
    else if (status === "ready") show(headline(answer, route));
    else if (status === "empty") fill(byId("lead"), welcome());
    else if (!route) fill(byId("lead"), skeleton());
  });
  saved.watch(
    Object.keys(saved.value),
    () => plan.value.status === "empty" && fill(byId("lead"), welcome()),
  );
}

export function showOutage(problem) {
  Object.assign(document.body.dataset, { status: "outage", map: "none" });
  show(outage(problem));
}

/** Also tells a screen reader, if there is something new to tell. */
function show(content) {
  fill(byId("lead"), content);
  const said = [...byId("lead").querySelectorAll(".tag, h2, .detail")].map(
    (part) => part.textContent,
  );
  if (drive.value.phase === "off") announce(said.join(". "));
}

function skeleton() {
  return html(
    "div.skeleton",
    html("p.eyebrow", "Finding the best way…"),
    html("i"),
    html("i"),
    html("p.patience", "A server that has just started can take a minute."),
  );
}
