// The map. The rest of the page neither waits for it nor needs it.

import { byId, html } from "../core/dom.js";
import { followTrip } from "./camera.js";
import { drawCandidates } from "./candidates.js";
import { drawCar } from "./car.js";
import { bindClicks } from "./clicks.js";
import { drawIncidents } from "./incidents.js";
import { bindOverlays } from "./overlays.js";
import { drawPins } from "./pins.js";
import { drawRouteLabels } from "./route-labels.js";
import { drawRoutes } from "./routes.js";
import { followTheme, loadStyle } from "./theme.js";

/** Whether there is now a map. */
export async function showMap() {
  if (!hasWebGl()) return without("This browser cannot draw the map: it has no WebGL.");
  const loaded = await Promise.all([loadStyle(), loadLibrary()]).catch(() => null);
  if (!loaded) return without("The map could not be loaded.");
  const style = loaded[0];
  const bounds = style.metadata["rpss:bounds"];
  const map = new maplibregl.Map({
    container: "map",
    style,
    bounds,
    maxZoom: 19,
    attributionControl: false,
    dragRotate: false,
    touchPitch: false,
    renderWorldCopies: false,
  });
  map.touchZoomRotate.disableRotation();
  map.keyboard.disableRotation();
  map.addControl(new maplibregl.NavigationControl({ showCompass: false }), "top-right");
  await map.once("style.load");

  followTheme(map);
  followTrip(map, bounds);
  bindOverlays(map, style);
  drawRoutes(map, style.layers.find((layer) => layer.source === "traffic").id);
  drawIncidents(map, style.metadata["rpss:first-label-layer"]);
  drawRouteLabels(map);
  drawPins(map);
  drawCandidates(map);
  drawCar(map);
  bindClicks(map);
  // The container holds the map, as a field holds its value: for the console and for tests.
  map.getContainer().map = map;
  return true;
}

function without(reason) {
  byId("no-map").textContent = `${reason} Routes still work.`;
  return false;
}

function hasWebGl() {
  const context = ["webgl2", "webgl"].reduce(
    (got, kind) => got ?? html("canvas").getContext(kind),
    null,
  );
  context?.getExtension("WEBGL_lose_context")?.loseContext();
  return Boolean(context);
}

function loadLibrary() {
  return new Promise((onload, onerror) => {
    document.head.append(html("script", { src: "web/lib/maplibre-gl.js", onload, onerror }));
  });
}
