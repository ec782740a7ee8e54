// Takes a worksheet file, and shows it scored.

import { ApiError, call } from "../api.js";
import { announce, h, text } from "../dom.js";
import { counted } from "../format.js";
import { button } from "../parts/controls.js";
import { empty, heading } from "../parts/layout.js";
import { profileName, profilePicker } from "../parts/profiles.js";
import { loaded, Region } from "../parts/region.js";
import { readingOptions } from "./options.js";
import { worksheetResult } from "./result.js";

const SAMPLE = "cooling-pump.csv";
const ADVICE = "A sheet, a header row or columns can be given above, under Reading options.";
// Far above what the service takes, so a file this large is only sent to hear why not.
const LARGEST_COPY = 2 ** 27;

let kept = null;

/** The view stays as it was left, so that a look at a score's reasons does not lose the file. */
export function worksheetView() {
  return [
    heading(
      "Score a worksheet",
      "Each row is scored, ranked and checked. Nothing is stored until you save it.",
    ),
    kept ?? loaded(async () => (kept = await workbench())),
  ];
}

async function workbench() {
  const result = new Region();
  const picker = await profilePicker(null, score);
  const options = readingOptions(score);
  let upload = null;
  result.show(
    empty("No worksheet yet", "It needs a column each for severity, occurrence and detection."),
  );

  function take(name, read) {
    let bytes = null;
    upload = { name, bytes: async () => (bytes ??= await read()) };
    options.reset();
    zone.classList.add("compact");
    score();
  }

  function score() {
    if (!upload) return;
    const { name, bytes } = upload;
    const wording = { headline: [text(name), " cannot be scored"], advice: ADVICE };
    result.load(async (signal) => {
      const [profile, file] = await Promise.all([picker.read(signal), bytes()]);
      const request = { file, query: { profile: profileName(profile), ...options.query() } };
      const answer = await call("worksheets/score", { ...request, signal });
      announce(
        `${counted(answer.items.length, "risk")}, ${counted(answer.findings.length, "finding")}`,
      );
      return worksheetResult({ name, request, profile, answer }, options.readSheet);
    }, wording);
  }

  const zone = dropZone(
    (file) => take(file.name, () => copyOf(file)),
    () => take(SAMPLE, sample),
  );
  const controls = h("div", { class: "flow" }, picker.element, options.element);
  return h(
    "div",
    { class: "flow" },
    h("div", { class: "card intake" }, zone, controls),
    result.element,
  );
}

function dropZone(onfile, onsample) {
  const input = h("input", {
    type: "file",
    hidden: true,
    accept: ".xlsx,.xlsm,.xls,.ods,.csv,.tsv,.txt",
    onchange() {
      if (input.files.length) onfile(input.files[0]);
      // Or the same file, once mended, could not be chosen again.
      input.value = "";
    },
  });
  const zone = h(
    "div",
    {
      class: "drop",
      ondragover: () => zone.classList.add("over"),
      ondragleave: () => zone.classList.remove("over"),
      ondrop({ dataTransfer }) {
        zone.classList.remove("over");
        if (dataTransfer.files.length) onfile(dataTransfer.files[0]);
      },
    },
    h(
      "p",
      {},
      h("strong", {}, "Drop a worksheet here"),
      h("span", { class: "muted small" }, "Excel, OpenDocument or CSV, in its own layout"),
    ),
    h(
      "div",
      { class: "buttons" },
      button("Choose a file", () => input.click(), "primary"),
      button("Try a sample", onsample),
    ),
    input,
  );
  return zone;
}

/** What is downloaded or saved must be what was scored, even if the file changes on disk. */
async function copyOf(file) {
  try {
    return file.size > LARGEST_COPY ? file : new Blob([await file.arrayBuffer()]);
  } catch {
    throw new ApiError({ detail: "the browser cannot read that file; choose it again" });
  }
}

async function sample() {
  const response = await fetch(`page/${SAMPLE}`).catch(() => null);
  if (!response?.ok)
    throw new ApiError({ detail: "the sample cannot be fetched from the service" });
  return response.blob();
}
