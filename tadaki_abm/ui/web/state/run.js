import { History } from "../logic/history.js";
import { stepAt } from "../model/motion.js";
import { Playback } from "./playback.js";

/** A road that a back end runs for the page: its history, its clock, and the pedals of whoever drives on it. */
export class Run {
  /** What the drawings need to know of the road. It is null until the first start. */
  road = null;
  /** The history's status, with the `decision` of any watched driver. */
  status = null;
  playback = new Playback(this);
  /** 1 while the gas is held, −1 for the brake, and else 0. */
  pedal = 0;
  #line;
  #notices;
  #stepping;
  #history = null;
  #decision = null;
  #listeners = [];
  /** The latest pedal. A tap that ended between two requests still counts. */
  #tapped = 0;
  #hasAdvanced = false;
  /** The `step` beyond which it is not to go for now, and whom to `tell`. */
  #goal = null;
  /** The error of the latest request for steps, if it had one. */
  #lastError = null;

  /** `stepping` gives the action and the details of the request for some steps with some pedal down. */
  constructor(line, notices, stepping) {
    this.#line = line;
    this.#notices = notices;
    this.#stepping = stepping;
  }

  /** Vue does not watch it, since it is large. `status` changes whenever it does. */
  get history() {
    return this.#history;
  }

  get timeline() {
    return this.#history.timeline;
  }

  get isBusy() {
    return !this.#line.idle;
  }

  /** Whether no step has been asked for since the latest start. */
  get isAtStart() {
    return !this.#hasAdvanced;
  }

  /** Have a function called after each reply, with the history before it. */
  listen(listener) {
    this.#listeners.push(listener);
  }

  /** Begin a new history with these settings. It resolves to the reply, as `steer` and `request` do. */
  start(action, details, settings) {
    this.interrupt();
    this.#hasAdvanced = false;
    this.#line.withdraw(action);
    return this.#ask(action, details, (frames) => (this.#history = new History(settings, frames)));
  }

  steer(settings) {
    this.interrupt();
    this.#line.withdraw("steer");
    return this.#ask("steer", { settings }, (frames) => this.#history.steer(settings, frames));
  }

  request(action, details) {
    return this.#ask(action, details, (frames) => this.#history.add(frames));
  }

  async advance(steps) {
    // What is asked depends on the latest frame. After `await settled()`, another request could come in between.
    while (this.isBusy) await this.#line.answered;
    this.#hasAdvanced = true;
    const goal = this.#goal;
    const allowed = Math.min(steps, (goal?.step ?? Infinity) - this.#history.latest.step);
    const { error } = await this.request(...this.#stepping(allowed, this.takePedal()));
    if (error) this.playback.pause();
    else if (this.#notices.message === this.#lastError) this.#notices.say(""); // the road runs again
    this.#lastError = error;
    if (goal && goal === this.#goal && this.#history.latest.step >= goal.step) {
      this.playback.pause();
      this.#leaveGoal(true);
    }
  }

  /** Resolves once every request so far has been answered and taken in. */
  async settled() {
    while (this.isBusy) await this.#line.answered;
  }

  /** Pause at this time (s). It resolves to true then, or to false as soon as the run is interrupted. */
  runsUntil(time) {
    return new Promise((tell) => (this.#goal = { step: stepAt(time), tell }));
  }

  interrupt() {
    this.#leaveGoal(false);
  }

  /** Note a change on the charts. */
  mark(name, label) {
    this.#history.mark(name, label, performance.now());
    this.playback.catchUp();
    this.refresh();
  }

  /** Call this after a change to the history. */
  refresh() {
    this.status = Object.freeze({ ...this.#history.status, decision: this.#decision });
  }

  /** A car's position, speed and gap as of the read-outs, or null if it is not there. */
  stateOf(car) {
    return this.timeline.stateIn(this.playback.shown, car, this.#history.scenario.vehicle_length);
  }

  press(pedal) {
    this.pedal = this.#tapped = pedal;
    if (!this.playback.playing) this.playback.play();
  }

  release(pedal) {
    if (this.pedal === pedal) this.pedal = 0;
  }

  /** Forget any pedal that is down, or that was tapped. */
  letGo() {
    this.pedal = this.#tapped = 0;
  }

  /** The pedal for the coming steps. */
  takePedal() {
    const pedal = this.pedal || this.#tapped;
    this.#tapped = 0;
    return pedal;
  }

  #leaveGoal(isReached) {
    this.#goal?.tell(isReached);
    this.#goal = null;
  }

  async #ask(action, details, takeIn) {
    const reply = await this.#line.ask(action, details);
    if (reply.error) {
      this.#notices.complain(reply.error);
      this.interrupt();
    }
    if (!reply.frames) return reply;
    const before = this.#history;
    takeIn(reply.frames);
    this.road = this.#history.road;
    this.#decision = reply.decision ?? null;
    this.refresh();
    this.playback.follow(this.#history !== before);
    for (const listener of this.#listeners) listener(before);
    return reply;
  }
}
