// Tables, and the buttons that turn their pages.

import { fill, h } from "../dom.js";
import { whole } from "../format.js";
import { button, isUsable, setUsable } from "./controls.js";

/**
 * A column is `{title, cell(row), kind?, full?}`: `kind` is its class, and `full` spells out a short
 * title. The first column of the kind `lead` names the row. On a narrow screen each row becomes a
 * block, unless the table is `plain`.
 */
export function table(label, columns, rows, { plain = false, dir } = {}) {
  const shown = columns.filter(Boolean);
  const lead = shown.find((column) => column.kind === "lead");
  const head = ({ title, kind, full }) =>
    h("th", { scope: "col", class: kind }, full ? h("abbr", { title: full }, title) : title);
  const cell = (column, row) =>
    column === lead
      ? h("th", { scope: "row", class: "lead" }, column.cell(row))
      : h("td", { class: column.kind, "data-title": column.title }, column.cell(row));
  return scroller(
    h(
      "table",
      { class: plain ? "rows" : "rows stacking", "aria-label": label, dir },
      h("thead", {}, h("tr", {}, shown.map(head))),
      h(
        "tbody",
        {},
        rows.map((row) =>
          h(
            "tr",
            {},
            shown.map((column) => cell(column, row)),
          ),
        ),
      ),
    ),
  );
}

export function scroller(content) {
  return h("div", { class: "scroller" }, content);
}

/** `turn(page)` is called with a page's number from 0, and answers by calling `update`. */
export function pager(size, turn) {
  let page = 0;
  const step = (label, by) =>
    button(label, ({ target }) => {
      if (!isUsable(target)) return;
      turn(page + by);
      element.previousElementSibling.scrollIntoView({ block: "nearest" });
    });
  const [previous, next] = [step("Previous", -1), step("Next", 1)];
  const place = h("span", { class: "muted", role: "status" });
  const element = h("div", { class: "pager", hidden: true }, place, previous, next);
  function update(current, total) {
    page = current;
    const last = Math.min(total, (page + 1) * size);
    place.textContent = `${whole(page * size + 1)}–${whole(last)} of ${whole(total)}`;
    setUsable(previous, page > 0);
    setUsable(next, last < total);
    element.hidden = total <= size;
  }
  return { element, update };
}

/** Draws `size` of the rows at a time. */
export function paged(rows, size, draw) {
  const body = h("div");
  const pages = pager(size, turn);
  function turn(page) {
    fill(body, draw(rows.slice(page * size, (page + 1) * size)));
    pages.update(page, rows.length);
  }
  turn(0);
  return h("div", { class: "flow" }, body, pages.element);
}
