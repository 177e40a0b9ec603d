// Distances and bearings between nearby points. A point is lon, lat.

const DEGREE_M = 111_195;
const RADIAN = 180 / Math.PI;

/** How many metres east and north `to` lies of `from`. */
export function offsetM(from, to) {
  return [(to[0] - from[0]) * Math.cos(from[1] / RADIAN) * DEGREE_M, (to[1] - from[1]) * DEGREE_M];
}

export const apartM = (from, to) => Math.hypot(...offsetM(from, to));

/** Degrees clockwise from north. */
export const bearingOf = (from, to) => (Math.atan2(...offsetM(from, to)) * RADIAN + 360) % 360;

/** From 0 to 180 degrees. */
export const angleBetween = (one, other) => Math.abs(((one - other + 540) % 360) - 180);

export const between = (from, to, share) =>
  from.map((value, axis) => value + share * (to[axis] - value));
