// What to call each of some routes.

/** Adds `name`: a route's longest road, and if that is an earlier route's too, one that it lacks. */
export function nameRoutes(routes) {
  const roads = routes.map(longestRoadsFirst);
  return routes.map((route, index) => {
    const own = roads[index];
    const [main] = own;
    const rivals = roads.slice(0, index).filter((other) => other[0] === main);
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
