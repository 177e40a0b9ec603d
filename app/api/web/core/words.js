// Figures as people say them.

import { network } from "./network.js";
import { region, settings } from "./settings.js";

export const MILE_M = 1609.344;
const SHORT_UNITS = { m: 1, yd: 0.9144, ft: 0.3048 }; // in metres

/** "9 times in 10", "19 times in 20". */
export function odds(chance) {
  const isWhole = (x) => Math.abs(x - Math.round(x)) < 1e-6;
  const outOf = [10, 20, 100].find((n) => isWhole(chance * n)) ?? 1000;
  const times = Math.floor(chance * outOf + 1e-6);
  return `${times} ${times === 1 ? "time" : "times"} in ${outOf}`;
}

/** Never claims certainty. */
export function percent(chance) {
  if (chance > 0.995) return "over 99%";
  return chance < 0.005 ? "under 1%" : `${Math.round(100 * chance)}%`;
}

export function duration(seconds, round = Math.round) {
  const minutes = Math.max(round(seconds / 60), seconds > 0 ? 1 : 0);
  if (minutes < 60) return `${minutes} min`;
  const hours = `${Math.floor(minutes / 60)} h`;
  return minutes % 60 ? `${hours} ${minutes % 60} min` : hours;
}

export const budget = (route) => duration(route.allow_s ?? route.budget_s, Math.ceil);
export const typically = (route) => `typically ${duration(route.quantiles_s["0.5"])}`;

export function distance(metres) {
  const { unit } = settings.value;
  const small = unit === "km" ? "m" : region === "GB" ? "yd" : "ft";
  const [few, many] = [metres / (unit === "km" ? 1000 : MILE_M), metres / SHORT_UNITS[small]];
  if (many < 995) return `${Math.round(many / 10) * 10 || Math.round(many)} ${small}`;
  return `${few.toFixed(few < 100 ? 1 : 0)} ${unit}`;
}

/** What a route has that a driver must be ready for: "toll 18", "tolls", "ferry". */
export function charges({ toll, uses }) {
  const tolls = toll > 0 ? `toll ${money(toll)}` : uses.includes("tolls") && "tolls";
  return dotted(tolls, uses.includes("ferries") && "ferry");
}

export function money(amount) {
  return `${amount.toFixed(Number.isInteger(amount) ? 0 : 2)} ${network.currency}`.trim();
}

export function slotName(slot) {
  return (
    { origin: "the starting point", destination: "the destination" }[slot] ?? `stop ${slot + 1}`
  );
}

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Joins those parts that are not empty. */
export const dotted = (...parts) => parts.filter(Boolean).join(" · ");
