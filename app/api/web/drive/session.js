// Starting and ending a drive.
//
// A drive is an entry in the browser's history, which holds its deadline and how many calls it has
// made. So Back ends it, and a page that is loaded again takes it up.

import { HOUR, MINUTE, ceilTo } from "../core/clock.js";
import { BLANK_TRIP, NO_DRIVE, callsOf, drive, plan, trip } from "../core/state.js";
import { mayAskPosition } from "../form/locate.js";
import { Course } from "./course.js";
import { Guide } from "./guide.js";
import { followPosition } from "./position.js";

const EARLY_START_MS = 3 * HOUR; // a trip that is started earlier than this is not the one planned

/** Of the drive that is under way. */
export let guide = null;
let stopFollowing = null;
let wakeLock = null;

export function startDrive() {
  if (!mayAskPosition()) return;
  const { route } = plan.value;
  const isPlanned =
    route.timing !== "past" && Date.parse(route.depart_at) < Date.now() + EARLY_START_MS;
  const arrival = isPlanned ? Date.parse(route.arrive_by) : Date.now() + 1000 * route.allow_s;
  history.pushState({ drive: { deadline: ceilTo(arrival, MINUTE), callsMade: 0 } }, "");
  followHistory();
}

export function endDrive() {
  history.back();
}

export function bindDrives() {
  addEventListener("popstate", followHistory);
  plan.watch(["status"], ({ status }) => status === "ready" && followHistory());
  drive.watch(["callsMade"], ({ phase, deadline, callsMade }) => {
    if (phase === "driving") history.replaceState({ drive: { deadline, callsMade } }, "");
  });
  drive.watch(["phase"], ({ phase }) => {
    if (phase === "driving") return keepAwake();
    guide?.stop();
    stopFollowing?.();
    wakeLock?.release();
    guide = stopFollowing = wakeLock = null;
  });
  document.addEventListener("visibilitychange", keepAwake);
}

function followHistory() {
  const wanted = history.state?.drive;
  const isOff = drive.value.phase === "off";
  if (!wanted && !isOff) {
    if (drive.value.phase === "arrived") trip.set(BLANK_TRIP); // nobody has to leave any more
    drive.set(NO_DRIVE);
  } else if (wanted && isOff && plan.value.status === "ready") begin(wanted);
}

function begin({ deadline, callsMade }) {
  const { answer, route } = plan.value;
  const [origin, ...calls] = callsOf(answer);
  const course = new Course(route, 0, trip.value.origin.point ?? origin.point);
  guide = new Guide(answer.asked);
  drive.set({
    ...NO_DRIVE,
    phase: "driving",
    deadline,
    calls,
    callsMade,
    course,
    positionTrouble: "awaited",
  });
  stopFollowing = followPosition(
    (fix) => guide.onFix(fix),
    (positionTrouble) => drive.set({ positionTrouble, offer: null }),
  );
}

/** A browser drops the lock whenever the page goes out of view, and may refuse it. */
async function keepAwake() {
  if (drive.value.phase !== "driving" || document.hidden) return;
  wakeLock = await navigator.wakeLock?.request("screen").catch(() => null);
  if (drive.value.phase !== "driving") wakeLock?.release();
}
