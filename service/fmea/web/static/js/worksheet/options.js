// Settles what a file leaves open: its sheet, header row, columns or encoding.

import { h } from "../dom.js";
import { field } from "../parts/controls.js";
import { disclosure } from "../parts/layout.js";

export function readingOptions(onchange) {
  const sheet = h("input", { dir: "auto" });
  const headerRow = h("input", { type: "number", min: 0 });
  const encoding = h("input", { spellcheck: "false" });
  const columns = h("textarea", { rows: 2, spellcheck: "false" });
  const form = h(
    "form",
    { class: "flow", onsubmit: onchange },
    h(
      "div",
      { class: "fields even" },
      field("Sheet", sheet, "Its name"),
      field("Header row", headerRow, "0 if there is none"),
      field("Encoding", encoding, "Such as cp1250"),
    ),
    field("Columns", columns, "One on each line, by letter or header, such as severity:F"),
    h("button", {}, "Read again"),
  );
  return {
    element: disclosure("Reading options", form),
    reset: () => form.reset(),
    query: () => ({
      sheet: sheet.value,
      header_row: headerRow.value,
      encoding: encoding.value.trim(),
      // The service's messages write it as a parameter, and people copy that.
      column: columns.value.split("\n").map((line) => line.trim().replace(/^column=/, "")),
    }),
    readSheet(name) {
      form.reset();
      sheet.value = name;
      onchange();
    },
  };
}
