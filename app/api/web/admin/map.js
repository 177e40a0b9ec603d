// The map of what each road's time rests on, with the incidents and the roads being chosen.

import { urlOf } from "../core/api.js";
import { byId, fill, html } from "../core/dom.js";
import { request } from "./session.js";

const EVIDENCE = {
  live: ["#00a06b", "Live reading"],
  observed: ["#1b5fdc", "Observed in history"],
  guessed: ["#b4bcc8", "Guessed"],
};
const [CLOSED, SLOWED, CHOSEN] = ["#d43d2f", "#f09a1a", "#7a2fd4"];
const LINKS_ZOOM = 14; // from here on, the tiles name each link
const REACH_PX = [1, 4, 10]; // of a click, tried in turn so that the nearer direction wins
const MOST_NEARBY = 12;

const collection = (features) => ({ type: "FeatureCollection", features });

/** Gives `follow(trafficVersion)` and `focus(incidentId)`, or null if there can be no map. */
export async function openMap(network, draft) {
  try {
    if (!network.geographic) throw new Error("This network has no coordinates.");
    const [style] = await Promise.all([request("GET", "v1/style.json"), loadLibrary()]);
    return await draw(underThisPage(style), draft);
  } catch (error) {
    const reason = /webgl/i.test(error.message) ? "This browser has no WebGL." : error.message;
    byId("no-map").textContent = `There is no map. ${reason}`;
    byId("hint").hidden = true;
    return null;
  }
}

async function draw(style, draft) {
  const map = new maplibregl.Map({
    container: "map",
    style,
    bounds: style.metadata["rpss:bounds"],
    fitBoundsOptions: { padding: 24 },
    maxZoom: 19,
    dragRotate: false,
    renderWorldCopies: false,
  });
  map.addControl(new maplibregl.NavigationControl({ showCompass: false }), "top-left");
  await map.once("style.load");
  addLayers(map, style);
  bindClicks(map, draft);
  showLegend();
  map.getContainer().map = map; // for the console and for tests

  let drawn = "";
  let incidents = [];
  return {
    async follow(trafficVersion) {
      const state = `${trafficVersion} ${Math.floor(Date.now() / 60_000)}`; // readings fade
      if (state === drawn) return;
      if (drawn) map.getSource("traffic").setTiles(style.sources.traffic.tiles);
      drawn = state;
      const answer = await request("GET", "v1/incidents").catch(() => null);
      if (drawn !== state) return;
      if (!answer) return void (drawn = "failed");
      incidents = answer.features;
      map.getSource("incidents").setData(answer);
    },
    focus(id) {
      const lines = incidents.find((each) => each.properties.id === id)?.geometry.coordinates;
      if (!lines) return;
      const bounds = new maplibregl.LngLatBounds();
      for (const point of lines.flat()) bounds.extend(point);
      map.fitBounds(bounds, { padding: 80, maxZoom: 16 });
    },
  };
}

function addLayers(map, style) {
  const { paint } = style.layers.find((layer) => layer.id === "traffic");
  const firstLabel = style.metadata["rpss:first-label-layer"];
  const colours = Object.entries(EVIDENCE).flatMap(([name, [colour]]) => [name, colour]);
  const line = (id, source, rest) =>
    map.addLayer(
      { id, source, type: "line", layout: { "line-cap": "round" }, ...rest },
      firstLabel,
    );

  line("evidence", "traffic", {
    "source-layer": "traffic",
    paint: { ...paint, "line-color": ["match", ["get", "evidence"], ...colours, "#000"] },
  });
  for (const id of ["incidents", "chosen"]) {
    map.addSource(id, { type: "geojson", data: collection([]) });
  }
  line("incidents", "incidents", {
    paint: {
      "line-color": ["case", ["get", "closed"], CLOSED, SLOWED],
      "line-opacity": ["match", ["get", "state"], "active", 1, 0.4],
      "line-width": 6,
    },
  });
  line("chosen", "chosen", { paint: { "line-color": CHOSEN, "line-width": 11 } });
  const { layout } = style.layers.find((layer) => layer.id === firstLabel);
  map.addLayer({
    id: "chosen-direction",
    source: "chosen",
    type: "symbol",
    filter: ["get", "isOneWay"],
    layout: {
      "symbol-placement": "line",
      "symbol-spacing": 30,
      "text-field": "›",
      "text-font": layout["text-font"],
      "text-size": 20,
      "text-offset": [0, -0.1],
      "text-keep-upright": false,
      "text-allow-overlap": true,
    },
    paint: { "text-color": "#fff" },
  });
}

function bindClicks(map, draft) {
  const linksNear = ({ x, y }, px) => {
    const box = [
      [x - px, y - px],
      [x + px, y + px],
    ];
    const features = map.queryRenderedFeatures(box, { layers: ["evidence"] });
    return [...new Set(features.map((feature) => feature.properties.id).filter(Boolean))];
  };
  const isClose = () => map.getZoom() >= LINKS_ZOOM;
  const hint = () => {
    byId("hint").textContent = isClose()
      ? "Click the roads on the map."
      : "Click the map to zoom in, then click the roads.";
  };
  hint();
  map.on("zoomend", hint);
  map.doubleClickZoom.disable();
  map.on("mousemove", ({ point }) => {
    const overRoad = linksNear(point, REACH_PX.at(-1)).length ? "pointer" : "";
    map.getCanvas().style.cursor = isClose() ? overRoad : "zoom-in";
  });
  map.on("click", async ({ lngLat }) => {
    if (!isClose()) return map.easeTo({ center: lngLat, zoom: LINKS_ZOOM + 1.5 });
    if (!map.loaded()) await map.once("idle"); // no road can be found while new traffic loads
    const point = map.project(lngLat);
    const [id] = REACH_PX.flatMap((px) => linksNear(point, px));
    if (id) draft.toggle(id, linksNear(point, 2 * REACH_PX.at(-1)).slice(0, MOST_NEARBY));
  });
  const feature = ({ geometry, isOneWay }) => ({
    type: "Feature",
    geometry,
    properties: { isOneWay },
  });
  draft.onChange = (roads) => map.getSource("chosen").setData(collection(roads.map(feature)));
}

function showLegend() {
  const entries = [...Object.values(EVIDENCE), [CLOSED, "Closed"], [SLOWED, "Slowed"]];
  const entry = ([color, label]) => html("li", html("i", { style: { color } }), label);
  fill(byId("legend"), entries.map(entry));
}

function loadLibrary() {
  return new Promise((onload, reject) => {
    const onerror = () => reject(new Error("Its library could not be loaded."));
    document.head.append(html("script", { src: "web/lib/maplibre-gl.js", onload, onerror }));
  });
}

/** A proxy need not tell the server the address at which the browser sees it. */
function underThisPage(style) {
  const moved = (url) => urlOf(url.slice(url.lastIndexOf("/v1/") + 1));
  for (const source of Object.values(style.sources)) source.tiles = source.tiles.map(moved);
  return { ...style, glyphs: moved(style.glyphs) };
}
