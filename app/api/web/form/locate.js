// Starting from the traveller's own position.

import { byId } from "../core/dom.js";
import { network } from "../core/network.js";
import { placeOfPoint, trip } from "../core/state.js";
import { toast } from "../frame/toast.js";

const LOCATING = { enableHighAccuracy: true, timeout: 15_000, maximumAge: 60_000 };

/** Says why not, if not. */
export function mayAskPosition() {
  if (!isSecureContext) toast("Browsers give your position only to pages served over HTTPS.");
  return isSecureContext;
}

export function locate() {
  if (!mayAskPosition()) return;
  const asked = trip.value.origin?.location;
  const busy = (isBusy) => byId("locate").setAttribute("aria-busy", isBusy);
  const found = ({ coords }) => {
    busy(false);
    if (trip.value.origin?.location !== asked) return;
    const here = [coords.longitude, coords.latitude];
    if (isNearNetwork(here)) trip.set({ origin: { ...placeOfPoint(here), isHere: true } });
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
