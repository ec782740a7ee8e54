// The language of a profile's labels. The page's own words are English.

import { text } from "./dom.js";
import { field, select } from "./parts/controls.js";
import { recall, remember } from "./tab.js";

const ENGLISH = "en";

export function language() {
  return recall("language") ?? navigator.language.split("-")[0].toLowerCase();
}

/** One of a definition's `{en, fa, …}` texts, as a string. */
export function translate(texts) {
  return texts[language()] ?? texts[ENGLISH];
}

/** The same as an element, marked with its language for screen readers and fonts. */
export function translated(texts, tag, attributes) {
  const lang = language() in texts ? language() : ENGLISH;
  return text(texts[lang], tag, { lang, ...attributes });
}

/** The direction for a whole block that is made of such texts. */
export function directionOf(texts) {
  const firstLetter = translate(texts).match(/\p{L}/u)?.[0] ?? "";
  return /[\p{sc=Arabic}\p{sc=Hebrew}\p{sc=Syriac}\p{sc=Thaana}]/u.test(firstLetter)
    ? "rtl"
    : "ltr";
}

/** A choice among the languages that a profile has; null if it has only one. */
export function languageField({ title, bands, scales }, onchange) {
  const levels = Object.values(scales).flat();
  const texts = [title, ...bands.map((band) => band.label), ...levels.map((level) => level.name)];
  const codes = [...new Set([ENGLISH, ...texts.flatMap(Object.keys)])];
  if (codes.length === 1) return null;
  const current = codes.includes(language()) ? language() : ENGLISH;
  const choice = select(
    codes.map((code) => [code, ownName(code)]),
    current,
    (code) => {
      remember("language", code);
      onchange();
    },
  );
  return field("Labels", choice);
}

function ownName(code) {
  return new Intl.DisplayNames([code, ENGLISH], { type: "language" }).of(code);
}
