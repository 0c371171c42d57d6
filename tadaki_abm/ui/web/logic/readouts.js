// What the page reads off each road. `step` takes in each new state, and `now` gives the phase and the road's own numbers.

import { definitions } from "../definitions.js";
import { hasWaves, isJammed } from "../model/measures.js";
import { stepAt, timeAt } from "../model/motion.js";
import { leastDesiredSpeed } from "../model/scenario.js";

const SMOOTHING = 15; // steps over which V and R are smoothed for the phase, so that it does not flicker
const FIRST_WAVE = 75; // steps in which the kick's wave grows, and so the flow is not yet called free
const SUPPRESSED = 2.5; // m/s: the paper's κ_L
const [COUNTED, LEAST_COUNTED] = [120, 10]; // s over which the outflow is counted
const MERGING = 5; // slow cars that are no queue yet, where a ramp makes a few slow down all the time
const LINGERING = 20; // s for which a queue counts, so that the phase does not flicker

export class RingReadouts {
  #speed = 0;
  #range = 0;

  step({ V, R }) {
    this.#speed += (V - this.#speed) / SMOOTHING;
    this.#range += (R - this.#range) / SMOOTHING;
  }

  now(state, scenario) {
    return { phase: this.#phase(state, scenario), flow: (state.V * state.cars.length) / scenario.circumference };
  }

  #phase({ step, desired, advice }, { fitted }) {
    if (step < 2 * SMOOTHING) return "starting";
    if (isJammed(this.#speed, this.#range, desired)) return "jammed";
    if (step < FIRST_WAVE) return "starting";
    if (fitted && hasWaves(this.#speed, this.#range)) return "waves"; // a fit may not identify v*
    return (advice ?? SUPPRESSED) < SUPPRESSED ? "suppressed" : "free";
  }
}

export class OpenReadouts {
  /** How many cars had left by each of the last steps, from the first car to leave on. */
  #left = [];
  #queuedAt = -Infinity;

  step({ time, v, left }, scenario) {
    if (left) this.#left.push(left);
    if (this.#left.length > stepAt(COUNTED) + 1) this.#left.shift();
    const queued = definitions.roads.open.constants.QUEUED * leastDesiredSpeed(scenario);
    if (v.filter((speed) => speed < queued).length > (scenario.ramp_inflow ? MERGING : 0)) this.#queuedAt = time;
  }

  now({ time, left }) {
    const seconds = timeAt(this.#left.length - 1);
    return {
      phase: time - this.#queuedAt < LINGERING ? "jammed" : left ? "free" : "starting",
      flow: seconds >= LEAST_COUNTED ? (this.#left.at(-1) - this.#left[0]) / seconds : 0,
    };
  }
}
