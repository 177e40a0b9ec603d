// What time and distance are worth, and which roads to avoid.

import { byId } from "../core/dom.js";
import { network } from "../core/network.js";
import { settings } from "../core/settings.js";
import { trip } from "../core/state.js";
import { MILE_M, dotted, money } from "../core/words.js";

export function bindOptions() {
  bindAmount("valueOfTime", byId("value-of-time"), () => 1);
  bindAmount("costPerKm", byId("cost-per-km"), kmPerUnit);
  byId("money-hint").textContent =
    "Give your time a value, and routes weigh tolls and distance against it. " +
    `Amounts are in ${network.currency || "the currency of the tolls"}.`;

  const boxes = [...document.querySelectorAll(".avoid input")];
  const read = () => trip.set({ avoid: boxes.filter((b) => b.checked).map((b) => b.value) });
  for (const box of boxes) box.addEventListener("change", read);

  trip.watch(["valueOfTime", "costPerKm", "avoid"], ({ valueOfTime, costPerKm, avoid }) => {
    for (const box of boxes) box.checked = avoid.includes(box.value);
    const isMetric = settings.value.unit === "km";
    byId("cost-unit").textContent = isMetric ? "kilometre" : "mile";
    byId("options-summary").textContent = dotted(
      valueOfTime && `${money(valueOfTime)} an hour`,
      costPerKm && `${money(costPerKm * kmPerUnit())} a ${isMetric ? "km" : "mile"}`,
      avoid.length && `no ${avoid.join(", ")}`,
    );
  });
}

const kmPerUnit = () => (settings.value.unit === "km" ? 1 : MILE_M / 1000);

/** The field shows the trip's amount times `scale()`. */
function bindAmount(field, input, scale) {
  const rounded = (amount, digits) => Number(amount.toPrecision(digits));
  const show = () => (input.value = rounded(trip.value[field] * scale(), 6) || "");
  input.addEventListener("input", () => {
    if (input.validity.valid) trip.set({ [field]: rounded(input.value / scale(), 8) });
  });
  input.addEventListener("blur", show);
  trip.watch([field], () => document.activeElement === input || show());
}
