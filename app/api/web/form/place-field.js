// A field for a place, with suggestions.

import { Latest } from "../core/api.js";
import { network } from "../core/network.js";
import { SAVED_NAMES, knownPlaces } from "../core/saved.js";
import { placeOfMatch } from "../core/state.js";
import { Suggestions } from "./suggestions.js";

const SUGGESTED = 6;
const TYPING_PAUSE_MS = 120;
const NOT_A_NAME = /^(node:|link:|place:|[-+−(]?\d+\.\d+\D+\d+\.\d)/;

/**
 * `read` and `write` reach the place that the field stands for, and `others` gives the places that
 * go with it. `onDone` is called once the traveller has picked a place or pressed Enter.
 * Returns the function to call when the place may have changed.
 */
export function bindPlaceField(input, { read, write, others = () => [], onDone = () => {} }) {
  const search = new Latest();
  const pick = (match) => finish(match.known ?? placeOfMatch(match));
  const suggestions = new Suggestions(input, pick);
  let isEdited = false;

  function close() {
    search.cancel();
    suggestions.close();
  }

  function show() {
    const { label, location = "" } = read() ?? {};
    isEdited = false;
    input.value = label ?? location;
    close();
  }

  function finish(place) {
    if (place !== undefined) write(place);
    show();
    onDone();
  }

  function suggestKnown() {
    const taken = others().map((other) => other.location);
    const known = knownPlaces().filter(({ place }) => !taken.includes(place.location));
    close();
    if (known.length) suggestions.show(known.slice(0, SUGGESTED).map(matchOfKnown), {});
  }

  async function suggest() {
    const q = input.value.trim();
    if (!q) return suggestKnown();
    if (!network.geographic || NOT_A_NAME.test(q)) return close();
    suggestions.deactivate(); // Enter must not pick what an earlier text found
    const near = others().find((other) => other.point)?.point;
    const parameters = { q, limit: SUGGESTED, ...(near && { near: `${near[1]},${near[0]}` }) };
    await search.get("v1/places", parameters, TYPING_PAUSE_MS).then(
      ({ features }) => {
        const matches = features.map(matchOf);
        const remark = "No place on this map fits.";
        suggestions.show(matches, { remark, isFirstActive: isPlainlyFirst(q, matches) });
      },
      () => suggestions.show([], { remark: "Places cannot be searched just now." }),
    );
  }

  const keys = {
    ArrowDown: () => (suggestions.isOpen ? suggestions.move(1) : suggest()),
    ArrowUp: () => suggestions.move(-1),
    Escape: () => (suggestions.isOpen ? close() : show()),
    Enter() {
      if (suggestions.active) pick(suggestions.active);
      else finish(isEdited ? typedPlace(input.value) : undefined);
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
  input.addEventListener("focus", () => (input.value ? input.select() : suggestKnown()));
  input.addEventListener("blur", () => {
    if (!document.hasFocus()) return; // gone to another window, perhaps to copy the rest
    close();
    if (isEdited) write(typedPlace(input.value));
  });

  let shown;
  return function update() {
    const [before, place] = [shown, read()];
    shown = place;
    const isOnlyRenamed = place?.location === before?.location;
    if (place !== before && !(isOnlyRenamed && isEdited && document.activeElement === input))
      show();
  };
}

/**
 * Whether the first match holds every word typed, the last perhaps unfinished, and has no namesake
 * next to it. Any other text goes to the server as it is, which takes it or asks what was meant.
 */
function isPlainlyFirst(text, [first, second]) {
  if (!first || first.name === second?.name) return false;
  const [typed, held] = [text, `${first.name} ${first.address}`].map(wordsOf);
  const last = typed.pop() ?? "";
  const fitsLast = (word) => (/\d/.test(last) ? word === last : word.startsWith(last));
  return typed.every((word) => held.includes(word)) && held.some(fitsLast);
}

function wordsOf(text) {
  const bare = text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  return bare.match(/[\p{L}\p{N}]+/gu) ?? [];
}

function matchOf({ properties, geometry }) {
  const [lon, lat] = geometry.coordinates;
  return { ...properties, lon, lat };
}

function matchOfKnown({ kind, place }) {
  const label = place.label ?? place.location;
  const [name, address] = kind in SAVED_NAMES ? [SAVED_NAMES[kind], label] : [label, ""];
  return { name, address, category: "", icon: kind, known: place };
}

function typedPlace(typed) {
  const text = typed.trim();
  if (!text) return null;
  const isBareId = !network.geographic && !NOT_A_NAME.test(text);
  return { location: isBareId ? `node:${text}` : text };
}
