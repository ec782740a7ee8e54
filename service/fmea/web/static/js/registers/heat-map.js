import { counted, whole } from "../format.js";
import { legend } from "../parts/bands.js";
import { grid } from "../parts/grid.js";
import { card } from "../parts/layout.js";

export function heatMap(cells, scales, colours) {
  const steps = (levels) => levels.map(({ rating }) => ({ key: rating, label: rating }));
  function cellAt(severity, occurrence) {
    const cell = cells.find((one) => one.severity === severity && one.occurrence === occurrence);
    if (!cell) return null;
    const band = colours.of(cell.band);
    const words = `${counted(cell.count, "risk")}, at worst ${band.label}, highest RPN ${cell.max_rpn}`;
    return { band, value: whole(cell.count), words };
  }
  return card(
    "Heat map",
    "How many risks each cell holds, in the worst band among them.",
    grid(
      "Risks by severity and occurrence",
      steps(scales.severity),
      steps(scales.occurrence),
      cellAt,
    ),
    legend(colours),
  );
}
