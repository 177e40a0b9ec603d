// The field of one end of the trip.

import { Latest } from "../core/api.js";
import { byId } from "../core/dom.js";
import { network } from "../core/network.js";
import { ENDS, endOfPlace, trip } from "../core/state.js";
import { Suggestions } from "./suggestions.js";

const SUGGESTED = 6;
const TYPING_PAUSE_MS = 120;
const NOT_A_NAME = /^(node:|link:|place:|[-+−(]?\d+\.\d+\D+\d+\.\d)/;

/** `onDone` is called once the traveller has picked a place or pressed Enter. */
export function bindPlaceField(end, onDone) {
  const input = byId(end);
  const search = new Latest();
  const suggestions = new Suggestions(input, (place) => finish(endOfPlace(place)));
  let isEdited = false;

  function close() {
    search.cancel();
    suggestions.close();
  }

  function show() {
    const { label, location = "" } = trip.value[end] ?? {};
    isEdited = false;
    input.value = label ?? location;
    close();
  }

  function finish(value) {
    if (value !== undefined) trip.set({ [end]: value });
    show();
    onDone();
  }

  async function suggest() {
    const q = input.value.trim();
    if (!q || !network.geographic || NOT_A_NAME.test(q)) return close();
    suggestions.deactivate(); // Enter must not pick what an earlier text found
    const near = trip.value[ENDS.find((other) => other !== end)]?.point;
    const parameters = { q, limit: SUGGESTED, ...(near && { near: `${near[1]},${near[0]}` }) };
    await search.get("v1/places", parameters, TYPING_PAUSE_MS).then(
      ({ features }) => suggestions.show(features.map(placeOf), "No place on this map fits."),
      () => suggestions.show([], "Places cannot be searched just now."),
    );
  }

  const keys = {
    ArrowDown: () => (suggestions.isOpen ? suggestions.move(1) : suggest()),
    ArrowUp: () => suggestions.move(-1),
    Escape: () => (suggestions.isOpen ? close() : show()),
    Enter() {
      if (suggestions.active) finish(endOfPlace(suggestions.active));
      else finish(isEdited ? typedEnd(input.value) : undefined);
    },
  };

  input.addEventListener("keydown", (event) => {
    if (event.isComposing || !(event.key in keys)) return;
    event.preventDefault();
    keys[event.key]();
  });
  input.addEventListener("input", () => {
    isEdited = true;
    suggest();
  });
  input.addEventListener("focus", () => input.select());
  input.addEventListener("blur", () => {
    if (!document.hasFocus()) return; // gone to another window, perhaps to copy the rest
    close();
    if (isEdited) trip.set({ [end]: typedEnd(input.value) });
  });

  let location;
  trip.watch([end], (asked) => {
    const isOnlyRenamed = asked[end]?.location === location;
    location = asked[end]?.location;
    if (!(isOnlyRenamed && isEdited && document.activeElement === input)) show();
  });
}

function placeOf({ properties, geometry }) {
  const [lon, lat] = geometry.coordinates;
  return { ...properties, lon, lat };
}

function typedEnd(typed) {
  const text = typed.trim();
  if (!text) return null;
  const isBareId = !network.geographic && !NOT_A_NAME.test(text);
  return { location: isBareId ? `node:${text}` : text };
}
