// The highest RPNs as bars, under the line of their running share. Both use one scale.

import { h, svg, text, unseen } from "../dom.js";
import { counted, percent, whole } from "../format.js";
import { mark } from "../parts/bands.js";
import { card } from "../parts/layout.js";
import { table } from "../parts/table.js";

// In pixels. Widths are percentages, so that the labels keep their size on any screen.
const [TOP, BASE, HEIGHT] = [8, 170, 190];
const BAR_WIDTH = 0.62;

export function pareto({ pareto: items, total, total_rpn: totalRpn }, colours) {
  const rows = items.map((item, index) => ({
    ...item,
    place: index + 1,
    band: colours.of(item.band),
  }));
  const columns = [
    { title: "#", full: "Place", kind: "number muted", cell: (row) => row.place },
    { title: "Failure mode", kind: "lead", cell: name },
    { title: "RPN", kind: "number", cell: rpnInBand },
    {
      title: "So far",
      full: "Cumulative share",
      kind: "number",
      cell: (row) => percent(row.cumulative_share),
    },
  ];
  const which =
    total > rows.length ? `The top ${rows.length} of ${counted(total, "risk")}` : "The risks";
  return card(
    "Pareto",
    `${which} by RPN. The line adds up their share of the total, ${whole(totalRpn)}.`,
    chart(rows),
    h("div", { class: "dense" }, table("Pareto", columns, rows, { plain: true })),
  );
}

function name({ failure_mode: mode, item, id }) {
  return [text(mode || id), item && h("span", { class: "muted small" }, " · ", text(item))];
}

function rpnInBand({ rpn, band }) {
  return h(
    "span",
    { class: "chip", style: band.style, title: band.label },
    mark(band),
    rpn,
    unseen(` ${band.label}`),
  );
}

function chart(rows) {
  const reach = rows.at(-1).cumulative_share;
  const y = (share) => BASE - ((BASE - TOP) * share) / reach;
  const x = (place) => `${(100 * (place - 0.5)) / rows.length}%`;
  const rule = (share) =>
    svg("line", { class: "rule", x1: 0, x2: "100%", y1: y(share), y2: y(share) });
  const column = ({ place, share, band }) => [
    svg("rect", {
      style: band.style,
      x: x(place - BAR_WIDTH / 2),
      width: `${(100 * BAR_WIDTH) / rows.length}%`,
      y: y(share),
      height: BASE - y(share),
      rx: 2,
    }),
    svg("text", { x: x(place), y: HEIGHT - 4 }, place),
  ];
  const point = ({ place, cumulative_share: share }, index) => [
    index > 0 &&
      svg("line", {
        class: "sum",
        x1: x(place - 1),
        y1: y(rows[index - 1].cumulative_share),
        x2: x(place),
        y2: y(share),
      }),
    svg("circle", { cx: x(place), cy: y(share), r: 3.5 }),
  ];
  return svg(
    "svg",
    {
      class: "pareto",
      height: HEIGHT,
      role: "img",
      "aria-label": "Pareto chart of the table below",
    },
    [0, reach / 2, reach].map(rule),
    [reach / 2, reach].map((share) =>
      svg("text", { class: "tick", x: -4, y: y(share) + 4 }, percent(share)),
    ),
    rows.map(column),
    rows.map(point),
  );
}
