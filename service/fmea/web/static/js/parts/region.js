// A part of a view that waits for the API: it shows that it is loading, then its content or why not.

import { ApiError } from "../api.js";
import { fill, h, text } from "../dom.js";
import { capitalised } from "../format.js";
import { askForKey, heldKey } from "../key.js";
import { button } from "./controls.js";

// An answer that comes sooner replaces the last one without a flicker.
const PATIENCE_MS = 200;

export class Region {
  element = h("div", { class: "region flow" });
  #latest = null;

  /**
   * Shows what `produce(signal)` resolves to, unless a later call has come first.
   * `wording` may give a failure its `headline`, and `advice` on input that is refused.
   */
  async load(produce, wording = {}) {
    this.#latest?.abort();
    const { signal } = (this.#latest = new AbortController());
    this.element.ariaBusy = "true";
    const timer = setTimeout(() => signal.aborted || fill(this.element, loading()), PATIENCE_MS);
    let content;
    try {
      content = await produce(signal);
    } catch (error) {
      content = failure(error, wording, () => this.load(produce, wording));
    }
    clearTimeout(timer);
    if (!signal.aborted) this.#put(content);
  }

  /** Shows this at once, in place of whatever is still loading. */
  show(content) {
    this.#latest?.abort();
    this.#put(content);
  }

  #put(content) {
    this.element.ariaBusy = null;
    fill(this.element, content);
  }
}

/** The element of a region that loads once. */
export function loaded(produce, headline) {
  const region = new Region();
  region.load(produce, { headline });
  return region.element;
}

function failure(error, { headline = "That did not work", advice }, retry) {
  if (!(error instanceof ApiError)) reportError(error);
  const {
    detail,
    errors = [],
    status,
    request_id: id,
  } = error.problem ?? { detail: error.message };
  const further = errors.filter((fault) => !detail.includes(fault.detail));
  const withAnotherKey = async () => (await askForKey()) && retry();
  const mayPass = ![403, 404, 409, 413, 422].includes(status);
  return h(
    "div",
    { class: "notice error flow", role: "alert" },
    h("p", {}, h("strong", {}, headline)),
    h("p", {}, status === 401 ? "This service needs a key." : capitalised(detail)),
    further.length > 0 &&
      h(
        "ul",
        {},
        further.map((fault) => text(fault.detail, "li")),
      ),
    status === 422 && advice && h("p", {}, advice),
    status >= 500 && id && h("p", { class: "small" }, `Request ${id}`),
    status === 403 && heldKey() && button("Use another key", withAnotherKey),
    mayPass && button(status === 401 ? "Enter a key" : "Try again", retry),
  );
}

function loading() {
  return h("p", { class: "loading", role: "status" }, "Loading…");
}
