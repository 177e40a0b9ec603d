// The bottom sheet of a phone. It moves by the document's own scrolling, over a fixed map.

import { byId } from "../core/dom.js";
import { plan } from "../core/state.js";

const RAISED_PX = 40;

export function bindSheet() {
  const grip = byId("grip");
  const measured = { "--peek": byId("peek"), "--search": byId("search") };
  for (const [variable, element] of Object.entries(measured)) {
    const publish = () => document.body.style.setProperty(variable, `${element.offsetHeight}px`);
    new ResizeObserver(publish).observe(element);
  }
  const isRaised = () => scrollY > RAISED_PX;
  addEventListener("scroll", () => grip.setAttribute("aria-expanded", isRaised()));
  grip.addEventListener("click", () => {
    if (isRaised()) lowerSheet();
    else scrollBy(0, byId("sheet").getBoundingClientRect().top - byId("search").offsetHeight - 16);
  });
  byId("search").addEventListener("focusin", lowerSheet);
  let shownStep = null;
  plan.watch(["step"], ({ step }) => {
    if (step && step !== shownStep && document.body.dataset.map === "ready") lowerSheet();
    shownStep = step;
  });
}

function lowerSheet() {
  scrollTo(0, 0);
}
