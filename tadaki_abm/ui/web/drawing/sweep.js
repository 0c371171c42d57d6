import { axes, dot, look, stroke } from "../../../plots/web/canvas.js";
import { labeller } from "../../../plots/web/labels.js";

/** V̄ and R̄ along a sweep's axis. Returns its points with their places on the canvas, for clicks. */
export function drawSweep(canvas, sweep, focus, earlier) {
  const { points, baseline } = sweep;
  const byKappa = sweep.axis === "kappa";
  const all = [sweep, ...earlier].flatMap((each) => each.points);
  const highest = Math.max(look.topSpeed, ...all.flatMap((p) => [p.mean_speed, p.speed_range]));
  const [first, last] = [Math.min, Math.max].map((pick) => pick(...all.map((p) => p.x)));
  const chart = axes(canvas, {
    title: "In the long run",
    key: [
      ["Mean speed", look.mean],
      ["Speed range", look.range],
    ],
    x: byKappa
      ? { range: [0, last + 0.25], label: "Advised speed", speed: true }
      : { range: [first - 1, last + 3], label: "Cars on the ring" },
    y: { range: [0, highest], label: "Speed", speed: true },
  });
  if (!chart) return [];
  const { pen, X, Y, box } = chart;
  const measures = [
    ["speed_range", look.range],
    ["mean_speed", look.mean],
  ];
  if (sweep.best) chart.upright(sweep.best, look.cav, []);
  const names = measures.flatMap(([name, colour]) => plotEarlier(chart, earlier, (p) => [p.x, p[name]], colour));
  const targets = measures.flatMap(([name, colour]) => {
    if (baseline) {
      const y = Y(baseline[name]);
      stroke(
        pen,
        [
          [box.left, y],
          [box.right, y],
        ],
        colour,
        1.5,
        [5, 4],
      );
      names.push(["no advice", [-10, 10].map((rise) => [box.left + 2, y + rise, "left"]), { colour: look.muted }]);
    }
    return plotPoints(chart, points, (p) => [p.x, p[name]], colour, focus);
  });
  const label = labeller(chart);
  if (sweep.best) label("best", around([X(sweep.best), box.top + 10], 3), { colour: look.cav, size: 15, bold: true });
  for (const name of names) label(...name);
  return targets;
}

/** Every κ as a point of (R̄, V̄), and the efficient frontier among them. */
export function drawFrontier(canvas, sweep, focus, earlier) {
  const { points, baseline } = sweep;
  const all = [sweep, ...earlier].flatMap((each) => each.points);
  const most = (name) => 1.1 * Math.max(1, baseline[name], ...all.map((p) => p[name]));
  const chart = axes(canvas, {
    title: "The trade-off",
    key: [["Best for some weight", look.cav]],
    x: { range: [0, most("speed_range")], label: "Speed range", speed: true },
    y: { range: [0, most("mean_speed")], label: "Mean speed", speed: true },
  });
  if (!chart) return [];
  const { pen, X, Y } = chart;
  const place = (p) => [p.speed_range, p.mean_speed];
  const at = (p) => [X(p.speed_range), Y(p.mean_speed)];
  const names = plotEarlier(chart, earlier, place, look.muted);
  const targets = plotPoints(chart, points, place, look.muted, focus, 1);
  plotPoints(
    chart,
    points.filter((p) => sweep.frontier.includes(p.x)),
    place,
    look.cav,
    null,
  );
  const label = labeller(chart);
  const circle = (p, text, colour) => {
    dot(pen, at(p), 9, colour, true);
    label(text, around(at(p), 21), { colour, size: 15, bold: true });
  };
  if (sweep.best)
    circle(
      points.find((p) => p.x === sweep.best),
      "best",
      look.cav,
    );
  circle(baseline, "no advice", look.ink);
  for (const name of names) label(...name);
  return targets;
}

/** Flow against density. */
export function drawFundamental(canvas, { points }, focus, earlier) {
  const place = (p) => [1000 * p.density, 3600 * p.flow];
  const all = [...points, ...earlier.flatMap((each) => each.points)];
  const most = (i) => 1.1 * Math.max(1, ...all.map((p) => place(p)[i]));
  const chart = axes(canvas, {
    title: "Flow against density",
    x: { range: [0, most(0)], label: "Density (cars per km)" },
    y: { range: [0, most(1)], label: "Flow (cars/h)" },
  });
  if (!chart) return [];
  const [names, label] = [plotEarlier(chart, earlier, place, look.third), labeller(chart)];
  const targets = plotPoints(chart, points, place, look.third, focus);
  for (const name of names) label(...name);
  return targets;
}

/** Earlier sweeps as dotted curves. Returns their letters, as arguments for a labeller. */
function plotEarlier({ pen, X, Y }, earlier, place, colour) {
  return earlier.map(({ points, axis, letter }) => {
    const curve = points.map((p) => [X(place(p)[0]), Y(place(p)[1])]);
    stroke(pen, curve, colour, 2, [2, 4]);
    const heights = points.map((p) => (axis === "kappa" ? p.mean_speed : p.flow));
    const anchor = curve[heights.indexOf(Math.max(...heights))]; // where sweeps differ most
    dot(pen, anchor, 3, colour);
    return [letter, around(anchor, 12), { colour, size: 15, bold: true }];
  });
}

/** Places for a label near a point. */
function around([x, y], distance) {
  const sides = [
    [x + distance / 2, y, "left"],
    [x - distance / 2, y, "right"],
  ];
  return distance < 10 ? sides : [[x, y - distance, "center"], [x, y + distance, "center"], ...sides];
}

function plotPoints({ pen, X, Y }, points, place, colour, focus, width = 2.5) {
  const targets = points.map((p) => ({ x: p.x, at: [X(place(p)[0]), Y(place(p)[1])] }));
  stroke(
    pen,
    targets.map(({ at }) => at),
    colour,
    width,
  );
  for (const { x, at } of targets) {
    dot(pen, at, 4, colour);
    if (x === focus) dot(pen, at, 8, look.ink, true);
  }
  return targets;
}
