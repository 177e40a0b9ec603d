// Closures and slow-downs on the map: the roads that they touch, and a sign on each.

import { html } from "../core/dom.js";
import { incidentTitle } from "../core/incidents.js";
import { plan } from "../core/state.js";
import { addSource, feature, widthAround } from "./shapes.js";

const SIGNS = {
  closed: { colour: "#c62f38", strokes: "M15 24H33" },
  slow: { colour: "#c25a08", strokes: "M24 14V25M24 34V34.1" },
};
const SIGN_PX = 48; // at twice the size shown

export function drawIncidents(map, below) {
  for (const [kind, sign] of Object.entries(SIGNS))
    map.addImage(kind, picture(sign), { pixelRatio: 2 });
  const [setLines, setSigns] = ["incidents", "incident-signs"].map((id) => addSource(map, id));
  const paint = {
    "line-color": ["match", ["get", "kind"], "closed", SIGNS.closed.colour, SIGNS.slow.colour],
    "line-width": widthAround(4),
    "line-dasharray": [1.2, 0.8],
  };
  map.addLayer({ id: "incidents", source: "incidents", type: "line", paint }, below);
  const layout = { "icon-image": ["get", "kind"] };
  map.addLayer({ id: "incident-signs", source: "incident-signs", type: "symbol", layout });

  plan.watch(["incidents"], ({ incidents }) => {
    const lines = incidents.map(({ geometry, properties: { id, closed } }) => {
      return feature(geometry, { id, kind: closed ? "closed" : "slow" });
    });
    setLines(lines);
    setSigns(lines.map(({ geometry, properties }) => feature(middleOf(geometry), properties)));
  });
}

/** The incident behind the properties of a drawn feature. */
export function incidentAt(drawn) {
  return plan.value.incidents.find(({ properties }) => properties.id === drawn?.id)?.properties;
}

export function incidentCard(incident) {
  const { speed_factor, description } = incident;
  const speed = speed_factor && `Moving at ${Math.round(100 * speed_factor)}% of the usual speed.`;
  const lines = [description, speed].filter(Boolean).map((text) => html("p", text));
  return html("div.incident", html("b", incidentTitle(incident)), lines);
}

function middleOf({ coordinates: lines }) {
  const line = lines[Math.floor(lines.length / 2)];
  const [before, after] = [Math.floor, Math.ceil].map(
    (round) => line[round((line.length - 1) / 2)],
  );
  return { type: "Point", coordinates: before.map((value, axis) => (value + after[axis]) / 2) };
}

function picture({ colour, strokes }) {
  const pen = html("canvas", { width: SIGN_PX, height: SIGN_PX }).getContext("2d");
  Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 4, lineCap: "round" });
  pen.arc(SIGN_PX / 2, SIGN_PX / 2, SIGN_PX / 2 - 3, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
  pen.lineWidth = 6;
  pen.stroke(new Path2D(strokes));
  return pen.getImageData(0, 0, SIGN_PX, SIGN_PX);
}
