// Names for the ends that came as a point or an id: from the map, a link or the browser.

import { Latest } from "../core/api.js";
import { network } from "../core/network.js";
import { plan, trip } from "../core/state.js";

const LAT_LON = /^(-?\d\d?\.\d+)\s*,\s*(-?\d{1,3}\.\d+)$/;

export function nameEnd(end) {
  const reverse = new Latest();
  const amend = (location, known) => {
    const present = trip.value[end];
    if (present?.location !== location) return;
    const amended = { ...present, ...known };
    if (JSON.stringify(amended) !== JSON.stringify(present)) trip.set({ [end]: amended });
  };

  trip.watch([end], async ({ [end]: value }) => {
    if (!network.geographic || !value || value.label || !LAT_LON.test(value.location)) return;
    const [, lat, lon] = value.location.match(LAT_LON).map(Number);
    if (Math.abs(lat) > 90 || Math.abs(lon) > 180) return;
    if (!value.point) return amend(value.location, { point: [lon, lat] });
    const found = await reverse.get("v1/reverse", { at: value.location }).catch(() => null);
    amend(value.location, { label: found?.features[0]?.properties.name || value.location });
  });

  plan.watch(["answer"], ({ answer }) => {
    if (!answer || !network.geographic) return;
    const { location, label } = answer.asked[end];
    const { name, lon, lat } = answer[end];
    // Typed words are read afresh each time: "nearest hotel" depends on the other end.
    const isKnown = LAT_LON.test(location) || (label && location.startsWith("place:"));
    if (!isKnown) amend(location, { label: name || location, point: [lon, lat] });
  });
}
