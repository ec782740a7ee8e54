// A band is shown by its colour, and always also by its label or its mark.

import { h, text, unseen } from "../dom.js";
import { whole } from "../format.js";
import { translate } from "../language.js";

// From mild to severe. A profile has at most twenty bands.
const MARKS = [..."●◆▲■★▼✚✖ABCDEFGHIJKL"];

/** Looks up a definition's bands, or its matrix classes, by key. */
export function palette(outcomes) {
  const bands = outcomes.map(({ key, label, colour_hex: colour }, index) => ({
    key,
    label: translate(label),
    mark: MARKS[index],
    style: { "--band": colour, "--on-band": inkOn(colour) },
  }));
  // A risk's first band may belong to a profile that its register has since left.
  const of = (key) => bands.find((band) => band.key === key) ?? { key, label: key, style: {} };
  return { bands, of };
}

export function mark(band) {
  return band.mark && h("span", { class: "mark", "aria-hidden": "true" }, band.mark);
}

export function chip(band) {
  return h("span", { class: "chip", dir: "auto", style: band.style }, mark(band), band.label);
}

export function legend({ bands }) {
  return h("p", { class: "legend" }, unseen("Key: "), bands.map(chip));
}

/** The API's `[{band, count}]` as tiles, the most severe first. */
export function bandCounts(counts, colours) {
  const tile = ({ band: key, count }) => {
    const band = colours.of(key);
    return h(
      "div",
      { class: "banded", style: band.style },
      h("dt", {}, mark(band), text(band.label)),
      h("dd", {}, whole(count)),
    );
  };
  return h("dl", { class: "tiles", "aria-label": "Risks by band" }, counts.map(tile).reverse());
}

/** Black or white, whichever stands out more. On any colour that is a contrast above 4.5 (WCAG). */
function inkOn(hex) {
  const [red, green, blue] = [1, 3, 5]
    .map((start) => parseInt(hex.slice(start, start + 2), 16) / 255)
    .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.179 ? "#000" : "#fff";
}
