// Builds elements. A string only ever becomes a text node or an attribute's value, never markup.

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null || value === false) continue;
    if (name.startsWith("on")) {
      element.addEventListener(name.slice(2), value);
    } else if (name === "style") {
      // The policy forbids the style attribute, but not the object model.
      for (const pair of Object.entries(value)) element.style.setProperty(...pair);
    } else {
      element.setAttribute(name, value === true ? "" : value);
    }
  }
  return fill(element, children);
}

export function h(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Replaces an element's children. Lists are flattened, and null and false are left out. */
export function fill(element, ...children) {
  const kept = children.flat(Infinity).filter((child) => child != null && child !== false);
  element.replaceChildren(...kept);
  return element;
}

/** Somebody else's words: they run in their own direction, and cannot reorder their neighbours. */
export function text(words, tag = "bdi", attributes = {}) {
  return words ? h(tag, { dir: "auto", ...attributes }, words) : null;
}

/** For screen readers alone. */
export function unseen(...children) {
  return h("span", { class: "unseen" }, children);
}

export function announce(message) {
  document.getElementById("announcer").textContent = message;
}
