// What can be done with an answer: drive it, be reminded of it, share it, take it along.

import { byId, html } from "../core/dom.js";
import { linkTo } from "../core/link.js";
import { network } from "../core/network.js";
import { plan, trip } from "../core/state.js";
import { startDrive } from "../drive/session.js";
import { calendarFile } from "../export/calendar.js";
import { gpxFile } from "../export/gpx.js";
import { toast } from "../frame/toast.js";

const DOWNLOAD_MS = 60_000; // time for the browser to fetch the file

export function bindActions() {
  const actions = {
    start: startDrive,
    remind: () => download("trip.ics", "text/calendar", calendarFile),
    share,
    gpx: () => download("route.gpx", "application/gpx+xml", gpxFile),
  };
  for (const [id, act] of Object.entries(actions)) {
    // While the next answer loads, the one in view is for another trip.
    byId(id).addEventListener(
      "click",
      () => (id === "share" || plan.value.status === "ready") && act(),
    );
  }
  byId("start").hidden = byId("gpx").hidden = !network.geographic;
  plan.watch(["route"], ({ route }) => (byId("remind").hidden = route?.timing !== "ahead"));
}

function download(name, type, write) {
  const { answer, route } = plan.value;
  const href = URL.createObjectURL(new Blob([write(answer, route, linkTo(trip.value))], { type }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
  if (type === "text/calendar") toast("Open the file to add the reminder to your calendar.");
}

async function share() {
  const url = linkTo(trip.value);
  try {
    if (navigator.share && matchMedia("(pointer: coarse)").matches) await navigator.share({ url });
    else await navigator.clipboard.writeText(url).then(() => toast("Link copied."));
  } catch (error) {
    if (error.name !== "AbortError") toast("To share this trip, copy the address of this page.");
  }
}
