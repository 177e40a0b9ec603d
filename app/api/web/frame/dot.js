// The lettered or numbered dot that stands for a place of the trip.

import { html } from "../core/dom.js";
import { ENDS, markOf } from "../core/state.js";

/** The class that colours a slot's dot and pin. */
export const kindOf = (slot) => (ENDS.includes(slot) ? slot : "stop");

export function dotOf(slot) {
  return html(`span.dot.${kindOf(slot)}`, { "aria-hidden": true }, markOf(slot));
}
