// GeoJSON for the map's own sources.

export const ROUND = { "line-cap": "round", "line-join": "round" };

const collection = (features) => ({ type: "FeatureCollection", features });
export const feature = (geometry, properties = {}) => ({ type: "Feature", geometry, properties });

/** Adds an empty source, and gives the function that sets its features. */
export function addSource(map, id) {
  map.addSource(id, { type: "geojson", data: collection([]) });
  return (features) => map.getSource(id).setData(collection(features));
}

/** A line's width in pixels, which grows as the streets' does. */
export function widthAround(px) {
  return ["interpolate", ["linear"], ["zoom"], 10, 0.8 * px, 15, px, 19, 2 * px];
}
