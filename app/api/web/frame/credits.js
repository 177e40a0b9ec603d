// Which network this is, and whose data.

import { byId, fill, html } from "../core/dom.js";
import { network } from "../core/network.js";
import { capitalised } from "../core/words.js";

const OSM_COPYRIGHT = "https://www.openstreetmap.org/copyright";

export function showCredits() {
  byId("network-name").textContent = capitalised(network.name);
  fill(byId("attribution"), credit());
  fill(byId("about"), credit());
}

function credit() {
  const { attribution } = network;
  if (!attribution.includes("OpenStreetMap")) return attribution;
  return html("a", { href: OSM_COPYRIGHT, target: "_blank", rel: "noopener" }, attribution);
}
