// Starts the page. The form writes `trip`, the planner turns it into `plan`, and the rest draw that.
// After "Start", the guide keeps `drive` up to date in the same way.

import { bindActions } from "./answer/actions.js";
import { showArrivalChart } from "./answer/arrival-chart.js";
import { showDeparturesChart } from "./answer/departures-chart.js";
import { showDirections } from "./answer/directions.js";
import { showItinerary } from "./answer/itinerary.js";
import { showLead, showOutage } from "./answer/lead.js";
import { showNotes } from "./answer/notes.js";
import { showRouteList } from "./answer/route-list.js";
import { followIncidents } from "./core/incidents.js";
import { followAddressBar } from "./core/link.js";
import { loadNetwork, network } from "./core/network.js";
import { startPlanner } from "./core/planner.js";
import { rememberTrips } from "./core/saved.js";
import { showDashboard } from "./drive/dashboard.js";
import { bindDrives } from "./drive/session.js";
import { bindEnds } from "./form/ends.js";
import { bindOnTime } from "./form/on-time.js";
import { bindOptions } from "./form/options.js";
import { bindSettings, followTheme } from "./form/settings.js";
import { bindStops } from "./form/stops.js";
import { bindWhen } from "./form/when.js";
import { showCredits } from "./frame/credits.js";
import { bindSheet } from "./frame/sheet.js";
import { showMap } from "./map/map.js";

followTheme();
bindSheet();
await loadNetwork(showOutage);
document.body.dataset.map = network.geographic ? "loading" : "none";
showCredits();
followAddressBar();

bindEnds();
bindStops();
bindWhen();
bindOnTime();
bindOptions();
bindSettings();
for (const fields of document.querySelectorAll(".needs-network")) fields.disabled = false;

startPlanner();
followIncidents();
rememberTrips();
showLead();
bindActions();
showNotes();
showItinerary();
showRouteList();
showArrivalChart();
showDeparturesChart();
showDirections();
showDashboard();
bindDrives();

if (network.geographic) document.body.dataset.map = (await showMap()) ? "ready" : "none";
