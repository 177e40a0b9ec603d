// The chosen route, turn by turn. Picking a step shows it on the map.

import { button, byId, fill, html, icon } from "../core/dom.js";
import { network } from "../core/network.js";
import { plan } from "../core/state.js";
import { distance, duration } from "../core/words.js";

export function showDirections() {
  plan.watch(["route"], ({ route }) => route && fill(byId("directions"), route.steps.map(row)));
}

function row(step) {
  const time = step.mean_s < 55 ? `${Math.ceil(step.mean_s / 5) * 5} s` : duration(step.mean_s);
  const content = [
    symbol(step),
    html("span.instruction", step.instruction),
    step.distance_m > 0 &&
      html("span.two-lines.figures", html("span", distance(step.distance_m)), html("small", time)),
  ];
  if (!step.location) return html("li", html("div.step", content));
  return html(
    "li",
    button("step", () => plan.set({ step: { ...step } }), content),
  );
}

function symbol({ type, modifier, mode }) {
  if (type === "depart") return html("span.dot", { "aria-hidden": true }, "A");
  if (type === "arrive") return html("span.dot.destination", { "aria-hidden": true }, "B");
  if (mode === "ferry") return icon("ferry");
  if (type.includes("roundabout")) return icon("roundabout");
  const [word] = modifier.split(" ");
  const arrow = icon(word === "left" || word === "right" ? "turn" : word);
  // The arrows are drawn turning right.
  const isLeft = modifier === "uturn" ? !network.drives_on_left : modifier.endsWith("left");
  arrow.classList.toggle("mirrored", isLeft);
  return arrow;
}
