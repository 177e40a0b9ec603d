// What a driver sees: the next step, the chance of making the deadline, and an offer if there is one.

import { stepSymbol } from "../answer/directions.js";
import { MINUTE, ceilTo, timeOf, wallAt } from "../core/clock.js";
import { quantileOf } from "../core/distribution.js";
import { byId, fill, html, icon } from "../core/dom.js";
import { closureSentence } from "../core/incidents.js";
import { NO_DRIVE, drive, trip } from "../core/state.js";
import { charges, distance, dotted, duration, odds, percent } from "../core/words.js";
import { dotOf } from "../frame/dot.js";
import { announce } from "../frame/toast.js";
import { endDrive, guide } from "./session.js";

const SOON_AFTER_M = 150; // a step this close behind the next is shown with it
const SHAKY_BELOW = 0.75;
const UNLIKELY_BELOW = 0.4;
const TROUBLES = {
  awaited: "Waiting for your position",
  lost: "Your position is lost",
  refused: "This page may not use your position",
  off_network: "You are off the map",
};

const timeAt = (instant) => timeOf(wallAt(instant));

export function showDashboard() {
  const buttons = {
    "end-drive": endDrive,
    "take-offer": () => guide.takeOffer(),
    "decline-offer": () => guide.declineOffer(),
    "skip-stop": () => guide.skipStop(),
    recentre: () => drive.set({ isCentred: true }),
  };
  for (const [id, act] of Object.entries(buttons)) byId(id).addEventListener("click", act);

  drive.watch(["phase"], ({ phase }) => {
    const [wasOn, isOn] = [!byId("drive").hidden, phase !== "off"];
    document.body.dataset.drive = phase;
    byId("drive").hidden = !isOn;
    byId("panel").hidden = isOn;
    byId("end-drive").textContent = phase === "arrived" ? "Done" : "End";
    if (isOn !== wasOn) byId(isOn ? "drive" : "lead").focus();
  });
  drive.watch(Object.keys(NO_DRIVE), (state) => {
    if (state.phase === "off") return;
    const hadFocus = byId("drive").contains(document.activeElement);
    const isDriving = state.phase === "driving";
    fill(byId("next-step"), isDriving ? nextStep(state) : arrival(state));
    fill(byId("outlook"), isDriving ? outlook(state) : result(state));
    byId("recentre").hidden = state.isCentred;
    showTrouble(state);
    showOffer(state);
    showNextStop(state);
    if (hadFocus && !document.activeElement.offsetParent) byId("drive").focus(); // it was hidden
  });
}

function nextStep({ course, spot, fix, calls, serverTrouble }) {
  if (fix && !spot) {
    announce("Off the route.");
    return banner(
      icon("warning"),
      "Off the route",
      serverTrouble ? "Head back to the blue line" : "Finding a new way…",
    );
  }
  const { step, inM, then } = course.ahead(spot?.alongM ?? 0);
  const call = calls[Math.min(course.firstCall + step.leg, calls.length - 1)];
  const text = step.type === "arrive" ? `Arrive at ${call.name}` : step.instruction;
  const isSoon = then && step.type !== "arrive" && step.distance_m < SOON_AFTER_M;
  announce(text);
  return banner(
    stepSymbol(step, call.slot),
    distance(inM),
    text,
    isSoon && `Then: ${then.instruction}`,
  );
}

function arrival({ calls }) {
  announce("You have arrived.");
  return banner(icon("observed"), "You have arrived", calls.at(-1).name);
}

function banner(symbol, title, text, more) {
  return [symbol, html("p", html("b", title), html("span", text), more && html("small", more))];
}

