// Form controls with their labels.

import { h } from "../dom.js";

let fields = 0;

export function field(label, control, hint) {
  control.id = `field-${++fields}`;
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  return h(
    "div",
    { class: "field" },
    h("label", { for: control.id }, label),
    control,
    hint && h("small", { id: `${control.id}-hint` }, hint),
  );
}

/** `options` are pairs of a value and its words. */
export function select(options, current, onchange) {
  return h(
    "select",
    { onchange: (event) => onchange(event.target.value) },
    options.map(([value, label]) => h("option", { value, selected: value === current }, label)),
  );
}

export function button(label, onclick, className) {
  return h("button", { type: "button", class: className, onclick }, label);
}

/** Unlike `disabled`, this lets a button keep the keyboard's focus. */
export function setUsable(control, usable) {
  control.ariaDisabled = usable ? null : "true";
}

export function isUsable(control) {
  return control.ariaDisabled !== "true";
}
