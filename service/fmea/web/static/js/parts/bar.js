import { h } from "../dom.js";

/** A bar with its figure beside it. It takes the colour of `band`, if there is one. */
export function bar(value, longest, figure, band) {
  const style = { ...band?.style, "--length": longest > 0 ? value / longest : 0 };
  return h("div", { class: "bar", style }, h("i"), h("span", {}, figure));
}
