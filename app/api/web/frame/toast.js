// A remark that goes away by itself.

import { byId } from "../core/dom.js";

const SHOWN_MS = 5000;

let timer;

export function toast(text) {
  byId("toast").textContent = text;
  clearTimeout(timer);
  timer = setTimeout(() => byId("toast").replaceChildren(), SHOWN_MS);
}
