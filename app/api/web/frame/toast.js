// Remarks: one that shows and goes away by itself, and one for screen readers alone.

import { byId } from "../core/dom.js";

const SHOWN_MS = 5000;

let timer;

export function toast(text) {
  byId("toast").textContent = text;
  clearTimeout(timer);
  timer = setTimeout(() => byId("toast").replaceChildren(), SHOWN_MS);
}

/** Says nothing twice in a row. */
export function announce(text) {
  if (byId("spoken").textContent !== text) byId("spoken").textContent = text;
}
