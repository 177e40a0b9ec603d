// Each feed's state and its last problems.

import { byId, fill, html } from "../core/dom.js";
import { ago, counted, moment, number } from "./words.js";

const STATES = { ok: "Working", failing: "Failing", waiting: "Not polled yet" };

export function showFeeds(feeds) {
  const none = html("li.quiet", "None is set. List the feeds to poll in RPSS_FEEDS.");
  fill(byId("feeds"), feeds.length ? feeds.map(row) : none);
}

function row(feed) {
  const content =
    feed.age_s === null
      ? "No content yet"
      : `New content ${ago(feed.age_s)}: ${counted(feed.accepted, "row")} taken, ` +
        `${number(feed.ignored)} ignored`;
  return html(
    "li",
    html("div.heading", html("b", feed.name), html(`span.badge.${feed.state}`, STATES[feed.state])),
    html("p.quiet", content),
    !feed.listed && html("p.quiet", "It is not in this server's RPSS_FEEDS."),
    failure(feed),
    feed.warnings.map((warning) => html("p.warning", warning)),
    feed.problems.map(({ reason, count, examples }) =>
      html("p.problem", `${number(count)} ignored: ${reason}`, html("small", examples.join("; "))),
    ),
  );
}

function failure({ failures, last_failure: last }) {
  if (!last) return null;
  const when = last.at ? `, ${moment(last.at)}` : "";
  const polls = failures === 1 ? "poll" : `${number(failures)} polls`;
  return failures
    ? html("p.bad", `The last ${polls} failed. ${last.detail}`)
    : html("p.quiet", `Last failure${when}: ${last.detail}`);
}
