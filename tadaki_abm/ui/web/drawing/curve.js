import { axes, look, stroke } from "../../../plots/web/canvas.js";

/**
 * One quantity against time, from 0 up to at least `top`. `points` are [time, value], and the
 * curve is broken where a value is null. Returns the axes.
 */
export function drawCurve(canvas, { title, points, range, top, colour, speed = false }) {
  const highest = points.reduce((most, [, value]) => Math.max(most, 1.05 * value), top);
  const chart = axes(canvas, {
    title: speed ? `${title} (${look.unit})` : title,
    x: { range, label: "Time (s)" },
    y: { range: [0, highest], speed },
  });
  chart?.within(() => {
    for (const piece of pieces(points, (_, point) => point[1] === null)) {
      const known = piece.filter(([, value]) => value !== null);
      stroke(
        chart.pen,
        known.map(([time, value]) => [chart.X(time), chart.Y(value)]),
        colour,
      );
    }
  });
  return chart;
}

/** A list, cut before each item for which `breaks(previous, item)` holds. */
export function pieces(items, breaks) {
  const found = [];
  items.forEach((item, i) => (i && !breaks(items[i - 1], item) ? found.at(-1).push(item) : found.push([item])));
  return found;
}
