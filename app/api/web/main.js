// Starts the page. The form writes `trip`, the planner turns it into `plan`, and the rest draw that.

import { showArrivalChart } from "./answer/arrival-chart.js";
import { showDeparturesChart } from "./answer/departures-chart.js";
import { showDirections } from "./answer/directions.js";
import { showLead, showOutage } from "./answer/lead.js";
import { showNotes } from "./answer/notes.js";
import { showRouteList } from "./answer/route-list.js";
import { followIncidents } from "./core/incidents.js";
import { followAddressBar } from "./core/link.js";
import { loadNetwork, network } from "./core/network.js";
import { startPlanner } from "./core/planner.js";
import { bindEnds } from "./form/ends.js";
import { bindOnTime } from "./form/on-time.js";
import { bindOptions } from "./form/options.js";
import { bindWhen } from "./form/when.js";
import { showCredits } from "./frame/credits.js";
import { bindSheet } from "./frame/sheet.js";
import { showMap } from "./map/map.js";

bindSheet();
await loadNetwork(showOutage);
document.body.dataset.map = network.geographic ? "loading" : "none";
showCredits();
followAddressBar();

bindEnds();
bindWhen();
bindOnTime();
bindOptions();
for (const fields of document.querySelectorAll(".needs-network")) fields.disabled = false;

startPlanner();
followIncidents();
showLead();
showNotes();
showRouteList();
showArrivalChart();
showDeparturesChart();
showDirections();

if (network.geographic) document.body.dataset.map = (await showMap()) ? "ready" : "none";
