// A score, why it is so, and the ways down.

import { addressOf } from "../address.js";
import { call } from "../api.js";
import { announce, fill, h, text } from "../dom.js";
import { ratings, words } from "../format.js";
import { chip, palette } from "../parts/bands.js";
import { button } from "../parts/controls.js";
import { empty, facts, note } from "../parts/layout.js";
import { profileName, RATINGS } from "../parts/profiles.js";
import { Region } from "../parts/region.js";
import { demand } from "../parts/risks.js";
import { table } from "../parts/table.js";

/** `panel` holds the whole answer. On a narrow screen `strip` keeps its gist in sight. */
export function scoreResult(profile) {
  const colours = palette(profile.definition.bands);
  const region = new Region();
  const panel = h(
    "section",
    { class: "card verdict", "aria-label": "Score", tabindex: -1 },
    region.element,
  );
  const strip = h("div", { class: "strip" });

  async function explained(picked, signal) {
    const request = { json: { profile: profileName(profile), ...picked }, signal };
    const [score, explanation] = await Promise.all([
      call("score", request),
      call("score/explain", request),
    ]);
    if (signal.aborted) return null;
    const band = colours.of(score.band);
    announce(`RPN ${score.rpn}, ${band.label}. ${score.action}`);
    const toPanel = button(h("b", {}, `RPN ${score.rpn}`), () => panel.focus(), "link");
    fill(strip, toPanel, chip(band), demand(score));
    return [
      headline(score, band),
      reasons(score, explanation, colours),
      waysDown(score, explanation, colours),
    ];
  }

  function show(picked) {
    const missing = RATINGS.filter((name) => !picked[name]);
    fill(strip);
    if (missing.length) {
      region.show(
        empty("No score yet", `Pick the ${new Intl.ListFormat("en-GB").format(missing)}.`),
      );
    } else {
      region.load((signal) => explained(picked, signal));
    }
  }
  return { panel, strip, show };
}

function headline(score, band) {
  const name = profileName(score.profile);
  return [
    h(
      "div",
      { class: "spread" },
      h("p", { class: "figure" }, h("small", {}, "RPN "), score.rpn),
      h("p", { class: "pair large" }, chip(band)),
    ),
    note(`${ratings(score)}, under `, h("a", { href: addressOf("profiles", name) }, name)),
    text(score.action, "p", { class: score.review_required ? "notice warning" : "notice" }),
    facts([
      ["Action priority", score.action_priority],
      ["Matrix cell", score.matrix_cell && `${score.matrix_cell}, ${score.matrix_class}`],
      ["Flags", score.flags.map(words).join(", ") || null],
    ]),
  ];
}

function reasons(score, { bands_within_one: near }, colours) {
  return [
    h("h3", {}, "Why"),
    h(
      "ul",
      { class: "reasons" },
      score.reasons.map((reason) => text(reason, "li")),
    ),
    near.length > 1
      ? h(
          "p",
          { class: "legend muted small" },
          "If one rating is off by one: ",
          near.map(colours.of).map(chip),
        )
      : note("The band holds if any one rating is off by one."),
  ];
}

function waysDown(score, { ways_down: ways, needs_lower_severity: needsLowerSeverity }, colours) {
  const title = h("h3", {}, "Ways down");
  if (needsLowerSeverity) {
    return [
      title,
      h("p", {}, "No cut in occurrence or detection is enough: the severity must fall."),
    ];
  }
  if (!ways.length)
    return [title, h("p", { class: "muted" }, "No action is required, so none is listed.")];
  const change = (name) => ({
    title: words(name),
    cell: (way) =>
      way[name] === score[name]
        ? h("span", { class: "muted" }, `stays ${way[name]}`)
        : [`${score[name]} → `, h("b", {}, way[name])],
  });
  const columns = [
    change("occurrence"),
    change("detection"),
    { title: "RPN", kind: "number", cell: (way) => way.rpn },
    { title: "Band", cell: (way) => chip(colours.of(way.band)) },
  ];
  const reviewed = ways.some((way) => way.review_required);
  return [
    title,
    table("Ways down", columns, ways, { plain: true }),
    note(
      "The smallest cuts after which no action is required.",
      reviewed && " A review may still be.",
    ),
  ];
}
