// Every register, to pick one from.

import { addressOf } from "../address.js";
import { everything } from "../api.js";
import { h, text } from "../dom.js";
import { whole } from "../format.js";
import { empty, heading } from "../parts/layout.js";
import { loaded } from "../parts/region.js";
import { paged, table } from "../parts/table.js";

const PAGE = 50;
const COLUMNS = [
  {
    title: "Register",
    kind: "lead",
    cell: ({ key, title }) => [
      h("a", { class: "name", href: addressOf("registers", key) }, text(title)),
      h("div", { class: "muted small" }, key),
    ],
  },
  { title: "Profile", cell: (row) => `${row.profile_key}@${row.profile_version}` },
  { title: "Risks", kind: "number", cell: (row) => whole(row.risks) },
  {
    title: "Require action",
    kind: "number",
    cell: (row) => h("b", {}, whole(row.risks_requiring_action)),
  },
];

export function registersView() {
  return [
    heading(
      "Registers",
      "A register keeps risks, their history and their actions under one profile version.",
    ),
    loaded(async () => {
      const registers = await everything("registers");
      if (!registers.length) return nothingYet();
      return h(
        "div",
        { class: "card" },
        paged(registers, PAGE, (page) => table("Registers", COLUMNS, page)),
      );
    }),
  ];
}

function nothingYet() {
  return empty(
    "There is no register yet",
    h("a", { href: addressOf("worksheet") }, "Score a worksheet"),
    " and save it, or run ",
    h("code", {}, "fmea demo"),
    " to load three studies.",
  );
}
