import { Timeline } from "../../../plots/web/timeline.js";
import { constants, definitions } from "../definitions.js";
import { meanAndRange, Tally } from "../model/measures.js";
import { stepAt, timeAt } from "../model/motion.js";
import { isAdvised, scenarioOf } from "../model/scenario.js";
import { Detector } from "./detector.js";
import { idleReasons } from "./idle.js";
import { PlatoonReadouts } from "./platoon.js";
import { OpenReadouts, RingReadouts } from "./readouts.js";
import { warningsAbout } from "./warnings.js";

const READOUTS = { ring: RingReadouts, open: OpenReadouts, platoon: PlatoonReadouts };
const KEPT_FRAMES = stepAt(definitions.paper.duration) + 1;
const STEPS_FOR_A_MEAN = 180; // of the speed, steady enough to tell a standstill from a crawl
const MOST_MARKS = 50;

/** One run as the page knows it: the frames that a back end has sent, and all that is read off them. */
export class History {
  detector = null;
  /** What has happened since the last change. Warnings cover only that, so that they go when their cause does. */
  #stretch;

  /** `states` are the back end's first frames. */
  constructor(settings, states) {
    const { road, circumference = null, road_length = null, lanes, kick } = this.#take(settings);
    /** What the drawings need to know of the road. Its `name` is its entry in the menu of roads. */
    this.road = Object.freeze({
      ...definitions.roads[settings.road].facts,
      name: settings.road,
      lanes,
      length: circumference ?? road_length,
    });
    this.timeline = new Timeline(circumference, [], KEPT_FRAMES);
    /** Each has a `time` (s) and a `label`. */
    this.marks = kick
      ? [{ time: timeAt(constants.motion.KICK_START), label: lanes > 1 ? "cars brake" : "one car brakes" }]
      : [];
    this.readouts = new READOUTS[road](this.scenario, { ...states[0], time: 0 });
    this.add(states);
  }

  get latest() {
    return this.timeline.latest;
  }

  /** Take in further frames. One for the latest step replaces that, since something was done to the road. */
  add(states) {
    for (const given of states) {
      const before = this.latest;
      const [V, R] = meanAndRange(given.v);
      const state = { ...given, time: timeAt(given.step), V, R };
      if (state.step > before?.step) {
        this.readouts.step(state, this.scenario);
        this.detector?.watch(before, state);
        this.#stretch.speeds += V;
      }
      this.timeline.add([Object.assign(state, this.readouts.now(state, this.scenario))]);
      const hasJoined = this.road.kind === "ring" && state.cars.length !== before?.cars.length;
      if (!before || hasJoined || state.obstacles[0] !== before.obstacles[0]) this.#beginStretch();
    }
  }

  /** Take in the frames that came with other settings. */
  steer(settings, states) {
    const before = whatMatters(this.settings);
    this.#take(settings);
    this.add(states);
    if (whatMatters(settings) !== before) this.#beginStretch();
  }

  /** Begin to measure at a position (m), or stop with null. */
  placeDetector(position) {
    this.detector = position === null ? null : new Detector(position, this.timeline, this.road.length);
  }

  /** Note a change at the real time `at` (ms). A slider that is still moving keeps to one mark. */
  mark(name, label, at) {
    const last = this.marks.at(-1);
    if (last?.name === name && at - last.at < 1000) Object.assign(last, { label, at });
    else this.marks = [...this.marks.slice(-MOST_MARKS), { name, label, at, time: this.latest.time }];
  }

  /** V̄, R̄ and the fuel from one time to another (s). */
  means(start, end) {
    const tally = new Tally();
    for (const { v, a } of this.timeline.between(start, end)) tally.add(v, a);
    return tally.means;
  }

  /** What the page shows beside the cars. `waiting` cars have yet to join the ring, and it last `changed` at a time. */
  get status() {
    const { advice, cars, obstacles } = this.latest;
    return {
      advice,
      waiting: this.road.kind === "ring" ? this.settings.n_vehicles - cars.length : 0,
      changed: this.#stretch.from.time,
      light: obstacles[0] ?? null,
      detector: this.detector?.position ?? null,
      warnings: obstacles.length ? [] : this.#warnings(), // a queue at a red light stands still, and close, by design
    };
  }

  #take(settings) {
    this.settings = settings;
    this.scenario = scenarioOf(settings);
    return this.scenario;
  }

  #beginStretch() {
    this.#stretch = { from: this.latest, speeds: 0 };
  }

  #warnings() {
    const { from, speeds } = this.#stretch;
    const { step, cars, contacts, guard_steps, phase } = this.latest;
    const steps = step - from.step;
    const found = warningsAbout(this.settings, {
      cars: cars.length,
      seconds: timeAt(steps),
      contacts: contacts - from.contacts,
      guard_steps: guard_steps - from.guard_steps,
      mean_speed: steps >= STEPS_FOR_A_MEAN ? speeds / steps : null,
      jammed: phase === "jammed",
    });
    return [...Object.values(found), this.readouts.warning].filter(Boolean);
  }
}

/** The same for two settings under which the cars move alike. */
function whatMatters({ control_on, ...settings }) {
  const idle = idleReasons(settings);
  return JSON.stringify([Object.entries(settings).filter(([name]) => !idle[name]), control_on && isAdvised(settings)]);
}
