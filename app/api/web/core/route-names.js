// What to call each of some routes.

/** Adds `name`: a route's longest road, and if an earlier route has that too, one that it lacks. */
export function nameRoutes(routes) {
  const roads = routes.map(longestRoadsFirst);
  const isCommon = (road) => roads.every((each) => each.includes(road));
  return routes.map((route, index) => {
    const own = roads[index];
    const main = own.find((road) => !isCommon(road)) ?? own[0];
    const rivals = roads.slice(0, index).filter((other) => other.includes(main));
    const second = rivals.length && own.find((road) => !rivals.flat().includes(road));
    const isNamed = main && (second || !rivals.length);
    const name = isNamed ? `Via ${main}${second ? `, ${second}` : ""}` : `Route ${index + 1}`;
    return { ...route, name };
  });
}

function longestRoadsFirst({ steps }) {
  const metres = new Map();
  for (const step of steps) {
    const road = step.name || step.ref;
    if (road) metres.set(road, (metres.get(road) ?? 0) + step.distance_m);
  }
  return [...metres.keys()].sort((a, b) => metres.get(b) - metres.get(a));
}
