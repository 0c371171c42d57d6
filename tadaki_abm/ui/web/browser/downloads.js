import { speedText } from "../../../plots/web/canvas.js";
import { DIAGRAM_SECONDS } from "../../../plots/web/diagram.js";
import { packed } from "../../../plots/web/packing.js";
import { definitions } from "../definitions.js";
import { pictureOf } from "../drawing/picture.js";
import { findingTable, readingTable, sweepTable, trajectoryTable } from "../logic/tables.js";
import { runTitle, sweepPhrases } from "../logic/words.js";
import { download } from "./files.js";

/** What the page lets people save of the view on show. A road's files end at the time on its clock. */
export class Downloads {
  #app;
  #root;

  /** `root` is the page's element. */
  constructor(app, root) {
    this.#app = app;
    this.#root = root;
  }

  /** What the CSV button would save in this view, in words. It is empty if there is nothing. */
  get tableTitle() {
    const { navigation, explore, measured } = this.#app;
    if (navigation.showsRoad) return "Download the trajectories of the last 1000 s";
    if (navigation.view === "explore") return explore.sweep ? "Download the table" : "";
    return measured?.study ? "Download the findings" : "";
  }

  async table() {
    const { navigation, explore, measured, display, run } = this.#app;
    if (navigation.showsRoad) download(trajectoryTable(await framesOf(run)), `${run.road.name}-trajectories.csv`);
    else if (navigation.view === "explore")
      download(sweepTable([...explore.earlier, explore.sweep], display.units), "sweep.csv");
    else download(findingTable(measured.study, display.units), "findings.csv");
  }

  async readings() {
    const { run } = this.#app;
    const { time: end } = (await framesOf(run)).at(-1);
    download(readingTable(run.history.detector.readings.filter(({ time }) => time <= end)), "detector.csv");
  }

  async replay() {
    const { run, wheel, display, notices } = this.#app;
    const frames = await framesOf(run);
    if (frames.length < 2) return notices.complain("There is nothing to replay yet. Press Play first.");
    const { settings, marks } = run.history;
    const isChanged = settings.road !== "platoon" && marks.some(({ name }) => name);
    const opening = isChanged ? `${run.playback.rewound === null ? "A run" : "Part of a run"} that ends as ` : "";
    const title = run === wheel.run ? "At the wheel" : opening + runTitle(settings, display.units);
    return download(
      replayPage(title, run.status.warnings, replayOf(run.history, frames)),
      `${run.road.name}-replay.html`,
    );
  }

  /** The canvases on show, under a caption. */
  picture() {
    const { navigation, run } = this.#app;
    const canvases = [...this.#root.querySelectorAll("canvas:not(.ride *)")].filter((canvas) => canvas.clientWidth);
    const name = `${navigation.showsRoad ? run.road.name : navigation.view}.png`;
    if (canvases.length) pictureOf(canvases, this.#caption()).toBlob((blob) => download(blob, name));
  }

  /** The `phrases` that describe what is on show, and the `top` of its colour scale if it has one. */
  #caption() {
    const { navigation, explore, measured, display, run } = this.#app;
    if (navigation.view === "explore") return { phrases: sweepPhrases(explore.sweep, display.units) };
    if (navigation.view === "measured") return { phrases: [measured.study.name], top: measured.study.top_speed };
    const { time, cars, V, R } = run.playback.shown;
    const phrases = [
      `${time.toFixed(1)} s`,
      `${cars.length} cars`,
      `mean speed ${speedText(V)}`,
      `speed range ${speedText(R)}`,
    ];
    return { phrases, top: run.road.topSpeed };
  }
}

async function framesOf(run) {
  await run.settled();
  return run.timeline.between(0, run.playback.rewound === null ? Infinity : run.playback.now);
}

/** What plots/web/replay.js plays. */
function replayOf({ road, timeline, scenario, marks }, frames) {
  return {
    ...packed(frames, timeline.circumference),
    road,
    carLength: scenario.vehicle_length,
    look: { ...definitions.look, topSpeed: road.topSpeed },
    crowded: frames.at(-1).time - frames[0].time > DIAGRAM_SECONDS, // as in the page's own diagram
    marks: marks.map(({ time, label }) => ({ time, label })),
  };
}

/** The page of plots/replay.py, filled in. */
function replayPage(title, notes, run) {
  const page = new DOMParser().parseFromString(definitions.replay, "text/html");
  const note = (textContent) =>
    Object.assign(page.createElement("p"), { className: "card doubt", role: "note", textContent });
  page.title = page.querySelector("h1").textContent = title;
  page.querySelector("h1").after(...notes.map(note));
  page.getElementById("run").textContent = JSON.stringify(run).replaceAll("<", "\\u003c"); // so that no label ends its element
  return `<!doctype html>\n${page.documentElement.outerHTML}`;
}
