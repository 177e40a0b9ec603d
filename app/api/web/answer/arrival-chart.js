// When the chosen route arrives: its distribution, with the deadline marked.

import { MINUTE, arrivalOf, ceilTo, timeOf, wallOf } from "../core/clock.js";
import { distributionOf } from "../core/distribution.js";
import { byId, fill, svg } from "../core/dom.js";
import { plan } from "../core/state.js";
import { capitalised, percent } from "../core/words.js";

const TOP_PX = 22;
const AXIS_PX = 20;
const TICK_ROOM_PX = 62;
const LETTER_PX = 7.2;
const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 360, 1440];
const SHOWN_CHANCE = 0.99; // the tail beyond is cut off

const section = byId("arrival");
const [caption, plot] = [".caption", ".plot"].map((part) => section.querySelector(part));

export function showArrivalChart() {
  plan.watch(["route"], draw);
  new ResizeObserver(draw).observe(plot);
}

function draw() {
  const { route } = plan.value;
  const points = route ? distributionOf(route) : [];
  const [width, height] = [plot.clientWidth, plot.clientHeight];
  if (!points.length || !width) {
    caption.textContent = "This trip's time does not vary.";
    return fill(plot);
  }
  // Counted back from the deadline, whose offset holds even if the clocks change on the way.
  const tripMs = Date.parse(route.arrive_by) - Date.parse(route.depart_at);
  const departure = wallOf(route.arrive_by) - tripMs;
  const frame = frameOf(points, route.budget_s, width, height);
  const deadline = frame.x(route.budget_s);
  const summary = summarise(route, departure);
  const cursor = svg("line.cursor", { y1: TOP_PX, y2: frame.floor, x1: -9, x2: -9 });

  function point(x, text) {
    for (const end of ["x1", "x2"]) cursor.setAttribute(end, x);
    caption.textContent = text;
  }

  function onpointermove({ clientX }) {
    const seconds = frame.seconds(clientX - plot.getBoundingClientRect().left);
    const minute = Math.round((departure + 1000 * seconds) / MINUTE) * MINUTE;
    const atMinute = (minute - departure) / 1000;
    const chance = points.findLast((each) => each.seconds <= atMinute)?.chance ?? 0;
    point(
      frame.x(atMinute),
      `${capitalised(percent(chance))} chance of arriving by ${timeOf(minute)}.`,
    );
  }

  const chart = svg(
    "svg",
    {
      width,
      height,
      role: "img",
      "aria-label": summary,
      onpointermove,
      onpointerleave: () => point(-9, summary),
    },
    ...areas(points, route.budget_s, frame),
    svg("line.axis", { x1: 0, x2: width, y1: frame.floor, y2: frame.floor }),
    ticks(departure, frame, width, height),
    cursor,
    svg("line.deadline", { x1: deadline, x2: deadline, y1: 3, y2: frame.floor }),
    labels(route, departure, frame, width),
  );
  caption.textContent = summary;
  fill(plot, chart);
}

function summarise({ quantiles_s }, departure) {
  const at = (chance) => departure + 1000 * quantiles_s[chance];
  const [early, late] = [timeOf(at("0.1")), timeOf(ceilTo(at("0.9"), MINUTE))];
  return `Most likely between ${early} and ${late}.`;
}

function frameOf(points, budget_s, width, height) {
  const first = Math.min(points[0].seconds, 0.97 * budget_s);
  const tail = points.find((point) => point.chance >= SHOWN_CHANCE).seconds;
  const span = 1.08 * (Math.max(tail, budget_s) - first);
  const peak = Math.max(...points.map((point) => point.density));
  const floor = height - AXIS_PX;
  return {
    floor,
    x: (seconds) => ((seconds - first) / span) * width,
    y: (density) => floor - (density / peak) * (floor - TOP_PX),
    seconds: (x) => first + (x / width) * span,
  };
}

/** The curve, cut in two at the deadline. */
function areas(points, budget_s, { x, y, floor }) {
  const early = points.filter((point) => point.seconds < budget_s);
  const late = points.slice(early.length);
  const [before, after] = [early.at(-1), late[0]];
  const share = before && after && (budget_s - before.seconds) / (after.seconds - before.seconds);
  const density = share ? before.density + share * (after.density - before.density) : 0;
  const edge = { seconds: budget_s, density };
  const parts = { "on-time": [...early, edge], late: [edge, ...late] };
  return Object.entries(parts).map(([name, part]) => {
    const curve = part.map(
      (point) => `${x(point.seconds).toFixed(2)},${y(point.density).toFixed(2)}`,
    );
    const [left, right] = [part[0], part.at(-1)].map((point) => `${x(point.seconds)},${floor}`);
    return svg(
      `g.${name}`,
      svg("polygon", { points: [left, ...curve, right].join(" ") }),
      svg("polyline", { points: curve.join(" ") }),
    );
  });
}

function ticks(departure, { x, seconds }, width, height) {
  const minutes = TICK_MINUTES.find((step) => x(60 * step) - x(0) >= TICK_ROOM_PX);
  const step = MINUTE * (minutes ?? TICK_MINUTES.at(-1));
  const [from, to] = [18, width - 18].map((edge) => departure + 1000 * seconds(edge));
  const marks = [];
  for (let wall = ceilTo(from, step); wall <= to; wall += step) {
    const at = x((wall - departure) / 1000);
    marks.push(
      svg("line.axis", { x1: at, x2: at, y1: height - AXIS_PX, y2: height - AXIS_PX + 4 }),
      svg("text.tick", { x: at, y: height - 3 }, timeOf(wall)),
    );
  }
  return marks;
}

/** On each side of the deadline, where there is room. */
function labels(route, departure, frame, width) {
  const x = frame.x(route.budget_s);
  // On a short trip's axis, the headline's whole minute lies visibly beyond the line.
  const isRounded = frame.x((arrivalOf(route) - departure) / 1000) - x > 8;
  const time = isRounded
    ? timeOf(wallOf(route.arrive_by), { seconds: true })
    : timeOf(arrivalOf(route));
  const isAsked = route.timing !== "late";
  const share = (chance) => (isAsked ? `${Number((100 * chance).toFixed(1))}%` : percent(chance));
  const text = `${share(route.on_time)} by ${time}`;
  if (x < LETTER_PX * text.length + 7)
    return [svg("text.on-time", { x: x + 7, y: 13 }, `← ${text}`)];
  return [
    svg("text.on-time", { x: x - 7, y: 13, "text-anchor": "end" }, text),
    width - x > 95 && svg("text.late", { x: x + 7, y: 13 }, `${share(1 - route.on_time)} later`),
  ];
}
