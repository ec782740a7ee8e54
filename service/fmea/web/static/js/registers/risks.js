// A register's risks, worst first. The service searches, filters and pages them.

import { call } from "../api.js";
import { h } from "../dom.js";
import { field, select } from "../parts/controls.js";
import { card, empty } from "../parts/layout.js";
import { Region } from "../parts/region.js";
import { scoreColumns } from "../parts/risks.js";
import { pager, table } from "../parts/table.js";

const PAGE = 25;
const TYPING_MS = 250;

export function riskList(register, profile, colours) {
  const filters = [
    ["All risks", {}],
    ["Action required", { action_required: true }],
    ["Action or review required", { review_required: true }],
    ...colours.bands.map((band) => [`Band: ${band.label}`, { band: band.key }]).reverse(),
  ];
  const filter = select(
    filters.map(([label], index) => [index, label]),
    0,
    () => turn(0),
  );
  let typing;
  const search = h("input", {
    type: "search",
    dir: "auto",
    maxlength: 200,
    oninput() {
      clearTimeout(typing);
      typing = setTimeout(() => turn(0), TYPING_MS);
    },
  });
  const body = new Region();
  const pages = pager(PAGE, turn);
  // What the first page found out, which holds for the whole walk.
  let walk;

  function turn(page) {
    if (page === 0) {
      walk = {
        query: { register, q: search.value.trim(), ...filters[filter.value][1] },
        cursors: [null],
      };
    }
    const { query, cursors, total } = walk;
    // The cursor of a later page is not known until the one before it has come.
    if (cursors[page] === undefined) return;
    body.load(async (signal) => {
      const [{ items, next_cursor: next }, summary] = await Promise.all([
        call("risks", { query: { ...query, limit: PAGE, cursor: cursors[page] }, signal }),
        page === 0 ? call("risks/summary", { query: { ...query, top: 0 }, signal }) : { total },
      ]);
      if (signal.aborted) return null;
      walk.total = summary.total;
      if (next) cursors[page + 1] = next;
      pages.update(page, summary.total);
      return items.length
        ? table("Risks", scoreColumns(profile, colours), items)
        : empty("No risk matches");
    });
  }

  turn(0);
  const controls = h("div", { class: "fields" }, field("Search", search), field("Show", filter));
  return card(
    "Risks",
    "The worst comes first. An RPN leads to its reasons.",
    controls,
    body.element,
    pages.element,
  );
}
