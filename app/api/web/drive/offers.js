// When another route is worth a driver's attention.

const OFFER_GAIN = 0.1; // in the chance of making the deadline
const KEEP_GAIN = 0.05; // an offer outlasts small changes, so that it does not come and go
const HOPELESS = 0.01;
const OFFER_SAVING_S = 300; // where neither route can make the deadline

/** Whether any route could be clearly better than one with this chance (null: no deadline). */
export const mayBeBeaten = (chance, isOffering) =>
  1 - (chance ?? 0) >= (isOffering ? KEEP_GAIN : OFFER_GAIN);

/**
 * How much better a route is than the one being followed, where 1 is just enough to offer it.
 * Both leave from the same place at the same time, and are for the same deadline if there is one.
 */
export function merit(route, followed, hasDeadline) {
  if (hasDeadline && route.on_time >= HOPELESS)
    return (route.on_time - followed.on_time) / OFFER_GAIN;
  return (followed.quantiles_s["0.9"] - route.quantiles_s["0.9"]) / OFFER_SAVING_S;
}

/** `declined` is the merit of the last offer that the driver turned down, or 0. */
export function isWorthOffering(itsMerit, isOffering, declined) {
  if (declined === Infinity) return false; // the driver means to wait, or knows better
  return itsMerit >= declined + (isOffering ? KEEP_GAIN / OFFER_GAIN : 1);
}
