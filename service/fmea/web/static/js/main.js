// Shows the view that the address names.

import { currentAddress } from "./address.js";
import { fill, h } from "./dom.js";
import { capitalised } from "./format.js";
import { offerToForgetKey } from "./key.js";
import { empty, heading } from "./parts/layout.js";
import { profilesView } from "./profiles/view.js";
import { registersView } from "./registers/list.js";
import { registerView } from "./registers/view.js";
import { scoreView } from "./score/view.js";
import { worksheetView } from "./worksheet/view.js";

const VIEWS = new Map([
  ["worksheet", worksheetView],
  ["score", scoreView],
  ["registers", ({ name }) => (name ? registerView(name) : registersView())],
  ["profiles", profilesView],
]);

const main = document.querySelector("main");

function unknownView() {
  const start = h("a", { href: "#/worksheet" }, "Start with a worksheet");
  return [heading("Not found"), empty("There is no such view.", start)];
}

function show() {
  const address = currentAddress();
  const view = address.view || "worksheet";
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#/${view}` ? "page" : null;
  }
  const title = VIEWS.has(view) ? capitalised(view) : "Not found";
  document.title = [address.name, title, "fmea-service"].filter(Boolean).join(" · ");
  fill(main, (VIEWS.get(view) ?? unknownView)(address));
}

addEventListener("hashchange", () => {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  show();
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
});
// The browser would send a form itself, and would leave the page for a file dropped on it.
for (const type of ["submit", "dragover", "drop"]) {
  addEventListener(type, (event) => event.preventDefault(), { capture: true });
}
document.getElementById("skip").addEventListener("click", () => main.focus());
offerToForgetKey();
show();
