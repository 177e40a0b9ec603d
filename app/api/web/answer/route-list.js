// The routes to choose from. Every figure on a card is about that route's own departure.

import { arrivalOf, timeOf } from "../core/clock.js";
import { byId, fill, html } from "../core/dom.js";
import { choose, plan } from "../core/state.js";
import {
  budget,
  charges,
  distance,
  dotted,
  money,
  odds,
  percent,
  typically,
} from "../core/words.js";
import { leaving } from "./headline.js";

export function showRouteList() {
  plan.watch(["answer"], ({ answer }) => {
    if (answer)
      fill(
        byId("routes"),
        answer.routes.map((route) => card(answer, route)),
      );
  });
  plan.watch(["answer", "route"], ({ answer, route }) => {
    if (route)
      byId("routes").querySelectorAll("input")[answer.routes.indexOf(route)].checked = true;
  });
}

function card({ asked }, route) {
  const arrival = timeOf(arrivalOf(route));
  const hasDeadline = asked.mode === "arrive_by" && route.timing !== "now";
  const time = hasDeadline ? leaving(asked, route).join(" ") : `Arrive by ${arrival}`;
  const total = route.money_cost > route.toll && `costs ${money(route.money_cost)}`;
  const [figure, meaning] =
    route.timing === "late"
      ? [percent(route.on_time), `by ${arrival}`]
      : [budget(route), odds(asked.onTime)];
  return html(
    "label.route",
    html("input.unseen", { type: "radio", name: "route", onchange: () => choose(route) }),
    html(
      "span.two-lines",
      html("b", route.name),
      html("span", time),
      html("small", dotted(distance(route.distance_m), typically(route), charges(route), total)),
    ),
    html("span.two-lines.figures", html("b", figure), html("small", meaning)),
  );
}
