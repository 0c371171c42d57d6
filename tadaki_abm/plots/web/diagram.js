import { axes, clamp, look, stroke } from "./canvas.js";
import { ADVISED } from "./timeline.js";

export const DIAGRAM_SECONDS = 120;

export function diagramTitle({ lanes }, lane) {
  return lanes > 1 ? `The cars' paths in lane ${lane}` : "Diagram of the cars' paths";
}

/** Trajectories coloured by speed, painted once onto a sheet that is then copied to the screen. */
export class Trails {
  /**
   * The sheet holds `seconds` of time. Unless `still`, it is reused from the left when full.
   * Where lines would merge and leave the jams pale, it is `filled` with the nearest car's colour.
   * It shows one `lane`.
   */
  constructor(timeline, { start = 0, seconds, extent, top, width = 720, still = false, filled = false, lane = 0 }) {
    Object.assign(this, { timeline, start, seconds, extent, top, still, filled, lane });
    this.sheet = Object.assign(document.createElement("canvas"), { width, height: 480 });
    this.painted = -Infinity;
  }

  /** Paint the steps that have not been painted yet, up to `time`. */
  paintUntil(time) {
    const { frames } = this.timeline;
    const last = this.timeline.indexAt(time);
    if (frames[last].time < this.painted) this.wipe();
    const first = this.timeline.indexAt(Math.max(this.painted, time - this.seconds));
    for (let i = first; i < last; i++) this.paintStep(frames[i], frames[i + 1]);
    this.painted = frames[last].time;
  }

  wipe() {
    this.sheet.getContext("2d").clearRect(0, 0, this.sheet.width, this.sheet.height);
    this.painted = -Infinity;
  }

  paintStep(before, after) {
    const { width, height } = this.sheet;
    const pen = this.sheet.getContext("2d");
    const [least, most] = this.extent;
    const Y = (position) => (height * (most - position)) / (most - least);
    const left = (((before.time - this.start + 1e-6) / this.seconds) % 1) * width;
    const right = left + ((after.time - before.time) / this.seconds) * width;
    const [column, columns] = [Math.round(left), Math.round(right) - Math.round(left)];
    if (!this.still) pen.clearRect(column, 0, columns, height);
    const band = (from, to, colour) => {
      pen.fillStyle = colour;
      pen.fillRect(column, Math.floor(Y(to)), columns, Math.ceil(Y(from)) - Math.floor(Y(to)));
    };
    if (this.filled && columns) this.fill(after, band);
    const places = new Map(before.cars.map((number, i) => [number, before.x[i]]));
    const few = after.flags?.filter((flags) => flags & ADVISED).length <= 4 && this.timeline.circumference;
    after.cars.forEach((number, j) => {
      const marked = few && after.flags[j] & ADVISED;
      if (!places.has(number) || (this.filled && !marked) || (after.lane?.[j] ?? 0) !== this.lane) return;
      const from = after.x[j] - this.timeline.travel(places.get(number), after.x[j]);
      const colour = marked ? look.cav : look.colourOf(after.v[j], this.top);
      // Slow cars get a broad line, so that a jam stays dark on a small screen.
      const thickness = this.filled
        ? 3
        : marked
          ? 6
          : clamp(6.5 - after.v[j], 4, 6) * Math.min(600 / (most - least), 1);
      stroke(
        pen,
        [
          [left, Y(from)],
          [right, Y(after.x[j])],
        ],
        colour,
        thickness,
      );
    });
    for (const x of after.obstacles ?? []) band(x, x + (most - least) / 50, look.light);
  }

  /** Give each car the road that is nearest to it, as far as `look.reach`. */
  fill({ x, v, lane }, band) {
    const ring = this.timeline.circumference ?? Infinity;
    const order = [...x.keys()].filter((i) => (lane?.[i] ?? 0) === this.lane).sort((a, b) => x[a] - x[b]);
    const places = [x[order.at(-1)] - ring, ...order.map((i) => x[i]), x[order[0]] + ring];
    order.forEach((i, k) => {
      const from = Math.max((places[k] + x[i]) / 2, x[i] - look.reach);
      const to = Math.min((places[k + 2] + x[i]) / 2, x[i] + Math.min(look.reach, look.aheadOf(v[i])));
      const laps = this.timeline.circumference && (from < 0 || to > ring) ? [-ring, 0, ring] : [0];
      for (const lap of laps) band(from + lap, to + lap, look.colourOf(v[i], this.top));
    });
  }

  /** Show the `seconds` that end at the last painted step, and return the axes. */
  draw(canvas, title) {
    const end = Math.max(this.painted, this.start + this.seconds);
    const chart = axes(canvas, {
      title,
      grid: false,
      x: { range: [end - this.seconds, end], label: "Time (s)" },
      y: { range: this.extent, label: "Position (m)" },
    });
    if (!chart) return null;
    const { left, right, top, bottom } = chart.box;
    const seam = right - (((end - this.start + 1e-6) / this.seconds) % 1) * (right - left);
    chart.within(() => {
      for (const edge of [seam - (right - left), seam]) {
        chart.pen.drawImage(this.sheet, edge, top, right - left, bottom - top);
      }
    });
    chart.squares(`${look.ink}59`);
    return chart;
  }
}
