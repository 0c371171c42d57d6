import { SERIES_SECONDS } from "../../../plots/web/charts.js";
import { DIAGRAM_SECONDS } from "../../../plots/web/diagram.js";
import { idleHints } from "../logic/idle.js";
import {
  changed,
  controlsOf,
  labelOf,
  restarts,
  SettingsError,
  standardSettings,
  withCount,
  withLanes,
} from "../logic/settings.js";
import { STANDARD } from "../logic/standards.js";
import { valueText } from "../logic/words.js";
import { startingFleet } from "../model/fleet.js";
import { policyAdvice, suitsPolicy } from "../model/policy.js";
import { scenarioOf } from "../model/scenario.js";
import { Run } from "./run.js";

const SHORT = { kappa: "Advice", control_on: "Advice", control: "" }; // for the marks on the charts

/** The tab's own road: its settings, and all that changes its traffic. */
export class Road {
  /** Those of the controls. The run catches up with them as fast as its back end can. */
  settings = null;
  controls = null;
  /** By control, why it has no effect. */
  hints = null;
  /** On the ring, the policy's `kappa` for these settings, and whether the policy `isSuited` to them. */
  best = null;
  /** The settings as a fit gave them. Sliders stretch to reach these. */
  fitted = null;
  #notices;
  #units;
  /** By road, the settings with which each was left. */
  #left = {};
  /** Where the red light was last put (m). */
  #light = null;

  constructor(line, notices, units) {
    this.#notices = notices;
    this.#units = units;
    this.run = new Run(line, notices, (steps, pedal) => [
      "advance",
      { steps, leader: this.#platoon?.leaderSpeeds(steps, pedal) },
    ]);
    this.run.playback.speed = STANDARD.speed;
    this.run.listen((before) => this.#carryOver(before));
    this.#adopt(standardSettings());
  }

  /** The ring's settings, even while another road is on show. */
  get ringSettings() {
    return this.#settingsOf("ring");
  }

  /** Whether the user leads a platoon. */
  get leads() {
    return this.run.road.kind === "platoon";
  }

  /** Start afresh, by default with the same settings. It resolves to whether it did. */
  async reset(settings = this.settings) {
    this.#light = null;
    this.#adopt(settings);
    return this.#isAccepted(settings, await this.run.start("start", { settings }, settings));
  }

  /** Start afresh with the standard settings, changed by these. */
  async load(changes) {
    const settings = this.checked(standardSettings(), changes);
    this.fitted = null;
    return Boolean(settings) && this.reset(settings);
  }

  /** Move a control. That acts on the running road, unless the control needs a fresh start. */
  async set(control, value) {
    const before = this.settings;
    const light = this.#light;
    const { name } = control;
    const follows = { road: () => this.#settingsOf(value), n_vehicles: withCount, lanes: withLanes }[name];
    const base = follows?.(before, value) ?? before; // with what has to change along with it
    const settings = this.checked(base, { [name]: value });
    if (!settings) return;
    if (restarts(before, settings)) await this.reset(settings);
    // Before the first step, a change gives the very road of its link.
    else if (this.run.isAtStart) await Promise.all([this.reset(settings), light !== null && this.placeLight(light)]);
    else {
      this.#adopt(settings);
      if (!this.#isAccepted(settings, await this.run.steer(settings))) return;
      this.run.mark(name, `${SHORT[name] ?? labelOf(control)} ${this.valueText(control)}`.trim());
    }
  }

  /** A control's value. For κ = "auto" it is the advice in force. */
  valueText(control) {
    const value = this.settings[control.name];
    return valueText(control, value === "auto" ? (this.run.status.advice ?? "none") : value, this.#units);
  }

  async brake(car) {
    if (this.leads && car === 0) return this.dip(); // braking alone would leave the leader slower for good
    this.run.interrupt();
    const { frames } = await this.run.request("brake", { car });
    if (!frames) return;
    this.#platoon?.noteBraking();
    this.run.mark("brake", "brake");
  }

  /** Have a platoon's leader slow down for a moment. */
  async dip() {
    await this.run.settled(); // the platoon may be starting afresh
    if (!this.#platoon) return;
    this.#platoon.dip();
    this.run.mark("dip", "tap");
    if (!this.run.playback.playing) this.run.playback.play();
  }

  /** Put the red light at a position (m), or lift it with null. */
  async placeLight(position) {
    if (this.settings.road !== "ring") return;
    this.#light = position;
    this.run.interrupt();
    const { frames } = await this.run.request("light", { position });
    if (frames) this.run.mark(position === null ? "lifted" : "light", position === null ? "lifted" : "red light");
  }

  placeDetector(position) {
    this.run.history.placeDetector(position);
    this.run.playback.catchUp();
    this.run.refresh();
  }

  /** The settings with some changes. If those are not allowed, the user is told why, and it gives null. */
  checked(settings, changes) {
    try {
      return changed(settings, changes, (control) => `“${labelOf(control)}”`);
    } catch (error) {
      if (!(error instanceof SettingsError)) throw error;
      this.#notices.complain(error.message);
      return null;
    }
  }

  get #platoon() {
    return this.leads ? this.run.history.readouts : null;
  }

  #settingsOf(road) {
    return this.#left[road] ?? standardSettings(road);
  }

  #adopt(settings) {
    this.settings = this.#left[settings.road] = Object.freeze(settings);
    this.controls = Object.freeze(controlsOf(settings));
    this.hints = Object.freeze(idleHints(settings));
    this.best = settings.road === "ring" ? bestAdvice(scenarioOf(settings)) : null;
    this.fitted = settings.fitted ? (this.fitted ?? settings) : null;
  }

  /** Where a back end refuses the latest settings, the controls go back to those of the run. */
  #isAccepted(settings, { frames, error }) {
    if (frames) this.#notices.dropComplaint();
    if (error && settings === this.settings && this.run.history) this.#adopt(this.run.history.settings);
    return Boolean(frames);
  }

  /** A fresh start on the same road keeps the detector. */
  #carryOver(before) {
    const { history, road, playback } = this.run;
    if (history === before) return;
    if (road.name === before?.road.name) this.placeDetector(before.detector?.position ?? null);
    else playback.setSpan(road.kind === "open" ? SERIES_SECONDS : DIAGRAM_SECONDS); // a wave takes minutes to run up the open road
  }
}

/** With one CAV, if the ring has none. */
function bestAdvice(ring) {
  const obeying = Math.max(startingFleet(ring).filter(({ obeys }) => obeys).length, 1);
  return {
    kappa: policyAdvice(ring.control, ring.n_vehicles / ring.lanes / ring.circumference, obeying / ring.n_vehicles),
    isSuited: suitsPolicy(ring),
  };
}
