// What to call each of some routes.

const METRES_PER_S = 25; // a stretch stands out by its length and by the time spent on it
const MAIN_ROADS = 3;

/** Adds `name`: a main road that only this route takes, or else that those before it do not. */
export function nameRoutes(routes) {
  const roads = routes.map(mainRoadsFirst);
  const named = [];
  return routes.map((route, index) => {
    const before = roads.slice(0, index).flat();
    const unnamed = roads[index].filter((road) => !named.includes(road));
    const others = roads.filter((_, at) => at !== index).flat();
    const own = unnamed.slice(0, MAIN_ROADS).find((each) => !others.includes(each));
    const road = own ?? unnamed.find((each) => !before.includes(each)) ?? unnamed[0];
    named.push(road);
    if (!road) return { ...route, name: `Route ${index + 1}` };
    return { ...route, name: /^v[ií]a\s/i.test(road) ? road : `Via ${road}` };
  });
}

function mainRoadsFirst({ steps }) {
  const weight = (step) => step.distance_m + METRES_PER_S * step.mean_s;
  return [...steps]
    .sort((a, b) => weight(b) - weight(a))
    .map((step) => step.name || step.ref.split(";")[0])
    .filter(Boolean);
}
