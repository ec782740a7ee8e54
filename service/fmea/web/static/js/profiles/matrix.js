import { call, path } from "../api.js";
import { h } from "../dom.js";
import { range } from "../format.js";
import { translated } from "../language.js";
import { chip, palette } from "../parts/bands.js";
import { grid } from "../parts/grid.js";
import { card } from "../parts/layout.js";
import { profileName } from "../parts/profiles.js";
import { demand } from "../parts/risks.js";

export async function matrixCard(profile, signal) {
  const { matrix } = profile.definition;
  const { items } = await call(path`profiles/${profileName(profile)}/matrix`, { signal });
  const colours = palette(matrix.classes);
  const steps = (axis) =>
    matrix[axis].map(({ code }) => {
      const cell = items.find((item) => item[`${axis}_code`] === code);
      return { key: code, label: code, hint: range(cell[`${axis}_range`]) };
    });
  function cellAt(severity, occurrence) {
    const cell = items.find(
      (item) => item.severity_code === severity && item.occurrence_code === occurrence,
    );
    const band = colours.of(cell.matrix_class);
    return { band, value: cell.matrix_cell, words: `${cell.matrix_cell}: ${band.label}` };
  }
  const meaning = (group) =>
    h(
      "div",
      {},
      h("p", { class: "pair" }, chip(colours.of(group.key)), demand(group)),
      translated(group.action, "p"),
    );
  return card(
    "Matrix",
    "Under each code stand the ratings that it spans.",
    h(
      "div",
      { class: "halves" },
      grid("Matrix", steps("severity"), steps("occurrence"), cellAt),
      h("div", { class: "flow" }, matrix.classes.map(meaning).reverse()),
    ),
  );
}
