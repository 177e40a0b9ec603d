// Figures as people say them.

import { network } from "./network.js";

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

export const budget = (route) => duration(route.budget_s, Math.ceil);

export function distance(metres) {
  if (metres < 995) return `${Math.round(metres / 10) * 10 || Math.round(metres)} m`;
  return `${(metres / 1000).toFixed(metres < 100_000 ? 1 : 0)} km`;
}

export function money(amount) {
  return `${amount.toFixed(Number.isInteger(amount) ? 0 : 2)} ${network.currency}`.trim();
}

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Joins those parts that are not empty. */
export const dotted = (...parts) => parts.filter(Boolean).join(" · ");
