// Follows the car along its course, and has the rest of the trip checked every few seconds.

import { apartM } from "../core/geometry.js";
import { drive } from "../core/state.js";
import { check } from "./check.js";

const CHECK_MS = 10_000;
const STRAY_MS = 2000; // off the course for less than this may be one wild fix
const NEAR_CALL_M = 60; // off the course, as in a customer's yard
const LEFT_CALL_M = 120;

/** Keeps `drive` up to date, from its start until `stop`. Positions are kept nowhere else. */
export class Guide {
  #asked;
  #pastM = 0; // along the course
  #stay = null; // `{point, until}` while the car is at a stop
  #declined = 0; // the merit of the offer that the driver turned down
  #isStraying = false;
  #checks = 0; // only the newest counts
  #timer;

  /** `asked` is the trip, for its odds, its money and the roads that it avoids. */
  constructor(asked) {
    this.#asked = asked;
  }

  stop() {
    this.#checks++;
    clearTimeout(this.#timer);
  }

  onFix(fix) {
    const wasUnknown = drive.value.positionTrouble;
    if (this.#stay && apartM(fix.point, this.#stay.point) > LEFT_CALL_M) this.#stay = null;
    this.#place({ fix, positionTrouble: null });
    const isOff = !drive.value.spot;
    if (wasUnknown) this.#checkIn(0);
    else if (isOff && !this.#isStraying) this.#checkIn(STRAY_MS);
    this.#isStraying = isOff;
  }

  takeOffer() {
    const { course, chance } = drive.value.offer;
    this.#declined = 0;
    this.#follow({ course, chance, offer: null, isBlocked: false, closures: [] });
    this.#checkIn(CHECK_MS);
  }

  declineOffer() {
    this.#declined = drive.value.offer.merit;
    drive.set({ offer: null });
    this.#checkIn(CHECK_MS);
  }

  skipStop() {
    drive.set({ callsMade: drive.value.callsMade + 1, offer: null });
    this.#checkIn(0);
  }

  /** Makes some changes to `drive`, finds the car on the course, and notes the calls it has made. */
  #place(changes) {
    const { course, fix, calls, callsMade: before } = { ...drive.value, ...changes };
    const spot = course.locate(fix, this.#pastM);
    if (spot) this.#pastM = spot.alongM;
    const isNear = !spot && apartM(fix.point, calls[before].point) <= NEAR_CALL_M;
    const callsMade = Math.max(spot ? course.callsMade(spot.alongM) : 0, before + isNear);
    if (callsMade > before) {
      const { point, stayS } = calls[callsMade - 1];
      this.#stay = { point, until: Date.now() + 1000 * stayS };
    }
    const arrival = callsMade === calls.length && { phase: "arrived", offer: null };
    drive.set({ ...changes, spot, callsMade, ...arrival });
  }

  #follow(changes) {
    if (changes.course) this.#pastM = 0;
    this.#place(changes);
    this.#isStraying = false;
  }

  /** Drops the check that is under way, if any. */
  #checkIn(ms) {
    this.stop();
    if (drive.value.phase === "driving") this.#timer = setTimeout(() => this.#check(), ms);
  }

  async #check() {
    if (drive.value.positionTrouble) return; // the next fix asks again
    const number = this.#checks;
    const departure = Math.max(Date.now(), this.#stay?.until ?? 0);
    const asking = check(this.#asked, drive.value, departure, this.#declined);
    const { problem, declined, ...news } = await asking.catch((problem) => ({ problem }));
    if (number !== this.#checks) return;
    if (problem) drive.set({ serverTrouble: problem.code ?? "offline", offer: null });
    else {
      this.#declined = declined;
      this.#follow({ ...news, checkedAt: Date.now(), serverTrouble: null });
    }
    this.#checkIn(CHECK_MS);
  }
}
