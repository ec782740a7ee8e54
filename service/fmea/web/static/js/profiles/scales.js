import { h } from "../dom.js";
import { exact, range, words } from "../format.js";
import { directionOf, translated } from "../language.js";
import { card } from "../parts/layout.js";
import { levelRuns, RATINGS } from "../parts/profiles.js";
import { table } from "../parts/table.js";

const LEADS = {
  severity: "How bad the effect is.",
  occurrence: "How often the cause arises.",
  detection: "A high rating means hard to detect.",
  effectiveness: "E of a preventive action: how much it helps.",
  cost_rating: "C of a preventive action. It rises as the cost falls: 10 is free.",
};
const FIGURES = [
  ["code", (code) => `Code ${code}`],
  ["one_in", (units) => `1 in ${exact(units)}`],
  ["detection_probability", (chance) => `Chance of detection ≥ ${exact(chance * 100)}%`],
];

export function scaleCards(scales) {
  const cards = (names) => names.map((name) => scaleCard(name, scales[name]));
  const ofActions = ["effectiveness", "cost_rating"].filter((name) => scales[name].length);
  return [
    h("div", { class: "thirds" }, cards(RATINGS)),
    ofActions.length > 0 && h("div", { class: "halves" }, cards(ofActions)),
  ];
}

function scaleCard(name, levels) {
  const columns = [
    {
      title: "Rating",
      kind: "figures",
      cell: (run) => ltr(range([run[0].rating, run.at(-1).rating])),
    },
    {
      title: "Meaning",
      kind: "wide",
      cell: (run) => [
        translated(run[0].name, "div", { class: "name" }),
        translated(run[0].description, "div", { class: "muted" }),
        FIGURES.map((figure) => figureLines(run, ...figure)),
      ],
    },
  ];
  const options = { plain: true, dir: directionOf(levels[0].name) };
  return card(words(name), LEADS[name], table(words(name), columns, levelRuns(levels), options));
}

/** One line for each level of a run, or one for the run if they agree. */
function figureLines(run, field, written) {
  const agreed = run.every((level) => level[field] === run[0][field]);
  const line = (level) => `${agreed ? "" : `${level.rating}: `}${written(level[field])}`;
  const stated = (agreed ? [run[0]] : run).filter((level) => level[field] != null);
  return stated.map((level) => h("div", { class: "small" }, ltr(line(level))));
}

function ltr(figure) {
  return h("bdi", { dir: "ltr" }, figure);
}
