// Each risk's RPN beside what its recorded failures are expected to cost.

import { h } from "../dom.js";
import { counted, exact, money } from "../format.js";
import { mark } from "../parts/bands.js";
import { bar } from "../parts/bar.js";
import { card, empty, note } from "../parts/layout.js";
import { NAME_COLUMN } from "../parts/risks.js";
import { paged, table } from "../parts/table.js";

const TITLE = "RPN against expected cost";
const PAGE = 10;

export function costComparison(
  { items, totals, period_days: days, unlinked_risks: unlinked },
  colours,
) {
  const priced = items.filter((item) => item.expected_cost !== null);
  const lead = `Failures per unit in ${exact(days)} days, times their mean cost. The dearest risk comes first.`;
  if (!priced.length) {
    const advice =
      "It takes risks with a fleet and a failure code, and failure records that state a cost.";
    return card(TITLE, null, empty("No risk has an expected cost", advice));
  }
  const highestRpn = highest(priced, "rpn");
  // Amounts in different currencies share neither a scale nor a ranking.
  const byCurrency = Map.groupBy(priced, (item) => item.currency);
  const highestCost = new Map(
    [...byCurrency].map(([name, own]) => [name, highest(own, "expected_cost")]),
  );
  const rpnBar = (item) => {
    const band = colours.of(item.band);
    const label = h("span", { class: "muted small", dir: "auto" }, mark(band), band.label);
    return bar(item.rpn, highestRpn, [h("b", {}, item.rpn), " ", label], band);
  };
  const costBar = ({ expected_cost: cost, currency, shared }) =>
    bar(cost, highestCost.get(currency), [
      h("b", {}, money(cost, currency)),
      shared && " (shared)",
    ]);
  const columns = [
    NAME_COLUMN,
    { title: "RPN rank", kind: "number", cell: (item) => item.rpn_rank },
    { title: "RPN", kind: "chart twin", cell: rpnBar },
    { title: "Cost rank", kind: "number", cell: (item) => item.cost_rank },
    { title: "Expected cost", kind: "chart twin", cell: costBar },
  ];
  const left = items.length - priced.length + unlinked;
  return card(
    TITLE,
    lead,
    paged([...byCurrency.values()].flat(), PAGE, (page) => table(TITLE, columns, page)),
    note(
      `Total: ${totals.map((total) => money(total.expected_cost, total.currency)).join(" and ")}.`,
      byCurrency.size > 1 && " Each currency has its own ranks and its own scale.",
      priced.some((item) => item.shared) && " A cost that several risks share counts once.",
      left > 0 && ` Left out: ${counted(left, "risk")} without an expected cost.`,
    ),
  );
}

function highest(items, field) {
  return items.reduce((most, item) => Math.max(most, item[field]), 0);
}
