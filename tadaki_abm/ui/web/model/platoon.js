// The platoon: a row of followers behind a leader whose speeds are given. See roads/platoon/ and ui/live_roads.py.

import { constants, definitions } from "../definitions.js";
import { DT, stepAt } from "./motion.js";
import { Road } from "./road.js";
import { Vehicle } from "./vehicle.js";

const { START_GAP, START_HEADWAY } = definitions.roads.platoon.constants;
const { SETTLING } = constants.live_roads;

/** Vehicle 0 leads, and the followers count from 1. It starts settled. */
export class Platoon extends Road {
  /** The leader's speeds (m/s), a step apart from the step `#start` on. It holds the last. */
  #speeds;
  #start;
  #nextPosition;

  constructor(scenario, shocks) {
    super(scenario, shocks);
    const { n_vehicles, leader_speed, vehicle_length } = scenario;
    const spacing = vehicle_length + START_GAP + START_HEADWAY * leader_speed;
    this.vehicles = Array.from(
      { length: n_vehicles + 1 },
      (_, k) => new Vehicle(this, n_vehicles - k, k * spacing, leader_speed),
    );
    this.steer(scenario);
    this.lead([leader_speed]);
    while (this.steps < stepAt(2 * SETTLING)) this.step();
    this.began = this.steps;
  }

  get leader() {
    return this.vehicles.at(-1);
  }

  /** In vehicles per metre. */
  get density() {
    return (this.vehicles.length - 1) / (this.leader.position - this.vehicles[0].position);
  }

  /** From now on, have the leader drive at these speeds (m/s). */
  lead(speeds) {
    this.#speeds = speeds;
    this.#start = this.steps;
    this.#followScript();
  }

  automaticKappa() {
    return this.scenario.leader_speed;
  }

  /** At first it is no less than the leader's speed, or a CAV would fall far behind. */
  advisedSpeed() {
    const kappa = super.advisedSpeed();
    return kappa !== null && this.steps < stepAt(SETTLING) ? Math.max(kappa, this.scenario.leader_speed) : kappa;
  }

  decide(vehicle) {
    if (vehicle !== this.leader) super.decide(vehicle);
  }

  settle() {
    this.leader.position = this.#nextPosition;
    this.#followScript();
    super.settle();
  }

  #followScript() {
    const [now, soon] = [0, 1].map((k) => this.#speeds[this.steps - this.#start + k] ?? this.#speeds.at(-1));
    const accel = (soon - now) / DT;
    Object.assign(this.leader, { speed: now, accel, action: accel, lastAction: accel });
    this.#nextPosition = this.leader.position + now * DT;
  }
}
