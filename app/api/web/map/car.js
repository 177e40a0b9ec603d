// The car on the map during a drive, and the camera that follows it with its heading up.

import { byId, html, icon } from "../core/dom.js";
import { drive } from "../core/state.js";

const ZOOM = 15.6;
const GLIDE_MS = 900; // fixes come about once a second
const CAR_AT = 0.72; // of the way down the part of the map that is in view

export function drawCar(map) {
  const element = html("div.car", { "aria-hidden": true }, icon("car"));
  const marker = new maplibregl.Marker({ element, rotationAlignment: "map" });

  drive.watch(["fix", "spot", "isCentred", "positionTrouble"], (state) => {
    const { fix, spot, isCentred, positionTrouble } = state;
    if (!fix) return marker.remove();
    const center = spot?.point ?? fix.point;
    const bearing = spot?.bearing ?? fix.heading ?? map.getBearing();
    marker.setLngLat(center).setRotation(bearing);
    if (!element.isConnected) marker.addTo(map);
    element.classList.toggle("old", Boolean(positionTrouble));
    if (!isCentred) return;
    map.easeTo({
      center,
      bearing,
      zoom: ZOOM,
      offset: [0, offsetPx(map)],
      duration: GLIDE_MS,
      easing: (t) => t,
    });
  });
  map.on("movestart", ({ originalEvent }) => {
    if (originalEvent && drive.value.fix && originalEvent.type !== "resize")
      drive.set({ isCentred: false });
  });
}

/** From the middle of the map to where the car is shown, between the cards if they cover that. */
function offsetPx(map) {
  const { width, height } = map.getContainer().getBoundingClientRect();
  const [banner, card] = ["next-step", "drive-card"].map((id) => byId(id).getBoundingClientRect());
  const [top, bottom] = card.right > width / 2 ? [banner.bottom, card.top] : [0, height];
  return top + CAR_AT * (bottom - top) - height / 2;
}
