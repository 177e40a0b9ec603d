// A route as GPX 1.1: its places as waypoints, its steps as a route, and its line as a track.

import { network } from "../core/network.js";
import { callsOf } from "../core/state.js";

const GPX = "http://www.topografix.com/GPX/1/1";
const NOT_IN_XML = /[\p{Cc}\p{Cs}\ufffe\uffff]/gu;

export function gpxFile(answer, route, link) {
  const file = document.implementation.createDocument(GPX, null);

  function element(tag, attributes, ...children) {
    const made = file.createElementNS(GPX, tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.append(...children.flat());
    return made;
  }

  const text = (tag, content) => element(tag, {}, content.replace(NOT_IN_XML, " "));
  const at = ([lon, lat]) => ({ lat: lat.toFixed(7), lon: lon.toFixed(7) });
  const calls = callsOf(answer);
  const title = () => text("name", `${calls[0].name} to ${calls.at(-1).name}`);
  const turns = route.steps.map((step) =>
    element("rtept", at(step.location), text("name", step.instruction)),
  );
  const line = route.geometry.coordinates.map((point) => element("trkpt", at(point)));
  file.append(
    element(
      "gpx",
      { version: "1.1", creator: "RPSS" },
      element(
        "metadata",
        {},
        title(),
        text("desc", network.attribution),
        element("link", { href: link }),
      ),
      calls.map(({ name, point }) => element("wpt", at(point), text("name", name))),
      element("rte", {}, title(), turns),
      element("trk", {}, title(), element("trkseg", {}, line)),
    ),
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n${new XMLSerializer().serializeToString(file)}\n`;
}
