// A severity × occurrence grid: severity rises to the right, and occurrence upwards.

import { h, unseen } from "../dom.js";
import { mark } from "./bands.js";
import { scroller } from "./table.js";

/**
 * A step of an axis is `{key, label, hint?}`, from mild to severe.
 * `cellAt(severity, occurrence)` takes two keys, and gives `{band, value, words}` or null.
 */
export function grid(label, severities, occurrences, cellAt) {
  const head = (scope, axis, step) =>
    h("th", { scope }, unseen(`${axis} `), step.label, step.hint && h("small", {}, step.hint));
  const cells = occurrences.map((row) => severities.map((column) => cellAt(column.key, row.key)));
  const row = (step, index) => h("tr", {}, head("row", "Occurrence", step), cells[index].map(cell));
  // A figure must never break across lines, so a crowded grid scrolls instead.
  const widest = Math.max(...cells.flat().map((content) => content?.value.length ?? 0));
  const columns = severities.map((step) => head("col", "Severity", step));
  return h(
    "div",
    { class: "grid" },
    h("span", { class: "axis upright", "aria-hidden": "true" }, "Occurrence"),
    scroller(
      h(
        "table",
        { "aria-label": label, style: { "--columns": severities.length, "--characters": widest } },
        h("tbody", {}, occurrences.map(row).reverse()),
        h("tfoot", {}, h("tr", {}, h("td"), columns)),
      ),
    ),
    h("span", { class: "axis", "aria-hidden": "true" }, "Severity"),
  );
}

function cell(content) {
  if (!content) return h("td");
  const { band, value, words } = content;
  return h(
    "td",
    { class: "filled", style: band.style, title: words },
    h("span", { "aria-hidden": "true" }, mark(band), h("b", {}, value)),
    unseen(words),
  );
}
