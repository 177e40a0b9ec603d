// The device's position and heading, for as long as a drive lasts.

import { apartM, bearingOf } from "../core/geometry.js";

const OPTIONS = { enableHighAccuracy: true, maximumAge: 2000 };
const USABLE_ACCURACY_M = 100;
const MOVING_M_PER_S = 1.5; // a slower device's heading is noise
const HEADING_BASE_M = 15; // the least move from which a heading is worked out
const QUIET_MS = 12_000; // a device that stands still may say nothing until it is asked afresh
const LOST_MS = 20_000;
const AFTER_ERROR_MS = 3000; // one error between two fixes is no loss

/**
 * Calls `onFix` with each `{point, heading, accuracyM}`, whose heading is null until it is known,
 * and `onTrouble` with "lost" or "refused". Returns the function that stops this.
 */
export function followPosition(onFix, onTrouble) {
  let watch, lostTimer, quietTimer;
  let [base, heading] = [null, null];

  function loseIn(ms) {
    clearTimeout(lostTimer);
    lostTimer = setTimeout(onTrouble, ms, "lost");
  }

  function restartIfQuiet() {
    clearTimeout(quietTimer);
    quietTimer = setTimeout(restart, QUIET_MS);
  }

  function restart() {
    if (watch !== undefined) navigator.geolocation.clearWatch(watch);
    watch = navigator.geolocation.watchPosition(found, failed, OPTIONS);
    restartIfQuiet();
  }

  function found({ coords }) {
    if (coords.accuracy > USABLE_ACCURACY_M) return;
    const point = [coords.longitude, coords.latitude];
    const hasMoved = base && apartM(base, point) > Math.max(HEADING_BASE_M, coords.accuracy);
    if (Number.isFinite(coords.heading) && (coords.speed ?? Infinity) >= MOVING_M_PER_S)
      heading = coords.heading;
    else if (hasMoved) heading = bearingOf(base, point);
    if (hasMoved || !base) base = point;
    loseIn(LOST_MS);
    restartIfQuiet();
    onFix({ point, heading, accuracyM: coords.accuracy });
  }

  function failed(error) {
    if (error.code !== error.PERMISSION_DENIED) return loseIn(AFTER_ERROR_MS);
    clearTimeout(lostTimer);
    onTrouble("refused");
  }

  loseIn(LOST_MS);
  restart();
  return function stop() {
    navigator.geolocation.clearWatch(watch);
    clearTimeout(lostTimer);
    clearTimeout(quietTimer);
  };
}
