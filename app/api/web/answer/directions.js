// The chosen route, turn by turn. Picking a step shows it on the map.

import { button, byId, fill, html, icon } from "../core/dom.js";
import { network } from "../core/network.js";
import { filledSlotsOf, plan } from "../core/state.js";
import { dotOf } from "../frame/dot.js";
import { distance, duration } from "../core/words.js";

export function showDirections() {
  plan.watch(["route"], ({ answer, route }) => {
    if (!route) return;
    const slots = filledSlotsOf(answer.asked);
    const slotOf = ({ type, leg }) => slots[type === "arrive" ? leg + 1 : leg];
    fill(
      byId("directions"),
      route.steps.map((step) => row(step, slotOf(step))),
    );
  });
}

function row(step, slot) {
  const time = step.mean_s < 55 ? `${Math.ceil(step.mean_s / 5) * 5} s` : duration(step.mean_s);
  const content = [
    stepSymbol(step, slot),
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

/** `slot` is that of the place which the step leaves or reaches, if it does either. */
export function stepSymbol({ type, modifier, mode }, slot) {
  if (type === "depart" || type === "arrive") return dotOf(slot);
  if (mode === "ferry") return icon("ferry");
  const isRound = type.includes("roundabout");
  const [word] = modifier.split(" ");
  const arrow = icon(isRound ? "roundabout" : word === "left" || word === "right" ? "turn" : word);
  // The arrows are drawn turning right, and the roundabout for driving on the right.
  const isLeft = modifier === "uturn" ? !network.drives_on_left : modifier.endsWith("left");
  arrow.classList.toggle("mirrored", isRound ? network.drives_on_left : isLeft);
  return arrow;
}
