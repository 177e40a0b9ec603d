// The incident that the operator is making: the chosen roads, and what happens to them.

import { button, byId, fill, html } from "../core/dom.js";
import { request } from "./session.js";
import { number } from "./words.js";

/** Gives `toggle(id, nearbyIds)`, for a click on a link, and `onChange(roads)` to be set. */
export function bindDraft(onReported) {
  let roads = []; // each a `link`, and its `opposite` if the map showed one

  const ofRoad = ({ link, opposite }) =>
    opposite && byId("both-ways").checked ? [link, opposite] : [link];
  const draft = { toggle: (...clicked) => attempt(() => toggle(...clicked)), onChange() {} };

  function choose(chosen) {
    roads = chosen;
    byId("details").hidden = !roads.length;
    fill(byId("chosen"), roads.map(row));
    draft.onChange(roads.map((road) => ({ ...road.link, isOneWay: ofRoad(road).length === 1 })));
  }

  function row(road) {
    const name = road.link.name || road.link.ref || `Link ${road.link.id}`;
    const remove = button("remove", () => choose(roads.filter((each) => each !== road)), "×");
    remove.setAttribute("aria-label", `Remove ${name}`);
    const ways = ofRoad(road).length === 2 ? "both ways" : "one way";
    const facts = html("small", `${number(Math.round(road.link.length_m))} m, ${ways}`);
    return html("li.heading", html("span", name), facts, remove);
  }

  async function toggle(id, nearbyIds = []) {
    const describe = (each) => request("GET", `v1/links/${encodeURIComponent(each)}`);
    const [link, ...nearby] = await Promise.all([...new Set([id, ...nearbyIds])].map(describe));
    const others = roads.filter((road) => !ofRoad(road).some((each) => each.id === id));
    const opposite = nearby.find((other) => isOpposite(link, other));
    choose(others.length < roads.length ? others : [...roads, { link, opposite }]);
  }

  async function report() {
    const factor = byId("effect").value;
    await request("POST", "v1/admin/incidents", {
      links: roads.flatMap(ofRoad).map((link) => link.id),
      ...(factor ? { speed_factor: Number(factor) } : { closed: true }),
      description: byId("description").value,
      start: byId("start").value || null,
      end: byId("end").value || null,
    });
    clear();
    await onReported();
  }

  function clear() {
    byId("draft").reset();
    byId("draft-trouble").textContent = "";
    choose([]);
  }

  byId("both-ways").addEventListener("change", () => choose(roads));
  byId("cancel").addEventListener("click", clear);
  byId("link-id").addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    const id = event.target.value.trim();
    if (id) attempt(() => toggle(id).then(() => (event.target.value = "")));
  });
  byId("draft").addEventListener("submit", async (event) => {
    event.preventDefault();
    byId("report").disabled = true;
    await attempt(report);
    byId("report").disabled = false;
  });
  return draft;
}

function isOpposite(link, other) {
  const isAsLong = Math.abs(link.length_m - other.length_m) < 1;
  return other.from_node === link.to_node && other.to_node === link.from_node && isAsLong;
}

async function attempt(work) {
  byId("draft-trouble").textContent = "";
  await work().catch((error) => (byId("draft-trouble").textContent = error.message));
}
