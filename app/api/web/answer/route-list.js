// The routes to choose from.

import { arrivalOf, departureOf, timeOf } from "../core/clock.js";
import { byId, fill, html } from "../core/dom.js";
import { choose, plan } from "../core/state.js";
import { budget, distance, dotted, money, percent } from "../core/words.js";

export function showRouteList() {
  plan.watch(["answer"], ({ answer }) => {
    if (answer)
      fill(
        byId("routes"),
        answer.routes.map((route) => row(answer, route)),
        key(answer),
      );
  });
  plan.watch(["route"], ({ answer, route }) => {
    if (route)
      byId("routes").querySelectorAll("input")[answer.routes.indexOf(route)].checked = true;
  });
}

function row({ asked }, route) {
  const time =
    asked.mode === "arrive_by"
      ? `Leave ${timeOf(departureOf(route))}`
      : `Arrive ${timeOf(arrivalOf(route))}`;
  const toll = route.toll > 0 && `toll ${money(route.toll)}`;
  const total = route.money_cost > route.toll && `costs ${money(route.money_cost)}`;
  return html(
    "label.route",
    html("input.unseen", { type: "radio", name: "route", onchange: () => choose(route) }),
    html(
      "span.two-lines",
      html("b", route.name),
      html("small", dotted(time, distance(route.distance_m), toll, total)),
    ),
    html(
      "span.two-lines.figures",
      html("b", budget(route)),
      html("small", `${percent(route.deadline_chance)} on time`),
    ),
  );
}

/** The chances are all for the first route's times, so that they can be compared. */
function key({ routes: [best, ...others] }) {
  const [departure, arrival] = [departureOf(best), arrivalOf(best)].map(timeOf);
  const text = `On time means by ${arrival}, leaving at ${departure}.`;
  return others.length > 0 && html("p.caption", text);
}
