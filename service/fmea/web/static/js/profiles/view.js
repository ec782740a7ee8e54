// What a profile says: its bands, matrix, rules and scales.

import { addressOf, noteAddress } from "../address.js";
import { h, text } from "../dom.js";
import { range, whole, words } from "../format.js";
import { directionOf, translated } from "../language.js";
import { chip, palette } from "../parts/bands.js";
import { card, disclosure, heading } from "../parts/layout.js";
import { profileName, profilePicker, RATINGS } from "../parts/profiles.js";
import { loaded, Region } from "../parts/region.js";
import { demand } from "../parts/risks.js";
import { paged, table } from "../parts/table.js";
import { matrixCard } from "./matrix.js";
import { scaleCards } from "./scales.js";

const BANDED_BY = {
  rpn: "The RPN decides the band.",
  action_priority: "The action priority decides the band: L, M and H, in this order.",
  matrix: "The class of the matrix cell decides the band.",
};

export function profilesView({ name }) {
  return [
    heading(
      "Profiles",
      "A profile holds the scales, bands and rules of a score. A version never changes.",
    ),
    loaded(async () => {
      const body = new Region();
      const draw = () =>
        body.load(async (signal) => description(await picker.read(signal), signal));
      const picker = await profilePicker(name, () => {
        noteAddress("profiles", picker.name());
        draw();
      });
      draw();
      return [picker.element, body.element];
    }),
  ];
}

async function description(profile, signal) {
  const { definition } = profile;
  const name = profileName(profile);
  return [
    h(
      "header",
      { class: "spread" },
      h(
        "div",
        {},
        h("h2", {}, translated(definition.title)),
        h(
          "p",
          { class: "muted" },
          `${name} · digest `,
          h("code", { title: profile.digest }, profile.digest.slice(0, 12)),
        ),
      ),
      h(
        "a",
        { class: "button", href: addressOf("score", null, { profile: name }) },
        "Score a risk with it",
      ),
    ),
    bands(definition),
    definition.matrix && (await matrixCard(profile, signal)),
    priorities(definition),
    rules(definition),
    scaleCards(definition.scales),
    source(definition),
  ];
}

function bands(definition) {
  const colours = palette(definition.bands);
  const columns = [
    { title: "Band", cell: (band) => chip(colours.of(band.key)) },
    definition.banded_by === "rpn" && {
      title: "RPN up to",
      kind: "number",
      cell: (band) => whole(band.max_rpn),
    },
    { title: "Calls for", cell: demand },
    { title: "What to do", kind: "wide", cell: (band) => translated(band.action, "div") },
  ];
  const lead = [
    BANDED_BY[definition.banded_by],
    !definition.matrix && " This profile has no matrix.",
  ];
  const dir = directionOf(definition.bands[0].action);
  return card("Bands", lead, table("Bands", columns, definition.bands, { dir }));
}

function priorities({ action_priority: rows }) {
  if (!rows.length) return null;
  const columns = [
    ...RATINGS.map((name) => ({ title: words(name), cell: (row) => range(row[name]) })),
    { title: "Priority", cell: (row) => h("b", {}, row.priority) },
  ];
  const draw = (page) => table("Action priority", columns, page, { plain: true });
  return card(
    "Action priority",
    "H requires action and M a review, whatever the RPN.",
    disclosure("The table", paged(rows, 50, draw)),
  );
}

function rules(definition) {
  if (!definition.rules.length) return null;
  const columns = [
    { title: "Flag", cell: (rule) => h("b", {}, words(rule.flag)) },
    { title: "Calls for", cell: (rule) => demand({ ...rule, review_required: true }) },
    { title: "When", kind: "half", cell: (rule) => translated(rule.reason, "div") },
    { title: "What to do", kind: "half", cell: (rule) => translated(rule.action, "div") },
  ];
  const dir = directionOf(definition.rules[0].reason);
  return card(
    "Rules",
    "A rule raises its flag in any band.",
    table("Rules", columns, definition.rules, { dir }),
  );
}

function source(definition) {
  if (!definition.source && !definition.notes.length) return null;
  return card(
    "Source and notes",
    null,
    text(definition.source || null, "p", { class: "prose" }),
    h(
      "ul",
      { class: "reasons prose muted" },
      definition.notes.map((entry) => text(entry, "li")),
    ),
  );
}
