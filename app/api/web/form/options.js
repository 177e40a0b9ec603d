// What time and distance are worth, and which roads to avoid.

import { byId } from "../core/dom.js";
import { network } from "../core/network.js";
import { trip } from "../core/state.js";
import { dotted, money } from "../core/words.js";

export function bindOptions() {
  bindAmount("valueOfTime", byId("value-of-time"));
  bindAmount("costPerKm", byId("cost-per-km"));
  byId("money-hint").textContent =
    "Give your time a value, and routes weigh tolls and distance against it. " +
    `Amounts are in ${network.currency || "the currency of the tolls"}.`;

  const boxes = [...document.querySelectorAll(".avoid input")];
  const read = () => trip.set({ avoid: boxes.filter((b) => b.checked).map((b) => b.value) });
  for (const box of boxes) box.addEventListener("change", read);

  trip.watch(["valueOfTime", "costPerKm", "avoid"], ({ valueOfTime, costPerKm, avoid }) => {
    for (const box of boxes) box.checked = avoid.includes(box.value);
    byId("options-summary").textContent = dotted(
      valueOfTime && `${money(valueOfTime)} an hour`,
      costPerKm && `${money(costPerKm)} a km`,
      avoid.length && `no ${avoid.join(", ")}`,
    );
  });
}

function bindAmount(field, input) {
  const show = () => (input.value = trip.value[field] || "");
  input.addEventListener("input", () => {
    if (input.validity.valid) trip.set({ [field]: Number(input.value) });
  });
  input.addEventListener("blur", show);
  trip.watch([field], () => document.activeElement === input || show());
}
