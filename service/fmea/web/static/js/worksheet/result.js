// A scored worksheet: its band counts, its ranked rows, and the findings beside them.

import { fill, h, text } from "../dom.js";
import { counted, ratings, words } from "../format.js";
import { bandCounts, chip, palette } from "../parts/bands.js";
import { button, field, select } from "../parts/controls.js";
import { downloadButton } from "../parts/download.js";
import { disclosure, empty, facts } from "../parts/layout.js";
import { profileName } from "../parts/profiles.js";
import { Region } from "../parts/region.js";
import { scoreColumns } from "../parts/risks.js";
import { paged, table } from "../parts/table.js";
import { saveAsRegister } from "./save.js";

const PAGE = 50;
const SHORT_PAGE = 5;
const LEFT_OUT = " The counts and ranks leave such rows out.";
const ROW_COLUMN = { title: "Row", kind: "number muted", cell: (item) => item.row };

export function worksheetResult({ name, request, profile, answer }, readSheet) {
  const colours = palette(profile.definition.bands);
  const findings = Map.groupBy(answer.findings, (finding) => finding.row);
  const stem = name.replace(/\.[^.]*$/, "") || name;
  const status = new Region();
  const asXlsx = { ...request, query: { ...request.query, format: "xlsx" } };
  const totals = [counted(answer.items.length, "risk"), counted(answer.findings.length, "finding")];
  return h(
    "section",
    { class: "card flow", "aria-label": "Scored worksheet" },
    h(
      "header",
      { class: "spread" },
      h(
        "div",
        {},
        h("h2", {}, text(name), answer.sheet && [" · ", text(answer.sheet)]),
        h("p", { class: "muted" }, `${totals.join(", ")}, under ${profileName(profile)}`),
      ),
      h(
        "div",
        { class: "buttons" },
        downloadButton(
          "Download scored xlsx",
          `${stem}-scored.xlsx`,
          "worksheets/score",
          asXlsx,
          status,
        ),
        answer.items.length > 0 &&
          button("Save as a register", () => saveAsRegister(stem, request)),
      ),
    ),
    status.element,
    bandCounts(answer.bands, colours),
    unscored(answer, findings),
    aboutTheSheet(answer, readSheet),
    ranking(answer, findings, profile, colours),
    howItWasRead(answer),
  );
}

function findingList(findings) {
  const entry = ({ code, detail }) => h("li", {}, h("strong", {}, `${words(code)}. `), detail);
  return findings && h("ul", { class: "findings" }, findings.map(entry));
}

/** These rows are in no count and no rank, so they stand above the table. */
function unscored({ unscored_rows: rows }, findings) {
  if (!rows.length) return null;
  const columns = [
    { ...ROW_COLUMN, kind: "number" },
    { title: "Why", kind: "wide", cell: ({ row }) => findingList(findings.get(row)) },
  ];
  const draw = (page) =>
    table(
      "Rows not scored",
      columns,
      page.map((row) => ({ row })),
      { plain: true },
    );
  return h(
    "div",
    { class: "notice warning flow" },
    h("p", {}, h("strong", {}, `${counted(rows.length, "row")} could not be scored.`), LEFT_OUT),
    paged(rows, SHORT_PAGE, draw),
  );
}

/** The findings that stand beside no row of either table. */
function aboutTheSheet(answer, readSheet) {
  const placed = new Set([...answer.items.map((item) => item.row), ...answer.unscored_rows]);
  const others = answer.findings
    .filter(({ row }) => !placed.has(row))
    .map(({ row, code, detail }) => ({ code, detail: row ? `Row ${row}: ${detail}` : detail }));
  if (!others.length && !answer.other_sheets.length) return null;
  const sheetButton = (sheet) => button(["Read ", text(sheet)], () => readSheet(sheet));
  return h(
    "div",
    { class: "notice warning flow" },
    paged(others, SHORT_PAGE, findingList),
    answer.other_sheets.length > 0 &&
      h("div", { class: "buttons" }, answer.other_sheets.map(sheetButton)),
  );
}

function ranking({ items }, findings, profile, colours) {
  if (!items.length)
    return empty("No row could be scored.", "Another profile may fit its ratings.");
  const ranked = items.toSorted((a, b) => a.rank - b.rank);
  const withFindings = ranked.filter((item) => findings.has(item.row));
  const after = ({ after: score }) =>
    score && [
      h("div", { class: "pair" }, h("b", {}, score.rpn), chip(colours.of(score.band))),
      h("div", { class: "muted small" }, ratings(score), afterDemand(score)),
    ];
  const columns = [
    { title: "Rank", kind: "number", cell: (item) => item.rank },
    ROW_COLUMN,
    ...scoreColumns(profile, colours),
    items.some((item) => item.after) && { title: "After action", cell: after },
    withFindings.length > 0 && {
      title: "Findings",
      kind: "remarks",
      cell: (item) => findingList(findings.get(item.row)),
    },
  ];
  const body = h("div");
  const show = (which) =>
    fill(
      body,
      paged(which === "all" ? ranked : withFindings, PAGE, (page) =>
        table("Ranked risks", columns, page),
      ),
    );
  show("all");
  const choices = [
    ["all", "All risks"],
    ["findings", `${counted(withFindings.length, "risk")} with findings`],
  ];
  const worthFiltering = withFindings.length > 0 && items.length > 10;
  return [
    worthFiltering && h("div", { class: "fields" }, field("Show", select(choices, "all", show))),
    body,
  ];
}

function afterDemand(score) {
  return score.review_required && (score.action_required ? ", action" : ", review");
}

function howItWasRead({ sheet, encoding, header_row: headerRow, columns }) {
  const used = [
    { title: "Column", cell: (column) => column.column },
    { title: "Header", cell: (column) => text(column.header) },
    { title: "Read as", cell: (column) => h("code", {}, column.field) },
  ];
  return disclosure(
    "How the file was read",
    facts([
      ["Sheet", text(sheet)],
      ["Encoding", encoding],
      ["Header row", headerRow || "none"],
    ]),
    table("Columns", used, columns, { plain: true }),
  );
}
