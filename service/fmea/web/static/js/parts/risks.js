// How a risk and its score read in a table.

import { addressOf } from "../address.js";
import { h, text } from "../dom.js";
import { words } from "../format.js";
import { chip } from "./bands.js";
import { profileName } from "./profiles.js";

export function riskName({ failure_mode: mode, item, id, risk_id: riskId }, cause) {
  const known = id ?? riskId;
  const context = text(item || cause, "div", { class: "muted small" });
  if (item && cause) context.append(" · ", text(cause));
  return [text(mode || (known ? `ID ${known}` : "Unnamed"), "div", { class: "name" }), context];
}

export const NAME_COLUMN = { title: "Failure mode", kind: "lead", cell: (risk) => riskName(risk) };

/** What a score calls for, or null. */
export function demand(score) {
  if (score.action_required) return h("span", { class: "tag strong" }, "Action required");
  return score.review_required ? h("span", { class: "tag" }, "Review required") : null;
}

export function scoreColumns(profile, colours) {
  const rating = (title, name) => ({
    title,
    full: words(name),
    kind: "number",
    cell: (risk) => risk[name],
  });
  return [
    { ...NAME_COLUMN, cell: (risk) => riskName(risk, risk.cause) },
    rating("S", "severity"),
    rating("O", "occurrence"),
    rating("D", "detection"),
    {
      title: "RPN",
      full: "Risk priority number",
      kind: "number",
      cell: (risk) => why(risk, profile),
    },
    { title: "Band", cell: (risk) => chip(colours.of(risk.band)) },
    { title: "Attention", cell: (risk) => [demand(risk), grounds(risk)] },
  ];
}

function why({ severity, occurrence, detection, rpn }, profile) {
  const query = { profile: profileName(profile), severity, occurrence, detection };
  return h(
    "a",
    { class: "rpn", href: addressOf("score", null, query), title: "Why this score" },
    rpn,
  );
}

function grounds(score) {
  const parts = [
    score.action_priority && `Priority\u00a0${score.action_priority}`,
    score.matrix_cell && `Cell\u00a0${score.matrix_cell}, ${score.matrix_class}`,
    ...score.flags.map(words),
  ].filter(Boolean);
  return parts.length > 0 && h("div", { class: "muted small" }, parts.join(" · "));
}