function outlook({ course, spot, chance, deadline, checkedAt, isBlocked }) {
  const goal = `by ${timeAt(deadline)}`;
  if (checkedAt === null) return figures("unknown", "–", `chance of arriving ${goal}`);
  if (isBlocked)
    return figures(
      "unlikely",
      percent(0),
      `chance of arriving ${goal}`,
      "The road ahead is closed",
    );
  const { route } = course;
  const left = distance(course.lengthM - (spot?.alongM ?? 0));
  if (chance === null)
    return figures(
      "unlikely",
      "Late",
      `Arrive ${promise(route, route)}`,
      dotted(`Due ${goal}`, left),
    );
  const usual = timeAt(Date.parse(route.depart_at) + 1000 * route.quantiles_s["0.5"] + MINUTE / 2);
  const isShaky = chance < Math.min(SHAKY_BELOW, trip.value.onTime);
  const tone = chance < UNLIKELY_BELOW ? "unlikely" : isShaky ? "shaky" : "likely";
  return figures(
    tone,
    percent(chance),
    `chance of arriving ${goal}`,
    dotted(`Typically ${usual}`, left),
  );
}

function result({ deadline }) {
  const spareS = (deadline - Date.now()) / 1000;
  const goal = timeAt(deadline);
  if (spareS < 0) return figures("shaky", `${duration(-spareS)} late`, `You were due by ${goal}`);
  return figures(
    "likely",
    "On time",
    spareS < 60 ? `Just before ${goal}` : `${duration(spareS, Math.floor)} before ${goal}`,
  );
}

function figures(tone, figure, meaning, details) {
  return [
    html(`b.figure.${tone}`, figure),
    " ",
    html("span", meaning),
    details && html("small", details),
  ];
}

/** Such as "by 10:40, 9 times in 10", for a route or one of its legs. */
function promise(route, timed) {
  const { onTime } = trip.value;
  const instant = Date.parse(route.depart_at) + 1000 * quantileOf(timed, onTime);
  return `by ${timeAt(ceilTo(instant, MINUTE))}, ${odds(onTime)}`;
}

function showTrouble({
  phase,
  positionTrouble,
  serverTrouble,
  checkedAt,
  isBlocked,
  closures,
  offer,
}) {
  const trouble = phase === "driving" && (positionTrouble ?? serverTrouble);
  const cause = trouble && (TROUBLES[trouble] ?? "The server does not answer");
  const age = checkedAt === null ? "" : ` This is an old answer, from ${timeAt(checkedAt)}.`;
  const isStuck = phase === "driving" && isBlocked && !offer;
  byId("outlook").classList.toggle("old", Boolean(trouble));
  say(
    byId("trouble"),
    trouble ? `${cause}.${age}` : isStuck ? closures.map(closureSentence).join(" ") : "",
  );
}

function showOffer({ offer, chance, isBlocked, closures }) {
  byId("offer").hidden = !offer;
  if (!offer) return say(byId("offer-alert"), "");
  const { route } = offer.course;
  const isLikelier = offer.chance !== null && percent(offer.chance) !== percent(chance);
  const gain = isLikelier ? `${percent(offer.chance)} chance` : `Arrive ${promise(route, route)}`;
  const cause = closures.map(closureSentence).join(" ");
  fill(
    byId("offer-text"),
    html("b", isLikelier ? "A likelier way" : isBlocked ? "A way round" : "A quicker way"),
    html("span", dotted(route.name, gain, charges(route))),
    cause && html("small", cause),
  );
  say(byId("offer-alert"), `Another route is offered. ${route.name}.`);
}

function showNextStop({ phase, course, calls, callsMade, checkedAt }) {
  byId("next-stop").hidden = phase !== "driving" || callsMade >= calls.length - 1;
  if (byId("next-stop").hidden) return;
  const { slot, name } = calls[callsMade];
  const leg = checkedAt !== null && course.route.legs[callsMade - course.firstCall];
  fill(
    byId("next-stop").firstElementChild,
    dotOf(slot),
    html("span.two-lines", html("b", name), leg && html("small", promise(course.route, leg))),
  );
}

/** A live region is read out whenever it is written. */
function say(region, text) {
  if (region.textContent !== text) region.textContent = text;
}
