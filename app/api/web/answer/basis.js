// What a route's odds rest on, in plain words.

import { network } from "../core/network.js";
import { percent } from "../core/words.js";

const SLIGHT_SHARE = 0.05;
const SENTENCES = {
  trips: "These odds were checked against real trips in this area.",
  averages:
    "These odds were checked against average speeds on past days. " +
    "Single trips vary more, so leave a little extra.",
  profiles: "These times come from traffic data, but the odds were not checked against real trips.",
  guess:
    "These times are guessed from the map, and were not checked against trips here. " +
    "Take the odds as a rough guide.",
};

export const isGuessed = (route) => route.mean_s > 0 && route.evidence.basis === "guess";

export function basisOf({ evidence: { basis, observed_share, live_share } }) {
  if (network.demo) return "This town is synthetic: its traffic is invented.";
  // A check against whole trips covers their guessed roads too.
  const isPartial =
    basis !== "trips" && observed_share >= SLIGHT_SHARE && observed_share <= 1 - SLIGHT_SHARE;
  const sentences = [
    SENTENCES[basis],
    isPartial && `Traffic data covers ${percent(observed_share)} of this trip.`,
    live_share >= SLIGHT_SHARE && `Live readings bear on ${percent(live_share)} of it.`,
  ];
  return sentences.filter(Boolean).join(" ");
}
