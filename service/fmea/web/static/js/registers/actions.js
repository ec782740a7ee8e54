// A register's preventive actions, by PPA.

import { call, path } from "../api.js";
import { h, text } from "../dom.js";
import { whole, words } from "../format.js";
import { bar } from "../parts/bar.js";
import { card, note } from "../parts/layout.js";
import { paged, table } from "../parts/table.js";

const [PAGE, MOST] = [10, 200];

export async function actionsCard(register, signal) {
  const query = { limit: MOST };
  const { items, next_cursor: more } = await call(path`registers/${register}/actions`, {
    query,
    signal,
  });
  if (!items.length) return null;
  const rated = items[0].ppa !== null;
  const columns = [
    rated && { title: "Rank", kind: "number", cell: (action) => action.rank },
    {
      title: "Action",
      kind: "lead",
      cell: (action) => [
        text(action.title, "div", { class: "name" }),
        text(action.failure_mode || action.risk_id, "div", { class: "muted small" }),
      ],
    },
    { title: "RPN", kind: "number", cell: (action) => action.rpn },
    rated && {
      title: "E",
      full: "Effectiveness",
      kind: "number",
      cell: (action) => action.effectiveness,
    },
    rated && {
      title: "C",
      full: "Cost rating: 10 is free",
      kind: "number",
      cell: (action) => action.cost_rating,
    },
    rated && {
      title: "PPA",
      kind: "chart twin",
      cell: ({ ppa }) => ppa && bar(ppa, items[0].ppa, h("b", {}, whole(ppa))),
    },
    { title: "Status", cell: status },
  ];
  return card(
    "Actions",
    rated &&
      "PPA = RPN × effectiveness × cost rating. The cost rating rises as the cost falls: 10 is free.",
    paged(items, PAGE, (page) => table("Actions", columns, page)),
    more && note(`Only the first ${MOST} actions are shown.`),
  );
}

function status(action) {
  const plan = [text(action.owner), action.owner && action.due && " · ", action.due];
  return [
    action.overdue ? h("span", { class: "tag strong" }, "Overdue") : words(action.status),
    (action.owner || action.due) && h("div", { class: "muted small" }, plan),
  ];
}
