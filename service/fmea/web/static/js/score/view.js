// Three ratings, picked by their descriptions.

import { noteAddress } from "../address.js";
import { h } from "../dom.js";
import { exact, words } from "../format.js";
import { directionOf, translate, translated } from "../language.js";
import { heading } from "../parts/layout.js";
import { levelRuns, profilePicker, RATINGS } from "../parts/profiles.js";
import { loaded, Region } from "../parts/region.js";
import { scoreResult } from "./result.js";

const QUESTIONS = {
  severity: "How bad is the effect?",
  occurrence: "How often does the cause arise?",
  detection: "How hard is it to catch in time?",
};

export function scoreView({ query }) {
  return [
    heading("Score a risk", "Pick the description that fits on each scale."),
    loaded(async () => {
      const body = new Region();
      const picked = Object.fromEntries(RATINGS.map((name) => [name, Number(query[name])]));
      const picker = await profilePicker(query.profile, draw);
      function draw() {
        body.load(async (signal) => {
          const profile = await picker.read(signal);
          const note = () => noteAddress("score", null, { profile: picker.name(), ...picked });
          return workbench(profile, picked, () => body.element.isConnected && note());
        });
      }
      draw();
      return [picker.element, body.element];
    }),
  ];
}

function workbench(profile, picked, onchange) {
  const { scales } = profile.definition;
  for (const name of RATINGS) {
    if (scales[name].length === 1) picked[name] = 1;
    else if (!scales[name].some((level) => level.rating === picked[name])) picked[name] = null;
  }
  const result = scoreResult(profile);
  function update() {
    onchange();
    result.show({ ...picked });
  }
  const pick = (name) => (rating) => {
    picked[name] = rating;
    update();
  };
  update();
  return h(
    "div",
    { class: "scorer" },
    h(
      "div",
      { class: "flow" },
      RATINGS.map((name) => scale(name, scales[name], picked[name], pick(name))),
    ),
    result.panel,
    result.strip,
  );
}

function scale(name, levels, current, onpick) {
  const radio = (level) =>
    h(
      "label",
      { class: "rating" },
      h("input", {
        type: "radio",
        name,
        id: `${name}-${level.rating}`,
        value: level.rating,
        checked: level.rating === current,
        "aria-label": `${level.rating}: ${translate(level.name)}. ${translate(level.description)}`,
        onchange: () => onpick(level.rating),
      }),
      level.rating,
    );
  const row = (run) =>
    h(
      "div",
      { class: "level" },
      h("div", { class: "ratings" }, run.map(radio)),
      // Words that stand for several ratings pick the highest, as a matrix cell does.
      h(
        "label",
        { for: `${name}-${run.at(-1).rating}`, "aria-hidden": "true" },
        translated(run[0].name, "strong"),
        " · ",
        translated(run[0].description, "span", { class: "muted" }),
        rates(run),
      ),
    );
  const runs = levelRuns(levels);
  const widest = Math.min(4, Math.max(...runs.map((run) => run.length)));
  return h(
    "fieldset",
    { class: "card" },
    h("legend", {}, h("h2", {}, words(name)), " ", h("span", { class: "muted" }, QUESTIONS[name])),
    h("div", { dir: directionOf(levels[0].name), style: { "--across": widest } }, runs.map(row)),
  );
}

function rates(run) {
  const stated = run
    .filter((level) => level.one_in)
    .map((level) => `1\u00a0in\u00a0${exact(level.one_in)}`);
  return (
    stated.length > 0 && h("span", { class: "rates muted small" }, h("bdi", {}, stated.join(" · ")))
  );
}
