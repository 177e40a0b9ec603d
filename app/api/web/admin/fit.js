// The last fit's report, and its calibration plot.

import { byId, fill, html, svg } from "../core/dom.js";
import { moment, percent } from "./words.js";

const WIDTH = 400;
const HEIGHT = 250;
const FRAME = { left: 54, right: WIDTH - 16, top: 12, bottom: HEIGHT - 40 };

export function showFit(fit) {
  if (!fit) {
    const none = "There is none. Run rpss fit on your history to make the probabilities true.";
    return fill(byId("fit"), html("p.quiet", none));
  }
  const coverage = fit.summary?.calibration?.coverage;
  fill(
    byId("fit"),
    html("p.quiet", `Made at ${moment(fit.fitted_at)}.`),
    fit.warnings.map((warning) => html("p.warning", warning)),
    coverage?.length ? coveragePlot(coverage) : fit.margins.length > 0 && marginPlot(fit.margins),
    html(
      "dl.facts",
      fit.facts.flatMap(([name, value]) => [html("dt", name), html("dd", value)]),
    ),
    !fit.summary &&
      html("p.quiet", "This fit was stored without its report. Fit again to see one."),
  );
}

/** Probabilities are spaced by their log-odds, which keeps 95% and 99% apart. */
function logOdds(share) {
  const kept = Math.min(Math.max(share, 0.001), 0.999);
  return Math.log(kept / (1 - kept));
}

function coveragePlot(rows) {
  return plot(rows, {
    caption: "How often held-out trips were on time. A true promise lies on the dashed line.",
    series: { on_time: "Promised", uncalibrated: "Before calibration", calibrated: "Calibrated" },
    axis: { title: "On time", ticks: rows.map((row) => row.on_time), at: logOdds, text: percent },
  });
}

function marginPlot(rows) {
  const values = rows.flatMap((row) => [row.uncalibrated, row.calibrated]);
  const [low, high] = [Math.floor(Math.min(...values)), Math.ceil(Math.max(...values))];
  const ticks = Array.from({ length: high - low + 1 }, (_, at) => low + at);
  return plot(rows, {
    caption: "The margin that each promise needs, as held-out days showed it.",
    series: { uncalibrated: "Before calibration", calibrated: "Calibrated" },
    axis: { title: "Standard deviations", ticks, at: Number, text: String },
  });
}

/** A line for each of `series` that the rows have, against the rows' `on_time`. */
function plot(rows, { caption, series, axis }) {
  const keys = Object.keys(series).filter((key) => rows.every((row) => Number.isFinite(row[key])));
  const values = [...axis.ticks, ...keys.flatMap((key) => rows.map((row) => row[key]))];
  const promised = rows.map((row) => row.on_time);
  const x = scale(promised, logOdds, FRAME.left, FRAME.right);
  const y = scale(values, axis.at, FRAME.bottom, FRAME.top);
  const middle = (FRAME.top + FRAME.bottom) / 2;
  const line = (key) => {
    const points = rows.map((row) => [x(row.on_time), y(row[key])]);
    const tip = (at) => `${series[key]} at ${percent(promised[at])}: ${axis.text(rows[at][key])}`;
    const dots = points.map(([cx, cy], at) =>
      svg("circle", { cx, cy, r: 4 }, svg("title", tip(at))),
    );
    return svg(
      `g.${key}`,
      svg("polyline", { points: points.join(" ") }),
      key !== "on_time" && dots,
    );
  };
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `Calibration. ${caption}` },
    axis.ticks.flatMap((tick) => [
      svg("line", { x1: FRAME.left, x2: FRAME.right, y1: y(tick), y2: y(tick) }),
      svg("text.end", { x: FRAME.left - 6, y: y(tick) + 4 }, axis.text(tick)),
    ]),
    promised.map((tick) => svg("text", { x: x(tick), y: FRAME.bottom + 18 }, percent(tick))),
    svg(
      "text",
      { x: (FRAME.left + FRAME.right) / 2, y: HEIGHT - 4 },
      "Chance of being on time, as asked",
    ),
    svg("text", { transform: `translate(11 ${middle}) rotate(-90)` }, axis.title),
    keys.map(line),
  );
  const key = html(
    "ul.key",
    keys.map((name) => html("li", html(`i.${name}`), series[name])),
  );
  return html("figure", picture, key, html("figcaption.quiet", caption));
}

/** From values to pixels, with a little room at both ends. */
function scale(values, at, first, last) {
  const [low, high] = [Math.min(...values.map(at)) - 0.15, Math.max(...values.map(at)) + 0.15];
  return (value) => first + ((at(value) - low) / (high - low)) * (last - first);
}
