import { axes, look, stroke, write } from "./canvas.js";
import { drawMarks } from "./labels.js";
import { ADVISED } from "./timeline.js";

const [MOST_LINES, MOST_POINTS] = [25, 900];

/** The speed of each car of a platoon, over a `range` of times and up to `time`. Returns the axes. */
export function drawSpeeds(canvas, timeline, time, marks, range) {
  const frames = timeline.between(range[0], time);
  const [least, most] = frames.reduce(
    ([low, high], { v }) => [Math.min(low, ...v), Math.max(high, ...v)],
    [Infinity, -Infinity],
  );
  const { cars, flags } = frames.at(-1);
  const isCav = (i) => flags[i] & ADVISED && flags.filter((each) => each & ADVISED).length <= 3;
  const key = [
    ["Leader", look.ink],
    ["Last", look.mean],
  ];
  const chart = axes(canvas, {
    title: "Each car's speed",
    key: cars.some((_, i) => isCav(i)) ? [...key, ["Automated", look.cav]] : key,
    x: { range, label: "Time (s)" },
    // In whole m/s, so that the axis mostly holds still.
    y: { range: [Math.max(Math.floor(least - 1.2), 0), Math.ceil(most + 0.7)], label: "Speed", speed: true },
  });
  chart?.within(() => {
    const stride = Math.ceil(frames.length / MOST_POINTS);
    const shown = frames.filter((frame, k) => frame.step % stride === 0 || k === frames.length - 1);
    const line = (i, ...style) =>
      stroke(
        chart.pen,
        shown.map((f) => [chart.X(f.time), chart.Y(f.v[i])]),
        ...style,
      );
    for (let i = 1; i < cars.length - 1; i += Math.ceil(cars.length / MOST_LINES)) line(i, `${look.mean}66`, 1.3);
    line(0, look.mean, 3);
    cars.forEach((_, i) => isCav(i) && line(i, look.cav, 3));
    line(cars.length - 1, look.ink, 3);
  });
  if (chart) drawMarks(chart, marks, time);
  return chart;
}

/** How far each car's speed has fallen, from the leader back. */
export function drawFalls(canvas, { falls, flags }) {
  const every = Math.ceil(falls.length / 12);
  const chart = axes(canvas, {
    title: `Each car's dip (${look.unit})`,
    x: {
      range: [-0.6, falls.length - 0.4],
      label: "Car, from the leader back",
      ticks: [...falls.keys()].filter((k) => k % every === 0),
    },
    y: { range: [0, Math.ceil(Math.max(...falls, 1.9) + 0.05)], speed: true },
  });
  if (!chart) return;
  const { pen, X, Y, box } = chart;
  falls.forEach((fall, k) => {
    const colour = !k ? look.ink : flags.at(-1 - k) & ADVISED ? look.cav : look.mean;
    stroke(
      pen,
      [
        [X(k), Y(0)],
        [X(k), Y(fall)],
      ],
      colour,
      0.75 * (X(1) - X(0)),
    );
  });
  if (falls[0])
    stroke(
      pen,
      [
        [box.left, Y(falls[0])],
        [box.right, Y(falls[0])],
      ],
      look.ink,
      1.5,
      [5, 4],
    );
  else if (!falls.some(Boolean))
    write(pen, "Let the leader slow down.", (box.left + box.right) / 2, (box.top + box.bottom) / 2);
}
