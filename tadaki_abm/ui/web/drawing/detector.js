import { axes, dot, look, write } from "../../../plots/web/canvas.js";
import { drawCurve } from "./curve.js";

const [PER_HOUR, PER_KM] = [3600, 1000];
const [TOP_FLOW, TOP_DENSITY] = [3000, 200]; // so that the axes hold still

/** The detector's flow and speed against time, for a road whose speed scale ends at `top` (m/s). Returns both axes. */
export function drawReadings(flowCanvas, speedCanvas, readings, range, top) {
  const flows = readings.map(({ time, flow }) => [time, PER_HOUR * flow]);
  const speeds = readings.map(({ time, speed }) => [time, speed]);
  const charts = [
    drawCurve(flowCanvas, { title: "Flow (cars/h)", points: flows, range, top: TOP_FLOW, colour: look.third }),
    drawCurve(speedCanvas, {
      title: "Speed",
      points: speeds,
      range,
      top,
      colour: look.mean,
      speed: true,
    }),
  ];
  [flows, speeds].forEach((points, i) =>
    charts[i]?.within(() => {
      const { pen, X, Y } = charts[i];
      for (const [time, value] of points) if (value !== null) dot(pen, [X(time), Y(value)], 2.5, look.ink);
    }),
  );
  return charts;
}

/** Each reading as a point in its speed's colour. The latest is circled. */
export function drawFlowDensity(canvas, readings, top) {
  const points = readings.map(({ density, flow }) => [PER_KM * density, PER_HOUR * flow]);
  const most = (i, least) => Math.max(least, ...points.map((point) => 1.05 * point[i]));
  const chart = axes(canvas, {
    title: "Flow (cars/h) against density",
    x: { range: [0, most(0, TOP_DENSITY)], label: "Density (cars per km)" },
    y: { range: [0, most(1, TOP_FLOW)] },
  });
  if (!chart) return;
  const { pen, X, Y, box } = chart;
  points.forEach(([density, flow], i) => {
    const at = [X(density), Y(flow)];
    dot(pen, at, 4.5, look.ink);
    dot(pen, at, 3.5, look.colourOf(readings[i].speed ?? top, top));
    if (i === points.length - 1) dot(pen, at, 9, look.cav, true);
  });
  const middle = [(box.left + box.right) / 2, (box.top + box.bottom) / 2];
  if (!points.length) write(pen, "Let the traffic run, and readings will appear.", ...middle);
}
