import { clamp, dot, look, pointOf, signed, speedText, stroke } from "./canvas.js";
import { drawMarks, labeller } from "./labels.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const PRESSES = 60; // of an arrow key, to cross the diagram

/** A line that is dragged over a space-time diagram. Its slope is a speed. */
export class Ruler {
  /** `onMove` is given each new measurement: {seconds, metres}, or null. */
  constructor(onMove) {
    this.onMove = onMove;
    this.ends = null;
  }

  /** Draw the ruler and the marks on a diagram, and from now on listen to its canvas. */
  drawOn(chart, marks = [], until = Infinity) {
    this.chart = chart;
    this.listenTo(chart.pen.canvas);
    const label = labeller(chart);
    if (this.ends) chart.within(() => this.draw(label));
    drawMarks(chart, marks, until, label);
  }

  set(ends) {
    this.ends = ends;
    this.onMove(this.measurement);
  }

  get measurement() {
    if (!this.ends) return null;
    const [first, last] = [...this.ends].sort((a, b) => a[0] - b[0]);
    const seconds = last[0] - first[0];
    return seconds < 0.5 ? null : { seconds, metres: last[1] - first[1] };
  }

  listenTo(canvas) {
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.set([this.valueAt(event), this.valueAt(event)]);
    };
    canvas.onpointermove = (event) => {
      if (this.ends && canvas.hasPointerCapture(event.pointerId)) this.set([this.ends[0], this.valueAt(event)]);
    };
    canvas.onpointerup = () => {
      if (!this.measurement) this.set(null);
    };
    canvas.onkeydown = (event) => this.onKey(event);
  }

  valueAt(event) {
    const { left, right, top, bottom } = this.chart.box;
    const [x, y] = pointOf(event);
    return this.valueOf([(x - left) / (right - left), (bottom - y) / (bottom - top)]);
  }

  /** The time and position at some shares of the diagram's width and height. */
  valueOf(shares) {
    return Object.values(this.chart.ranges).map(([least, most], i) => least + clamp(shares[i], 0, 1) * (most - least));
  }

  /** Arrows move the ruler's end, and with Shift its start. */
  onKey(event) {
    if (event.key === "Escape" && this.ends) this.set(null);
    const arrow = ARROWS[event.key];
    if (!arrow) return;
    event.preventDefault();
    const ends = [...(this.ends ?? [this.valueOf([0.5, 0.5]), this.valueOf([0.6, 0.5])])];
    const moved = event.shiftKey ? 0 : 1;
    const share = ([least, most], i) => (ends[moved][i] - least) / (most - least) + arrow[i] / PRESSES;
    ends[moved] = this.valueOf(Object.values(this.chart.ranges).map(share));
    this.set(ends);
  }

  draw(label) {
    const { pen, X, Y } = this.chart;
    const [from, to] = this.ends.map(([time, position]) => [X(time), Y(position)]);
    const corner = [from, [to[0], from[1]], to];
    stroke(pen, [...corner, from], look.card, 5);
    stroke(pen, corner, look.ink, 1.5, [4, 3]);
    stroke(pen, [from, to], look.ink, 2.5);
    for (const end of [from, to]) dot(pen, end, 4, look.ink);
    if (!this.measurement) return;
    const { seconds, metres } = this.measurement;
    const [x, y] = [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
    const [left, right] = [Math.min(from[0], to[0]) - 8, Math.max(from[0], to[0]) + 8];
    const places = [
      [right, y, "left"],
      [left, y, "right"],
      [x, y + 14, "center"],
      [x, y - 14, "center"],
    ];
    label(speedText(metres / seconds), places, { size: 16, bold: true });
  }
}

/** A ruler's measurement in words, or how to take one. */
export function rulerText(measurement) {
  if (!measurement) return "Drag along a dark stripe to measure the jam's speed.";
  const { seconds, metres } = measurement;
  const way = metres < 0 ? "against" : "with";
  return `${signed(metres, 0)} m in ${seconds.toFixed(1)} s: ${speedText(metres / seconds)}, ${way} the traffic`;
}
