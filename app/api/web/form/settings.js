// The panel of settings: home and work, the clock, the unit of distance, and the theme.

import { byId } from "../core/dom.js";
import { SAVED_NAMES, forgetAll, saved } from "../core/saved.js";
import { choices, settings } from "../core/settings.js";
import { drive, plan, trip } from "../core/state.js";
import { toast } from "../frame/toast.js";
import { bindPlaceField } from "./place-field.js";

export function followTheme() {
  settings.watch(
    ["theme"],
    ({ theme }) => (byId("dark").media = theme === "dark" ? "all" : "not all"),
  );
}

export function bindSettings() {
  const radios = [...byId("settings").querySelectorAll("[type=radio]")];
  const check = () => {
    const shown = { ...settings.value, theme: choices.value.theme }; // a theme can be "Auto"
    for (const radio of radios) radio.checked = radio.value === shown[radio.name];
  };
  for (const radio of radios) {
    radio.addEventListener("change", () => choices.set({ [radio.name]: radio.value }));
  }
  choices.watch(["clock", "unit", "theme"], check);
  settings.watch(["clock", "unit"], () => [trip, plan, drive].forEach((store) => store.repeat()));

  for (const kind of Object.keys(SAVED_NAMES)) {
    const [read, write] = [() => saved.value[kind], (place) => saved.set({ [kind]: place })];
    saved.watch([kind], bindPlaceField(byId(kind), { read, write }));
  }
  byId("forget").addEventListener("click", () => {
    forgetAll();
    toast("Home, work and recent trips are cleared.");
  });
}

/** Leads to the field of "home" or "work". */
export function askForPlace(kind) {
  byId("settings").open = true;
  byId(kind).focus({ preventScroll: true });
  byId("settings").scrollIntoView();
}
