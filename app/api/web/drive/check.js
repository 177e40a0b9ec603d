// Asks the server how the rest of a drive stands. Positions travel in the bodies of requests.

import { post } from "../core/api.js";
import { tripParameters } from "../core/link.js";
import { nameRoutes } from "../core/route-names.js";
import { Course } from "./course.js";
import { isWorthOffering, mayBeBeaten, merit } from "./offers.js";

const locationOf = ([lon, lat]) => `${lat.toFixed(7)},${lon.toFixed(7)}`;
const degrees = (angle) => (angle === null ? undefined : Math.round(angle) % 360);

/**
 * The changes to make to a drive's `state`, if the car goes on at the instant `departure`.
 *
 * A car that is on its course keeps it: the new `course` is the rest of the same route, and there
 * is none if that is closed. The best route is then only an `offer`. Any other car gets the best
 * route as its course. `declined` is as for `isWorthOffering`, and its next value is returned too.
 */
export async function check(asked, state, departure, declined) {
  const { course, fix, spot, callsMade, offer: standing } = state;
  const { avoid, ...question } = restOfTrip(asked, state, departure);
  const from = spot ? course.restFrom(spot) : { point: fix.point, bearing: fix.heading };
  const here = { ...question, origin: locationOf(from.point), heading: degrees(from.bearing) };
  // A car that has not moved yet, or is at a stop, may set off either way.
  const isFree = fix.heading === null || departure > Date.now();
  const askBest = () =>
    answerTo("v1/route", { ...here, avoid, ...(isFree && { heading: undefined }) });
  const courseOf = (route) => ({
    course: new Course(route, callsMade, fix.point),
    chance: question.arrive_by ? route.on_time : null,
  });
  const newsOf = ({ route, closures, traffic_version }) => ({
    ...(route ? courseOf(route) : { chance: 0 }),
    isBlocked: !route,
    closures,
    trafficVersion: traffic_version,
    offer: null,
    declined: 0,
  });

  const isOnCourse = spot && course.callsMade(spot.alongM) === callsMade; // not after a skip
  const rest = { ...here, links: course.route.links };
  const own = isOnCourse && (await answerTo("v1/evaluate", rest).catch(nullIfUnknown));
  if (!own) return newsOf(await askBest());
  const news = newsOf(own);
  if (!mayBeBeaten(news.chance, standing)) return news;

  const best = await askBest();
  if (!best.route) return { ...news, closures: best.closures };
  const itsMerit = own.route ? merit(best.route, own.route, question.arrive_by) : Infinity;
  const stillDeclined = isWorthOffering(itsMerit, true, 0) ? declined : 0;
  const [, named] = nameRoutes([own.route ?? course.route, best.route]);
  const isOffered = isWorthOffering(itsMerit, standing, stillDeclined);
  const offer = isOffered ? { ...courseOf(named), merit: itsMerit } : null;
  return { ...news, closures: best.closures, offer, declined: stillDeclined };
}

/** The parameters of /v1/route, but for where the car is. */
function restOfTrip(asked, { calls, callsMade, deadline }, departure) {
  const stops = calls.slice(callsMade, -1);
  return {
    ...tripParameters(asked),
    via: stops.map((stop) => locationOf(stop.point)),
    stop_s: stops.map((stop) => stop.stayS),
    destination: locationOf(calls.at(-1).point),
    depart_at: new Date(departure).toISOString(),
    ...(deadline - departure >= 1000 && { arrive_by: new Date(deadline).toISOString() }),
    steps: true,
  };
}

/** An answer with its first `route`, which is null if there is none. */
async function answerTo(path, question) {
  try {
    const answer = await post(path, question);
    return { ...answer, route: answer.routes[0] };
  } catch (problem) {
    if (problem.code !== "no_route") throw problem;
    return { route: null, closures: problem.closures ?? [], traffic_version: -1 };
  }
}

/** A course that the server does not know, as after a new import, is as good as left. */
function nullIfUnknown(problem) {
  if (problem.code !== "invalid_request") throw problem;
  return null;
}
