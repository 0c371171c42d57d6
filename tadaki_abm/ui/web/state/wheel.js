import { clamp } from "../../../plots/web/canvas.js";
import { constants, definitions } from "../definitions.js";
import { scored, wheelRivals } from "../logic/scoring.js";
import { standardSettings } from "../logic/settings.js";
import { Run } from "./run.js";

const { START, LENGTH } = constants.wheel;
const WINDOW = { start: START, end: START + LENGTH };

/** Take the wheel: a ring of its own runs in real time, with the player in car 0. */
export class Wheel {
  /** "preparing", "driving", "scoring", or null before a drive and after it. */
  stage = null;
  #road;
  #runs;
  #work;
  #notices;
  /** Counts the drives, so that one that was given up ends quietly. */
  #drives = 0;

  /** It has the noise seed of the tab's `road`. */
  constructor({ line, road, runs, work, notices }) {
    this.#road = road;
    this.#runs = runs;
    this.#work = work;
    this.#notices = notices;
    this.run = new Run(line, notices, (steps, pedal) => ["drive", { steps, pedal }]);
  }

  get scores() {
    return this.#work.scores.wheel ?? null;
  }

  get canDrive() {
    return this.stage === "driving";
  }

  get secondsLeft() {
    return clamp(Math.ceil(WINDOW.end - this.run.playback.shown.time), 0, LENGTH);
  }

  /** A drive waits where it was left, and so do its scores until they are forgotten. Another seed is another jam. */
  enter() {
    const isSameJam = this.run.history?.settings.noise_seed === this.#road.settings.noise_seed;
    if (!isSameJam || (!this.stage && !this.scores)) this.take();
  }

  async take() {
    const drive = ++this.#drives;
    const { noise_seed } = this.#road.settings;
    const { run } = this;
    const settings = { ...standardSettings(), ...definitions.wheel.settings, noise_seed };
    run.playback.pause();
    run.letGo();
    this.#work.showScores("wheel", null);
    this.stage = "preparing";
    const { frames } = await run.start("take_wheel", { noise_seed }, settings);
    if (drive !== this.#drives) return;
    this.stage = frames ? "driving" : null;
    if (!frames) return;
    run.mark("wheel", "You");
    const rivals = wheelRivals(this.#runs, settings, WINDOW).catch((error) => this.#notices.complain(error.message));
    const own = (await run.runsUntil(WINDOW.end)) && run.history.means(WINDOW.start, WINDOW.end);
    if (own) this.stage = "scoring";
    const rows = own && (await rivals) ? scored(own, await rivals) : null;
    if (rows) this.#work.keepPoints("wheel", rows[0].points);
    if (drive !== this.#drives) return;
    this.stage = null;
    this.#work.showScores("wheel", rows);
  }
}
