import { send } from "../api.js";
import { h } from "../dom.js";
import { button, isUsable, setUsable } from "./controls.js";

const KEPT_MS = 60_000;

/** Saves an answer as a file; a plain link could not send the key. A failure shows in `region`. */
export function downloadButton(label, fileName, route, options, region) {
  const control = button(label, () => isUsable(control) && region.load(download));
  async function download() {
    setUsable(control, false);
    try {
      const address = URL.createObjectURL(await (await send(route, options)).blob());
      h("a", { href: address, download: fileName }).click();
      setTimeout(() => URL.revokeObjectURL(address), KEPT_MS);
    } finally {
      setUsable(control, true);
    }
  }
  return control;
}
