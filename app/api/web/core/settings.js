// The clock, the unit of distance and the theme: the browser's, unless the traveller chose others.

import { KeptStore, Store } from "./store.js";

const CHOICES = { clock: ["12", "24"], unit: ["km", "mi"], theme: ["light", "dark"] };
const REGIONS_OF_MILES = ["US", "GB", "LR", "PR", "GU", "VI", "AS", "MP"];

const darkness = matchMedia("(prefers-color-scheme: dark)");

export const locale = browserLocale();
export const { region } = locale.maximize();

/** One of CHOICES for each name, or "" to follow the browser. */
export const choices = new KeptStore("settings", (stored) =>
  Object.fromEntries(
    Object.entries(CHOICES).map(([name, values]) => [
      name,
      values.includes(stored[name]) ? stored[name] : "",
    ]),
  ),
);

/** One of CHOICES for each name: what is in force. */
export const settings = new Store({});

choices.watch(Object.keys(CHOICES), apply);
darkness.addEventListener("change", apply);

function apply() {
  const { hour12 } = new Intl.DateTimeFormat(locale, { hour: "numeric" }).resolvedOptions();
  const { clock, unit, theme } = choices.value;
  settings.set({
    clock: clock || (hour12 ? "12" : "24"),
    unit: unit || (REGIONS_OF_MILES.includes(region) ? "mi" : "km"),
    theme: theme || (darkness.matches ? "dark" : "light"),
  });
}

function browserLocale() {
  try {
    return new Intl.Locale(navigator.language);
  } catch {
    return new Intl.Locale("en-150"); // some systems report a name such as "en-US@posix"
  }
}
