// The slider for the probability of being on time.

import { byId } from "../core/dom.js";
import { trip } from "../core/state.js";
import { odds } from "../core/words.js";

const STOPS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99];

export function bindOnTime() {
  const slider = byId("on-time");
  slider.max = STOPS.length - 1;
  slider.addEventListener("input", () => trip.set({ onTime: STOPS[slider.value] }));
  trip.watch(["onTime"], ({ onTime }) => {
    const gaps = STOPS.map((stop) => Math.abs(stop - onTime));
    slider.value = gaps.indexOf(Math.min(...gaps));
    slider.style.setProperty("--filled", slider.value / slider.max);
    slider.setAttribute("aria-valuetext", odds(onTime));
    byId("on-time-value").textContent = `${Number((100 * onTime).toFixed(1))}%`;
  });
}
