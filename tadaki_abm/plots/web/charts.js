import { axes, dot, look, signed, stroke, write } from "./canvas.js";
import { drawMarks } from "./labels.js";

export const SERIES_SECONDS = 600;

/** V(t) and R(t) up to `time`, with a mark wherever something was changed. Returns the axes. */
export function drawSeries(canvas, timeline, time, marks, range = recentRange(timeline, time)) {
  const [start, end] = range;
  const frames = timeline.between(start, time);
  const highest = frames.reduce((most, { V, R }) => Math.max(most, V, R), 0);
  const chart = axes(canvas, {
    title: "All cars",
    key: [
      ["Mean speed", look.mean],
      ["Speed range", look.range],
    ],
    x: { range, label: "Time (s)" },
    y: { range: [0, Math.max(look.topSpeed + 1, highest)], label: "Speed", speed: true },
  });
  chart?.within(() => {
    const { pen, X, Y } = chart;
    // Thinned by the frames' own step numbers, so that the curve does not shimmer as it scrolls.
    const stride = end - start > 200 ? 3 : 1;
    const shown = frames.filter((frame, i) => frame.step % stride === 0 || i === frames.length - 1);
    for (const [name, colour] of [
      ["R", look.range],
      ["V", look.mean],
    ]) {
      stroke(
        pen,
        shown.map((frame) => [X(frame.time), Y(frame[name])]),
        colour,
      );
    }
  });
  if (chart) drawMarks(chart, marks, time);
  return chart;
}

/** The times that a running chart shows. */
export function recentRange(timeline, time) {
  const start = Math.max(time - SERIES_SECONDS, timeline.frames[0].time);
  return [start, Math.max(time, start + 120)];
}

/** The three terms of the watched driver's utility, their sum, and the action that she takes. */
export function drawDecision(canvas, decision, actions) {
  const colours = [look.third, look.mean, look.range, look.ink];
  const names = ["Progress", "No reversing", "Risk", "Sum"];
  const chart = axes(canvas, {
    title: `Car ${decision.car}`,
    key: names.map((name, i) => [name, colours[i]]),
    x: { range: [actions[0], actions.at(-1)], label: "Brake ← pedal (m/s²) → gas" },
    // The risk reaches −10 while the choice turns on tenths, so the scale is squeezed far from 0.
    y: { range: [-12, 2.4], label: "Rating", ticks: [-10, -3, -1, 0, 1], warp: (u) => Math.asinh(2 * u) },
  });
  chart?.within(() => {
    const { pen, X, Y, box } = chart;
    const curves = decision.terms.map((row) => row.map((utility, k) => [X(actions[k]), Y(utility)]));
    curves.slice(0, 3).forEach((curve, i) => stroke(pen, curve, colours[i], 3.5));
    stroke(pen, curves[3], look.ink, 1.2);
    for (const point of curves[3]) dot(pen, point, 2.6, look.ink);
    chart.upright(decision.action, look.cav, []);
    const side = decision.action > -1 ? -1 : 1;
    const text = `${decision.rule ?? "She"} picks ${signed(decision.action, 2)} m/s²`;
    const style = { colour: look.cav, align: side < 0 ? "right" : "left", size: 15, bold: true };
    write(pen, text, X(decision.action) + 7 * side, box.top + 5, style);
  });
}
