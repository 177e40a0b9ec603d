// From and to: the two fields, swapping them, and the traveller's own position.

import { byId } from "../core/dom.js";
import { network } from "../core/network.js";
import { ENDS, endAt, trip } from "../core/state.js";
import { toast } from "../frame/toast.js";
import { nameEnd } from "./end-names.js";
import { bindPlaceField } from "./place-field.js";

const LOCATING = { enableHighAccuracy: true, timeout: 15_000, maximumAge: 60_000 };

export function bindEnds() {
  for (const end of ENDS) {
    bindPlaceField(end, () => moveOn(end));
    nameEnd(end);
  }
  if (!network.geographic) {
    byId("origin").placeholder = "From: node id";
    byId("destination").placeholder = "To: node id";
    byId("locate").hidden = true;
  }
  byId("search").addEventListener("submit", (event) => event.preventDefault());
  byId("locate").addEventListener("click", locate);
  byId("swap").addEventListener("click", () => {
    trip.set({ origin: trip.value.destination, destination: trip.value.origin });
  });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input, select")) return;
    event.preventDefault();
    byId(emptyEnd() ?? "origin").focus();
  });
}

function emptyEnd() {
  return ENDS.find((end) => !trip.value[end]);
}

/** To the field that is still empty. With none, a phone puts its keyboard away. */
function moveOn(from) {
  if (emptyEnd()) byId(emptyEnd()).focus();
  else if (matchMedia("(pointer: coarse)").matches) byId(from).blur();
}

function locate() {
  if (!isSecureContext)
    return toast("Browsers give your position only to pages served over HTTPS.");
  const asked = trip.value.origin?.location;
  const busy = (isBusy) => byId("locate").setAttribute("aria-busy", isBusy);
  const found = ({ coords }) => {
    busy(false);
    if (trip.value.origin?.location !== asked) return;
    const here = [coords.longitude, coords.latitude];
    if (isNearNetwork(here)) trip.set({ origin: endAt(here) });
    else toast("You are outside the area of this map. Type a starting point instead.");
  };
  const failed = (error) => {
    busy(false);
    const isRefused = error.code === error.PERMISSION_DENIED;
    const cause = isRefused ? "This page may not use your position" : "Your position was not found";
    toast(`${cause}. Type a starting point instead.`);
  };
  busy(true);
  navigator.geolocation.getCurrentPosition(found, failed, LOCATING);
}

function isNearNetwork([lon, lat]) {
  const [west, south, east, north] = network.bounds;
  const margin = 0.05;
  return lon > west - margin && lon < east + margin && lat > south - margin && lat < north + margin;
}
