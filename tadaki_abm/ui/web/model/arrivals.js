// When cars are due at one entry of the open road. See roads/open/arrivals.py.

import { constants, definitions } from "../definitions.js";
import { DT } from "./motion.js";
import { Stream } from "./random.js";

const { BLOCK } = definitions.roads.open.constants;
const { RAMP } = constants.lane_change;

export class Arrivals {
  /** The cars that have arrived, and those of them that have entered. */
  due = 0;
  admitted = 0;
  /** The inflow (vehicles/h) since a step, and the cars that were expected until then. */
  #demand;
  #chance = null;

  /** Those of one lane, or of the ramp. */
  constructor(scenario, lane) {
    this.lane = lane;
    this.#demand = { step: 0, cars: 0, inflow: this.#inflowIn(scenario) };
  }

  /** Follow a scenario's inflow from a step on. */
  change(step, scenario) {
    const inflow = this.#inflowIn(scenario);
    if (inflow === this.#demand.inflow) return;
    const before = this.#demand.step === step ? this.#demand.before : { ...this.#demand, before: null };
    this.#demand = { step, cars: this.#expectedBy(step), inflow, before };
  }

  /** Even arrivals are due whenever the summed inflow is a whole number. Random ones are Poisson's. */
  count(step, { arrivals, noise_seed }) {
    const expected = this.#expectedBy(step);
    if (arrivals === "even") {
      this.due = Math.floor(expected + 1e-9) + (expected + this.#demand.inflow > 0 ? 1 : 0);
      return;
    }
    if (step % BLOCK === 0) {
      const own = this.lane ? [this.lane === RAMP ? constants.lane_parameters.MOST_LANES : this.lane] : [];
      this.#chance = new Stream(noise_seed, [...constants.streams.ARRIVALS, step / BLOCK, ...own]);
    }
    this.due += this.#chance.poisson(Math.max(expected - this.#expectedBy(Math.max(step - 1, 0)), 0));
  }

  #inflowIn({ inflow, ramp_inflow, lanes }) {
    return this.lane === RAMP ? ramp_inflow : inflow / lanes;
  }

  #expectedBy(step) {
    const demand = step < this.#demand.step ? this.#demand.before : this.#demand;
    return demand.cars + (demand.inflow * (step - demand.step) * DT) / 3600;
  }
}
