// Saves a scored worksheet as a register.

import { addressOf } from "../address.js";
import { call, everything, path } from "../api.js";
import { fill, h, text } from "../dom.js";
import { counted, whole } from "../format.js";
import { button, field, isUsable, setUsable } from "../parts/controls.js";
import { openDialog } from "../parts/dialog.js";
import { facts } from "../parts/layout.js";
import { Region } from "../parts/region.js";

export function saveAsRegister(suggestion, request) {
  openDialog("Save as a register", (close) => form(suggestion, request, close));
}

function form(suggestion, { file, query: { profile, ...reading } }, close) {
  const title = h("input", { required: true, dir: "auto", value: suggestion });
  const key = h("input", {
    required: true,
    spellcheck: "false",
    value: keyFrom(suggestion),
    pattern: "[A-Za-z0-9][A-Za-z0-9._\\-]*",
    title: "Latin letters and digits, with . _ or - between them",
  });
  const submit = h("button", { class: "primary" }, "Save");
  const status = new Region();
  key.addEventListener("input", () => status.show(null));

  const run = (step) =>
    isUsable(submit) &&
    status.load(() => {
      setUsable(submit, false);
      return step().finally(() => setUsable(submit, true));
    });

  async function create() {
    const name = key.value;
    // A PUT would replace the title and the period of a register that exists.
    const taken = (await everything("registers")).find((register) => register.key === name);
    if (taken) return offerToUpdate(taken, () => run(() => importInto(name)));
    await call(path`registers/${name}`, { method: "PUT", json: { title: title.value, profile } });
    return importInto(name);
  }

  async function importInto(name) {
    const answer = await call(path`registers/${name}/import`, { file, query: reading });
    const open = h(
      "a",
      { class: "button primary", href: addressOf("registers", name) },
      "Open the register",
    );
    fill(
      element,
      outcome(answer),
      h("div", { class: "buttons end" }, button("Close", close), open),
    );
    open.focus();
  }

  const element = h(
    "form",
    { class: "flow", onsubmit: () => run(create) },
    field("Title", title),
    field("Key", key, `Its name in the API. It will follow ${profile}.`),
    status.element,
    h("div", { class: "buttons end" }, button("Cancel", close), submit),
  );
  return element;
}

function keyFrom(name) {
  const latin = name.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return (latin.match(/[a-z0-9]+/g) ?? []).join("-").slice(0, 40);
}

function offerToUpdate(register, update) {
  return h(
    "div",
    { class: "notice warning flow", role: "alert" },
    h(
      "p",
      {},
      "This key belongs to “",
      text(register.title),
      `”, which holds ${counted(register.risks, "risk")} under `,
      `${register.profile_key}@${register.profile_version}. Pick another key, or import into it: `,
      "its profile applies, matching risks are updated, and the others are kept.",
    ),
    button("Import into that register", update),
  );
}

// The findings that only an import has. Those of the audit stand beside their rows already.
const ABOUT_ROWS = {
  after_applied: " rated as after action.",
  risk_lowered: " ending a need of action.",
  assessed_since: " older than the register’s ratings.",
};
const ABOUT_SHEET = ["ids_moved", "other_register", "other_profile"];

function outcome({ created, updated, unchanged, rejected, missing, findings }) {
  const coded = (code) => findings.filter((finding) => finding.code === code);
  const warning = (count, noun, words) =>
    count > 0 && h("p", { class: "notice warning" }, h("strong", {}, counted(count, noun)), words);
  const counts = Object.entries({ Created: created, Updated: updated, Unchanged: unchanged });
  return [
    h("p", { role: "status" }, "The worksheet is saved."),
    facts(
      counts.map(([name, count]) => [name, whole(count)]),
      "tiles",
    ),
    warning(rejected.length, "row", [" could not be saved.", firstReasons(rejected)]),
    warning(
      coded("after_not_applied").length,
      "row",
      " with after-action ratings but no action taken: the first ratings stand.",
    ),
    ...Object.entries(ABOUT_ROWS).map(([code, words]) =>
      warning(coded(code).length, "row", [words, firstReasons(coded(code))]),
    ),
    ...ABOUT_SHEET.flatMap(coded).map(({ detail }) => h("p", { class: "notice warning" }, detail)),
    warning(missing.length, "risk", " in the register but not in this sheet: kept."),
  ];
}

function firstReasons(rows) {
  const shown = rows.slice(0, 3).map(({ row, detail }) => ` Row ${row}: ${detail}`);
  return [
    shown,
    rows.length > shown.length && ` And ${whole(rows.length - shown.length)} more.`,
  ];
}
