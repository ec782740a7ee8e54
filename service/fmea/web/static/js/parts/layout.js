// The blocks that every view is made of.

import { h, text } from "../dom.js";

export function heading(title, lead) {
  return h("header", { class: "heading" }, text(title, "h1"), lead && h("p", {}, lead));
}

export function card(title, lead, ...content) {
  return h(
    "section",
    { class: "card flow", "aria-label": title },
    h("header", {}, h("h2", {}, title), lead && h("p", { class: "muted" }, lead)),
    content,
  );
}

export function empty(message, ...advice) {
  return h(
    "div",
    { class: "empty" },
    h("p", {}, h("strong", {}, message)),
    advice.length > 0 && h("p", {}, advice),
  );
}

export function note(...content) {
  return h("p", { class: "muted small" }, content);
}

export function disclosure(summary, ...content) {
  return h("details", {}, h("summary", {}, summary), h("div", { class: "flow" }, content));
}

/** Pairs of a name and its value; a pair whose value is null is left out. */
export function facts(pairs, className = "facts") {
  const known = pairs.filter(([, value]) => value != null);
  const fact = ([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value));
  return h("dl", { class: className }, known.map(fact));
}
