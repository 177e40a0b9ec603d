// The list of places under a field, after the ARIA combobox pattern.

import { byId, fill, html, icon } from "../core/dom.js";
import { capitalised, distance, dotted } from "../core/words.js";

export class Suggestions {
  #input;
  #list;
  #onPick;
  #places = [];
  #active = -1;

  constructor(input, onPick) {
    this.#input = input;
    this.#list = byId(input.getAttribute("aria-controls"));
    this.#onPick = onPick;
    this.#list.addEventListener("mousedown", (event) => event.preventDefault()); // keeps the focus
  }

  get isOpen() {
    return !this.#list.hidden;
  }

  get active() {
    return this.#places[this.#active];
  }

  /** `remark` stands in for an empty list. With `isFirstActive`, Enter takes the first place. */
  show(places, { remark, isFirstActive }) {
    this.#places = places;
    const options = places.map((place, index) => {
      const id = `${this.#list.id}-${index}`;
      const onclick = () => this.#onPick(place);
      const symbol = icon(
        place.icon ?? (["address", "street"].includes(place.category) ? place.category : "place"),
      );
      return html("li.place", { id, role: "option", onclick }, symbol, describePlace(place));
    });
    const nothing = html("li.remark", { role: "option", "aria-disabled": true }, remark);
    fill(this.#list, places.length ? options : nothing);
    this.#open(true);
    this.#list.scrollTop = 0;
    this.#activate(isFirstActive ? 0 : -1);
  }

  close() {
    this.#places = [];
    this.#open(false);
    this.deactivate();
  }

  deactivate() {
    this.#activate(-1);
  }

  move(by) {
    const count = this.#places.length;
    if (!count) return;
    this.#activate((Math.max(this.#active + by, -1) + count) % count);
    this.#list.children[this.#active].scrollIntoView({ block: "nearest" });
  }

  #open(isOpen) {
    this.#list.hidden = !isOpen;
    this.#input.setAttribute("aria-expanded", isOpen);
  }

  #activate(index) {
    this.#active = index;
    const options = [...this.#list.querySelectorAll(".place")];
    options.forEach((option, at) => option.setAttribute("aria-selected", at === index));
    if (this.active) this.#input.setAttribute("aria-activedescendant", options[index].id);
    else this.#input.removeAttribute("aria-activedescendant");
  }
}

/** The name, and what tells a place from its namesakes. */
export function describePlace({ name, category, address, distance_m }) {
  const kind = category === "address" ? "" : capitalised(category.replaceAll("_", " "));
  const where = address.startsWith(`${name},`) ? address.slice(name.length + 1).trim() : address;
  return [
    html("span.two-lines", html("b", name), html("small", dotted(kind, where !== name && where))),
    distance_m > 0 && html("small", distance(distance_m)),
  ];
}
