// A route as the car follows it: where on it a position is, and what comes next.

import { angleBetween, apartM, bearingOf, between, offsetM } from "../core/geometry.js";

const ON_ROAD_M = 30; // a position this near the line, plus its own error, is on it
const SETTING_OFF_M = 60; // of where a course was asked from, which may be a yard or a car park
const AT_CALL_M = 30;
const BACKWARD_M = 50; // how far noise may seem to move a car back
const WRONG_WAY_DEGREES = 120;
const WRONG_WAY_PENALTY_M = 50;
const JUMP_PENALTY = 0.02; // per metre ahead, so that a road driven twice is met in order
const MOST_JUMP_PENALTY_M = 20;

export class Course {
  #line;
  #alongM; // of each point of the line
  #callsM; // of each call on this route
  #from;

  /** `firstCall` is how many of the drive's calls lie before this route. It was asked `from` a point. */
  constructor(route, firstCall, from) {
    this.route = route;
    this.firstCall = firstCall;
    this.#from = from;
    this.#line = route.geometry.coordinates;
    let sum = 0;
    this.#alongM = this.#line.map(
      (point, at) => (sum += at ? apartM(this.#line[at - 1], point) : 0),
    );
    this.lengthM = sum;
    const arrivals = route.steps.filter((step) => step.type === "arrive");
    this.#callsM = arrivals.map((step) => this.#startOf(step));
  }

  /**
   * The spot `{alongM, point, bearing}` that a fix is at, or null if the car is off the course or
   * drives against it. The car has already come `pastM` along.
   */
  locate({ point, heading, accuracyM }, pastM) {
    let best = null;
    for (let at = 1; at < this.#line.length; at++) {
      const lengthM = this.#alongM[at] - this.#alongM[at - 1];
      if (!lengthM || this.#alongM[at] < pastM - BACKWARD_M) continue;
      const spot = this.#nearestOn(at, point);
      const isAgainst = heading !== null && angleBetween(heading, spot.bearing) > WRONG_WAY_DEGREES;
      const offM = apartM(point, spot.point) + (isAgainst ? WRONG_WAY_PENALTY_M + accuracyM : 0);
      const cost =
        offM + Math.min(JUMP_PENALTY * Math.abs(spot.alongM - pastM), MOST_JUMP_PENALTY_M);
      if (offM <= ON_ROAD_M + accuracyM && !(best?.cost <= cost)) best = { ...spot, cost };
    }
    const isSettingOff =
      pastM < ON_ROAD_M && apartM(point, this.#from) <= SETTING_OFF_M + accuracyM;
    return best ?? (isSettingOff ? this.#spotAt(0) : null);
  }

  /** How many of the drive's calls have been reached by a car that has come `alongM`. */
  callsMade(alongM) {
    return this.firstCall + this.#callsM.filter((callM) => callM - AT_CALL_M <= alongM).length;
  }

  /** Where the rest of the route begins: at a spot, or at the call that counts as reached from it. */
  restFrom(spot) {
    const callM = this.#callsM[this.callsMade(spot.alongM) - this.firstCall - 1] ?? -1;
    return callM >= spot.alongM ? this.#spotAt(callM) : spot;
  }

  /** The next manoeuvre and the metres to it, and the one after. */
  ahead(alongM) {
    const steps = this.route.steps.filter((step) => step.type !== "depart");
    const next = steps.findIndex((step) => this.#startOf(step) > alongM);
    const step = steps.at(next);
    return {
      step,
      inM: Math.max(this.#startOf(step) - alongM, 0),
      then: next < 0 ? null : steps[next + 1],
    };
  }

  #startOf(step) {
    return this.#alongM[step.geometry_range[0]];
  }

  /** At a point of the line, facing the way on. */
  #spotAt(alongM) {
    const point = this.#line[this.#alongM.indexOf(alongM)];
    const next = this.#line[this.#alongM.findIndex((other) => other > alongM)] ?? point;
    return { alongM, point, bearing: bearingOf(point, next) };
  }

  /** On the piece of the line that ends at its point `at`. */
  #nearestOn(at, point) {
    const [from, to] = [this.#line[at - 1], this.#line[at]];
    const [[east, north], [x, y]] = [offsetM(from, to), offsetM(from, point)];
    const share = Math.max(0, Math.min(1, (x * east + y * north) / (east ** 2 + north ** 2)));
    const alongM = this.#alongM[at - 1] + share * (this.#alongM[at] - this.#alongM[at - 1]);
    return { alongM, point: between(from, to, share), bearing: bearingOf(from, to) };
  }
}
