// One register. Each panel that needs a call of its own loads, and fails, by itself.

import { addressOf } from "../address.js";
import { call, path } from "../api.js";
import { h } from "../dom.js";
import { counted, whole } from "../format.js";
import { languageField } from "../language.js";
import { bandCounts, palette } from "../parts/bands.js";
import { downloadButton } from "../parts/download.js";
import { card, empty, heading } from "../parts/layout.js";
import { getProfile, profileName } from "../parts/profiles.js";
import { loaded, Region } from "../parts/region.js";
import { actionsCard } from "./actions.js";
import { beforeAndAfter } from "./before-after.js";
import { costComparison } from "./costs.js";
import { contradictions } from "./evidence.js";
import { heatMap } from "./heat-map.js";
import { pareto } from "./pareto.js";
import { riskList } from "./risks.js";

export function registerView(key) {
  return [
    h("a", { class: "back", href: addressOf("registers") }, "All registers"),
    loaded(async () => {
      const register = await call(path`registers/${key}`);
      const profile = await getProfile(profileName(register.profile));
      const [body, status] = [new Region(), new Region()];
      const draw = () => body.load((signal) => panels(register, profile, signal));
      draw();
      const query = { register: key, format: "xlsx" };
      return [
        h(
          "div",
          { class: "spread" },
          heading(register.title, subtitle(register)),
          h(
            "div",
            { class: "buttons" },
            languageField(profile.definition, draw),
            downloadButton("Download xlsx", `${key}.xlsx`, "risks", { query }, status),
          ),
        ),
        status.element,
        body.element,
      ];
    }),
  ];
}

function subtitle({ key, kind, profile }) {
  const name = profileName(profile);
  return [
    `${key} · `,
    kind && `${kind} FMEA · `,
    h("a", { href: addressOf("profiles", name) }, name),
  ];
}

async function panels({ key }, profile, signal) {
  const summary = await call("risks/summary", { query: { register: key }, signal });
  if (!summary.total) {
    const start = h("a", { href: addressOf("worksheet") }, "Score a worksheet");
    return empty("This register holds no risk", start, " and save it under this key.");
  }
  const colours = palette(profile.definition.bands);
  const demands = [
    counted(summary.total, "risk"),
    `${whole(summary.risks_requiring_action)} requiring action`,
    `${whole(summary.risks_requiring_review)} requiring action or review`,
  ].join(" · ");
  return [
    card("Risks by band", demands, bandCounts(summary.bands, colours)),
    h(
      "div",
      { class: "halves" },
      heatMap(summary.heat_map, profile.definition.scales, colours),
      pareto(summary, colours),
    ),
    loaded(
      () => beforeAndAfter(key, colours, signal),
      "Before and after cannot be shown",
    ),
    loaded(async () => {
      const evidence = await call(path`registers/${key}/evidence`, { signal });
      const cards = [costComparison(evidence, colours), contradictions(evidence, colours)];
      return evidence.items.length ? cards : h("div", { class: "halves" }, cards);
    }, "The evidence cannot be shown"),
    loaded(() => actionsCard(key, signal), "The actions cannot be shown"),
    riskList(key, profile, colours),
  ];
}
