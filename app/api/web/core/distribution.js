// A route's travel time as a smooth distribution that passes through the server's own quantiles.
//
// Those may be calibrated, so `mean_s` and `sd_s` would not do. The log of the time is a rising
// cubic in the normal score z: for a lognormal time, a straight line.

const REACH_Z = 3.2;
const STEP_Z = 0.02;

/** Points `{seconds, density, chance}` in rising order. None if the time does not vary. */
export function distributionOf(route) {
  const knots = knotsOf(route);
  if (knots.length < 2) return [];
  const logTime = risingCurve(knots);
  const points = [];
  for (let z = -REACH_Z; z <= REACH_Z; z += STEP_Z) {
    const [before, seconds, after] = [-1e-4, 0, 1e-4].map((dz) => Math.exp(logTime(z + dz)));
    const density = (normalDensity(z) * 2e-4) / (after - before);
    points.push({ seconds, density, chance: normalChance(z) });
  }
  return points;
}

/** The seconds that are enough with some chance, for a route or for one of its legs. */
export function quantileOf(timed, chance) {
  const knots = knotsOf(timed);
  if (knots.length < 2) return timed.quantiles_s["0.5"];
  return Math.exp(risingCurve(knots)(normalScore(chance)));
}

/** The chance that a route takes at most some seconds. */
export function chanceWithin(route, seconds) {
  const points = distributionOf(route);
  if (!points.length) return Number(seconds >= route.quantiles_s["0.5"]);
  return points.findLast((point) => point.seconds <= seconds)?.chance ?? 0;
}

function knotsOf({ quantiles_s, on_time, budget_s }) {
  const knots = [];
  const isInReach = on_time >= normalChance(-REACH_Z) && on_time <= normalChance(REACH_Z);
  const quantiles = Object.entries({ ...(isInReach && { [on_time]: budget_s }), ...quantiles_s });
  for (const [chance, seconds] of quantiles.sort(([a], [b]) => a - b)) {
    const knot = { x: normalScore(Number(chance)), y: Math.log(seconds) };
    if (knot.y > (knots.at(-1)?.y ?? -Infinity)) knots.push(knot);
  }
  return knots;
}

/** Hermite pieces. A knot's slope is the harmonic mean of its chords, which keeps them rising. */
function risingCurve(knots) {
  const chords = knots.slice(1).map((knot, i) => (knot.y - knots[i].y) / (knot.x - knots[i].x));
  const slopes = knots.map((_, i) => {
    const [left, right] = [chords[i - 1] ?? chords[i], chords[i] ?? chords[i - 1]];
    return (2 * left * right) / (left + right);
  });
  return (x) => {
    const next = knots.findIndex((knot) => knot.x > x);
    if (next <= 0) return knots.at(next).y + slopes.at(next) * (x - knots.at(next).x);
    const [from, chord] = [knots[next - 1], chords[next - 1]];
    const t = (x - from.x) / (knots[next].x - from.x);
    const bend = (1 - t) * ((slopes[next - 1] - chord) * (1 - t) - (slopes[next] - chord) * t);
    return from.y + (x - from.x) * (chord + bend);
  };
}

function normalDensity(z) {
  return Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
}

/** By the series z + z³/3 + z⁵/(3·5) + … */
function normalChance(z) {
  let sum = 0;
  for (let term = z, odd = 3; Math.abs(term) > 1e-12; term *= (z * z) / odd, odd += 2) sum += term;
  return 0.5 + normalDensity(z) * sum;
}

function normalScore(chance) {
  let z = 0;
  for (let step = 0; step < 20; step++) z += (chance - normalChance(z)) / normalDensity(z);
  return z;
}
