// The open road: cars enter at one end, take care in a bottleneck, and leave. See roads/open/.

import { constants, definitions } from "../definitions.js";
import { drawFleet } from "./fleet.js";
import { DT } from "./motion.js";
import { Stream } from "./random.js";
import { Road } from "./road.js";
import { isAdvised } from "./scenario.js";
import { Vehicle } from "./vehicle.js";

const { ENTRY_SIGHT, ENTRY_GAP, ENTRY_HEADWAY, BLOCK } = definitions.roads.open.constants;

export class OpenRoad extends Road {
  /** The cars that have arrived, those of them that have entered, and those that have left. */
  due = 0;
  entered = 0;
  left = 0;
  /** The inflow (vehicles/h) since a step, and the cars that were expected until then. */
  #demand;
  #chance = null;
  /** Whoever is next at the entry. */
  #newcomer;

  constructor(scenario, shocks) {
    super(scenario, shocks);
    this.#demand = { step: 0, cars: 0, inflow: scenario.inflow };
    this.steer(scenario);
    this.#enterAndExit();
  }

  /** In vehicles per metre. */
  get density() {
    return this.vehicles.length / this.scenario.road_length;
  }

  step() {
    super.step();
    this.#enterAndExit();
  }

  /** Another inflow holds from the end of the coming step on. */
  steer(scenario) {
    if (scenario.inflow !== this.#demand.inflow) {
      const step = this.steps + 1;
      const before = this.#demand.step === step ? this.#demand.before : { ...this.#demand, before: null };
      this.#demand = { step, cars: this.#expectedBy(step), inflow: scenario.inflow, before };
    }
    super.steer(scenario);
    this.#callNext();
  }

  /** Those who obey may be yet to come. */
  advisedSpeed() {
    return isAdvised(this.scenario) ? this.scenario.kappa : null;
  }

  /** A speed sign holds on its stretch alone. */
  isAdvisedAt(position) {
    const { control, advisory_start, advisory_end } = this.scenario;
    return control !== "vsa" || (advisory_start <= position && position < advisory_end);
  }

  careAt(position) {
    const { bottleneck, bottleneck_start, bottleneck_end } = this.scenario;
    return bottleneck_start <= position && position < bottleneck_end ? bottleneck : 1;
  }

  frame() {
    const { bottleneck, bottleneck_start, bottleneck_end, control, advisory_start, advisory_end } = this.scenario;
    const frame = { ...super.frame(), left: this.left, waiting: this.due - this.entered };
    if (bottleneck > 1) frame.zones.push(["Bottleneck", bottleneck_start, bottleneck_end]);
    if (control === "vsa" && this.advice !== null) frame.zones.push(["Advisory", advisory_start, advisory_end]);
    return frame;
  }

  #expectedBy(step) {
    const demand = step < this.#demand.step ? this.#demand.before : this.#demand;
    return demand.cars + (demand.inflow * (step - demand.step) * DT) / 3600;
  }

  /** Even arrivals are due whenever the summed inflow is a whole number. Random ones are Poisson's. */
  #countArrivals() {
    const { steps, scenario } = this;
    const expected = this.#expectedBy(steps);
    if (scenario.arrivals === "even") {
      this.due = Math.floor(expected + 1e-9) + (expected + scenario.inflow > 0 ? 1 : 0);
      return;
    }
    if (steps % BLOCK === 0)
      this.#chance = new Stream(scenario.noise_seed, [...constants.streams.ARRIVALS, steps / BLOCK]);
    this.due += this.#chance.poisson(Math.max(expected - this.#expectedBy(Math.max(steps - 1, 0)), 0));
  }

  #enterAndExit() {
    const { vehicles, scenario } = this;
    this.#countArrivals();
    while (vehicles.at(-1)?.position > scenario.road_length) {
      vehicles.pop();
      this.left++;
    }
    this.advise();
    if (this.due > this.entered && this.#letIn(this.#newcomer)) {
      this.entered++;
      this.#callNext();
      this.link();
      this.advise();
    }
  }

  /** A car enters if it has room, at the speed of any that is just ahead. Says whether it did. */
  #letIn(newcomer) {
    const last = this.vehicles[0];
    const { vehicle_length } = this.scenario;
    const desired = this.advice !== null && newcomer.isCav ? this.advice : newcomer.preferences.ideal_speed;
    newcomer.speed = last?.position < ENTRY_SIGHT ? Math.min(desired, Math.max(last.speed, 0)) : desired;
    if (last?.position - vehicle_length < ENTRY_GAP + ENTRY_HEADWAY * newcomer.speed) return false;
    this.vehicles.unshift(newcomer);
    return true;
  }

  #callNext() {
    this.#newcomer = new Vehicle(this, this.entered, 0);
    this.#newcomer.seat(this.scenario, drawFleet(this.scenario, [this.entered])[0]);
  }
}
