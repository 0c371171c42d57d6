import { clamp, look, speedText } from "./canvas.js";
import { drawSeries } from "./charts.js";
import { DIAGRAM_SECONDS, diagramTitle, Trails } from "./diagram.js";
import { drawRoad, drawZones } from "./lane.js";
import { unpacked } from "./packing.js";
import { drawSpeeds } from "./platoon.js";
import { Ruler, rulerText } from "./ruler.js";
import { Timeline } from "./timeline.js";

const CHART_PAUSE = 60; // ms: the charts need drawing less often than the ring

const part = (name) => document.querySelector(`[data-testid=${name}]`);

/** Bring the page of a recorded run to life. */
export function showReplay(run) {
  const root = document.querySelector(".classroom");
  root.classList.add(`on-${run.road.shape}`);
  const player = new Player(run);
  const dark = matchMedia("(prefers-color-scheme: dark)");
  const restyle = () => {
    root.classList.toggle("is-dark", dark.matches);
    look.read(root);
    player.showSpan();
  };
  Object.assign(look, run.look);
  part("scale").style.background = `linear-gradient(to right, ${look.colours.join()})`;
  part("top-speed").textContent = speedText(look.topSpeed, 0);
  dark.addEventListener("change", restyle);
  restyle();
  new ResizeObserver(() => (look.read(root), player.draw())).observe(root);
  player.listen();
}

class Player {
  constructor(run) {
    this.run = run;
    this.timeline = new Timeline(run.circumference, unpacked(run));
    [this.start, this.end] = [run.times[0], run.times.at(-1)];
    this.time = this.start;
    this.playing = false;
    this.ruler = new Ruler((measurement) => {
      part("ruler").textContent = rulerText(measurement);
      this.play(false);
    });
    this.isPlatoon = run.road.shape === "endless";
    if (this.isPlatoon) {
      // In place of a diagram to measure on, it has a chart to look at.
      part("diagram").outerHTML =
        `<canvas data-testid="diagram" role="img" aria-label="Each car's speed over time"></canvas>`;
    } else part("ruler").textContent = rulerText(null);
  }

  listen() {
    Object.assign(part("time"), { min: this.start, max: this.end, value: this.start });
    part("time").oninput = ({ target }) => this.seek(Number(target.value));
    part("pace").oninput = () => this.draw();
    part("zoom").onchange = () => this.showSpan();
    part("zoom").parentElement.hidden = this.end - this.start <= DIAGRAM_SECONDS;
    part("lane").append(...Array.from({ length: this.run.road.lanes }, (_, lane) => new Option(`Lane ${lane}`, lane)));
    part("lane").onchange = () => this.showSpan();
    part("lane").hidden = this.run.road.lanes < 2;
    part("play").onclick = () => this.play(!this.playing);
    addEventListener("keydown", (event) => {
      if (event.key !== " " || event.target.matches("button, select, [type=checkbox]")) return;
      event.preventDefault();
      this.play(!this.playing);
    });
  }

  /** The diagram shows the whole run, or else the two minutes up to the present. */
  showSpan() {
    const { start, end, run } = this;
    const still = !part("zoom").checked;
    const seconds = still ? end - start : DIAGRAM_SECONDS;
    const sheet = { start, seconds, still, filled: still && run.crowded, width: still ? 1400 : 720 };
    this.trails = new Trails(this.timeline, {
      ...sheet,
      lane: Number(part("lane").value),
      extent: [0, run.road.length],
    });
    this.draw();
  }

  seek(time) {
    this.time = clamp(time, this.start, this.end);
    this.draw();
  }

  play(on) {
    cancelAnimationFrame(this.animation);
    this.playing = on;
    part("play").textContent = on ? "Pause" : "Play";
    if (on && this.time >= this.end) this.time = this.start;
    if (on) this.animate(null);
    else this.draw();
  }

  animate(before) {
    this.animation = requestAnimationFrame((now) => {
      // A hidden tab gets no frames, and should come back where it was.
      const seconds = Math.min((now - (before ?? now)) / 1000, 0.5);
      this.time = Math.min(this.time + seconds * part("pace").value, this.end);
      if (this.time === this.end) return this.play(false);
      this.drawRing();
      if (!(now - this.chartedAt < CHART_PAUSE)) this.drawCharts(now);
      this.animate(now);
    });
  }

  draw() {
    this.drawRing();
    this.drawCharts(performance.now());
  }

  get frame() {
    return this.timeline.frames[this.timeline.indexAt(this.time)];
  }

  drawRing() {
    const { road, carLength, lengths } = this.run;
    const { obstacles, zones } = this.frame;
    drawRoad(part("ring"), this.timeline.carsAt(this.time), road, { carLength, lengths, obstacles, zones });
  }

  drawCharts(now) {
    const { time, trails, start, end, frame, run } = this;
    this.chartedAt = now;
    part("time").value = time;
    part("clock").textContent = time.toFixed(1);
    part("speed").textContent = Math.max(frame.V, 0).toFixed(1);
    part("range").textContent = frame.R.toFixed(1);
    part("pace-text").textContent = `${part("pace").value}×`;
    const until = trails.still ? end : time;
    drawSeries(part("series"), this.timeline, end, run.marks, [start, end])?.cursor(time);
    if (this.isPlatoon) {
      const from = trails.still ? start : Math.max(time - DIAGRAM_SECONDS, start);
      return drawSpeeds(part("diagram"), this.timeline, until, run.marks, [from, from + trails.seconds])?.cursor(time);
    }
    trails.paintUntil(until);
    const diagram = trails.draw(part("diagram"), diagramTitle(run.road, trails.lane));
    if (!diagram) return;
    drawZones(diagram, this.timeline, until);
    diagram.cursor(time);
    this.ruler.drawOn(diagram, run.marks, until);
  }
}
