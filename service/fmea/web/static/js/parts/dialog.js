import { h } from "../dom.js";

/** Shows `content(close)` in a modal dialog, and resolves to what `close` is given. */
export function openDialog(title, content) {
  return new Promise((resolve) => {
    const dialog = h("dialog", { "aria-label": title, onclose: () => close() });
    function close(result) {
      dialog.close();
      dialog.remove();
      resolve(result);
    }
    dialog.append(h("h2", {}, title), content(close));
    document.body.append(dialog);
    dialog.showModal();
  });
}
