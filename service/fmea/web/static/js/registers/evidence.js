// The occurrence ratings that the failure records contradict.

import { h, text } from "../dom.js";
import { capitalised, counted, exact, rate, whole, words } from "../format.js";
import { chip } from "../parts/bands.js";
import { card, disclosure, empty, note } from "../parts/layout.js";
import { NAME_COLUMN } from "../parts/risks.js";
import { paged, table } from "../parts/table.js";

const TITLE = "Ratings that the evidence contradicts";
const PAGE = 10;
const TAGS = { understated: "tag strong", overstated: "tag" };

export function contradictions(evidence, colours) {
  const { items, unlinked_risks: unlinked } = evidence;
  if (!items.length) {
    const advice = "Give the risks a fleet and a failure code, and post the failure records.";
    return card(TITLE, null, empty("No risk is linked to failure records", advice));
  }
  const judged = items.filter((item) => item.verdict);
  const contradicted = Object.keys(TAGS).flatMap((verdict) =>
    items.filter((item) => item.verdict === verdict),
  );
  const listing = (label, rows) =>
    paged(rows, PAGE, (page) => table(label, columns(colours), page));
  const unjudged = items.length - judged.length + unlinked;
  return card(
    TITLE,
    `A rating is contradicted if the whole 90% interval of the failures per unit in ${exact(evidence.period_days)} days earns another.`,
    contradicted.length ? listing(TITLE, contradicted) : nothingContradicted(judged, items),
    unjudged > 0 &&
      judged.length > 0 &&
      note(`There is no verdict on ${counted(unjudged, "risk")}.`),
    disclosure(`The evidence on ${counted(items.length, "risk")}`, listing("Evidence", items)),
    unmatched(evidence.unmatched),
    evidence.fleets.length > 0 && paged(evidence.fleets, PAGE, (page) => page.map(observation)),
  );
}

function nothingContradicted(judged, items) {
  if (!judged.length)
    return empty("No rating could be checked", `${capitalised(items[0].rating_reason)}.`);
  return empty(
    "No rating is contradicted",
    `The records are consistent with the ${counted(judged.length, "rating")} checked.`,
  );
}

function columns(colours) {
  const measured = (cell) => (item) => item.failures !== null && cell(item);
  const interval = (item) => [
    rate(item.rate),
    h("div", { class: "muted small" }, `${rate(item.rate_low)} to ${rate(item.rate_high)}`),
  ];
  const suggestion = (item) =>
    item.suggested_rpn &&
    h(
      "div",
      { class: "pair" },
      h("b", {}, item.suggested_rpn),
      chip(colours.of(item.suggested_band)),
    );
  const verdict = (item) => [
    item.verdict && h("span", { class: TAGS[item.verdict] }, words(item.verdict)),
    item.rating_reason && h("div", { class: "muted small" }, `${capitalised(item.rating_reason)}.`),
  ];
  return [
    NAME_COLUMN,
    { title: "Failures", kind: "number", cell: measured((item) => whole(item.failures)) },
    { title: "Rate", kind: "number", cell: measured(interval) },
    { title: "Rated O", full: "Rated occurrence", kind: "number", cell: (item) => item.occurrence },
    {
      title: "Suggested O",
      full: "Suggested occurrence",
      kind: "number",
      cell: (item) => item.suggested_occurrence,
    },
    { title: "RPN", kind: "number", cell: (item) => item.rpn },
    { title: "Suggested RPN", cell: suggestion },
    { title: "Verdict", kind: "remarks", cell: verdict },
  ];
}

/** Records that have stopped arriving make a rating look overstated, so the last date is shown. */
function observation({ key, failures, observed_from: from, last_failure_at: last }) {
  const latest = last ? `, the last on ${last.slice(0, 10)}` : "";
  return note("Fleet ", text(key), `: ${counted(failures, "failure")} since ${from}${latest}.`);
}

function unmatched(codes) {
  if (!codes.length) return null;
  const entry = ({ failures, fleet, failure_code: code }) =>
    h(
      "li",
      {},
      `${counted(failures, "failure")} in `,
      text(fleet),
      code ? [" with the code ", text(code)] : " with no code",
    );
  return h(
    "div",
    { class: "notice" },
    h("strong", {}, "Failures that no risk covers"),
    paged(codes, PAGE, (page) => h("ul", { class: "reasons" }, page.map(entry))),
  );
}
