import { call, LONGEST_PAGE } from "../api.js";
import { h, text } from "../dom.js";
import { ratings, whole } from "../format.js";
import { chip } from "../parts/bands.js";
import { bar } from "../parts/bar.js";
import { card, empty, note } from "../parts/layout.js";
import { RATINGS } from "../parts/profiles.js";
import { riskName } from "../parts/risks.js";
import { paged, table } from "../parts/table.js";

const TITLE = "Before and after";
const PAGE = 8;

export async function beforeAndAfter(register, colours, signal) {
  const query = { register, rerated: true, limit: LONGEST_PAGE };
  const { items: rerated, next_cursor: more } = await call("risks", { query, signal });
  if (!rerated.length) {
    const hint = "Import after-action ratings, or finish an action with new ones.";
    return card(TITLE, null, empty("No risk has been rated anew", hint));
  }
  const cap = more && note(`These are the worst ${whole(rerated.length)}. The download has all.`);
  const longest = Math.max(...rerated.flatMap((risk) => [risk.first_rpn, risk.rpn]));
  const state = (risk, when, prefix) => {
    const value = (name) => risk[prefix + name];
    const band = colours.of(value("band"));
    const product = ratings(Object.fromEntries(RATINGS.map((name) => [name, value(name)])));
    return [
      h("span", { class: "muted small" }, when),
      bar(value("rpn"), longest, h("b", {}, value("rpn")), band),
      h("span", { class: "muted small product" }, product),
      chip(band),
    ];
  };
  const columns = [
    { title: "Failure mode", kind: "lead", cell: (risk) => riskName(risk) },
    {
      title: "RPN",
      kind: "chart",
      cell: (risk) =>
        h("div", { class: "states" }, state(risk, "First", "first_"), state(risk, "Now", "")),
    },
    rerated.some((risk) => risk.action_taken) && {
      title: "Action taken",
      kind: "remarks",
      cell: (risk) => text(risk.action_taken, "div"),
    },
  ];
  const lead = "The first RPN of each risk that has been rated anew, and its RPN now.";
  return card(
    TITLE,
    lead,
    cap,
    paged(rerated, PAGE, (page) => table(TITLE, columns, page)),
  );
}
