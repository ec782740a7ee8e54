import { h } from "../dom.js";
import { exact, range, words } from "../format.js";
import { directionOf, translated } from "../language.js";
import { card } from "../parts/layout.js";
import { levelRuns } from "../parts/profiles.js";
import { table } from "../parts/table.js";

const LEADS = {
  severity: "How bad the effect is.",
  occurrence: "How often the cause arises.",
  detection: "A high rating means hard to detect.",
  effectiveness: "E of a preventive action: how much it helps.",
  cost_rating: "C of a preventive action. It rises as the cost falls: 10 is free.",
};
const FIGURES = [
  ["code", "Code", (code) => code],
  ["one_in", "Rate", (units) => `1 in ${exact(units)}`],
  ["detection_probability", "Caught", (chance) => `≥ ${exact(chance * 100)}%`],
];

export function scaleCards(scales) {
  const present = Object.keys(LEADS).filter((name) => scales[name].length);
  return h("div", { class: "halves" }, present.map((name) => scaleCard(name, scales[name])));
}

function scaleCard(name, levels) {
  const columns = [
    { title: "Rating", kind: "figures", cell: (run) => ltr(range([run[0].rating, run.at(-1).rating])) },
    {
      title: "Meaning",
      kind: "wide",
      cell: ([level]) => [
        translated(level.name, "div", { class: "name" }),
        translated(level.description, "div", { class: "muted" }),
      ],
    },
    ...FIGURES.map((figure) => figureColumn(levels, ...figure)),
  ];
  const options = { plain: true, dir: directionOf(levels[0].name) };
  return card(words(name), LEADS[name], table(words(name), columns, levelRuns(levels), options));
}

/** One line for each level of a run, or one for the run if they agree. */
function figureColumn(levels, field, title, written) {
  if (levels.every((level) => level[field] == null)) return null;
  function cell(run) {
    const agreed = run.every((level) => level[field] === run[0][field]);
    const line = (level) => `${agreed ? "" : `${level.rating}: `}${written(level[field])}`;
    const stated = (agreed ? [run[0]] : run).filter((level) => level[field] != null);
    return stated.map((level) => h("div", {}, ltr(line(level))));
  }
  return { title, kind: "figures", cell };
}

function ltr(figure) {
  return h("bdi", { dir: "ltr" }, figure);
}
