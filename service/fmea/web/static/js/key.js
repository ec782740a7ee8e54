// Asks for an API key, and holds it for this tab.

import { h } from "./dom.js";
import { capitalised } from "./format.js";
import { field } from "./parts/controls.js";
import { openDialog } from "./parts/dialog.js";
import { recall, remember } from "./tab.js";

const forget = document.getElementById("forget-key");
let asking = null;

export function heldKey() {
  return recall("key");
}

/** Resolves to whether a key was entered. Calls that fail together share one dialog. */
export function askForKey(refusal) {
  asking ??= ask(refusal).finally(() => (asking = null));
  return asking;
}

export function offerToForgetKey() {
  forget.hidden = !heldKey();
  forget.onclick = () => {
    remember("key", null);
    // Reloading also drops whatever the key had shown.
    location.reload();
  };
}

async function ask(refusal) {
  const input = h("input", {
    type: "password",
    required: true,
    autocomplete: "off",
    // Anything else cannot stand in a header.
    pattern: "\\s*[!-~]+\\s*",
    title: "Latin letters, digits and punctuation, without spaces",
  });
  const entered = await openDialog("This service needs a key", (close) =>
    h(
      "form",
      { class: "flow", onsubmit: () => close(true) },
      refusal && h("p", { class: "notice error", role: "alert" }, capitalised(refusal)),
      field("API key or token", input, "It is kept until you close this tab."),
      h(
        "p",
        { class: "muted" },
        "An administrator makes one with ",
        h("code", {}, "fmea keys create"),
        ". Scoring needs the scope score, registers need read, and saving one also needs write.",
      ),
      h(
        "div",
        { class: "buttons end" },
        h("button", { type: "button", onclick: () => close(false) }, "Cancel"),
        h("button", { class: "primary" }, "Use this key"),
      ),
    ),
  );
  if (entered) {
    remember("key", input.value.trim());
    offerToForgetKey();
  }
  return Boolean(entered);
}
