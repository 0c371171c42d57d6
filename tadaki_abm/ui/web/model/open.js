// The open road: cars enter at its start or by a ramp, and leave at its end. See roads/open/.

import { constants, definitions } from "../definitions.js";
import { Arrivals } from "./arrivals.js";
import { drawFleet } from "./fleet.js";
import { safeSpeedBehind, stoppingDistance } from "./motion.js";
import { Road } from "./road.js";
import { hasLaneChanges, isAdvised } from "./scenario.js";
import { Vehicle } from "./vehicle.js";

const { ENTRY_SIGHT, ENTRY_GAP, ENTRY_HEADWAY, YIELDING_DISTANCE } = definitions.roads.open.constants;
const { RAMP, ROOM_AT_REST } = constants.lane_change;

export class OpenRoad extends Road {
  /** The cars that have entered, and those that have left. */
  entered = 0;
  left = 0;
  /** The `Arrivals` of each lane, and of any ramp. */
  #entries;
  /** Whoever is next to enter. */
  #newcomer;
  /** The ramp's foremost car, if there is one. */
  #merging;

  constructor(scenario, shocks) {
    super(scenario, shocks);
    const lanes = [...Array(scenario.lanes).keys(), ...(scenario.ramp_inflow ? [RAMP] : [])];
    this.#entries = lanes.map((lane) => new Arrivals(scenario, lane));
    this.steer(scenario);
    this.#enterAndExit();
  }

  /** In vehicles per metre of lane. */
  get density() {
    return this.vehicles.length / this.scenario.lanes / this.scenario.road_length;
  }

  step() {
    super.step();
    this.#enterAndExit();
  }

  /** Another inflow holds from the end of the coming step on. */
  steer(scenario) {
    for (const entry of this.#entries) entry.change(this.steps + 1, scenario);
    super.steer(scenario);
    this.#callNext();
  }

  link() {
    super.link();
    this.#merging = this.order.findLast(({ lane }) => lane === RAMP);
  }

  /** The ramp's foremost driver sees its end as a standing car. Near there, drivers in lane 0 yield to it. */
  look(vehicle) {
    const seen = super.look(vehicle);
    const [merging, { ramp_end, vehicle_length }] = [this.#merging, this.scenario];
    if (vehicle === merging) return { ...seen, gap: ramp_end - vehicle.position, leaderSpeed: 0, leaderAccel: 0 };
    if (!merging || vehicle.lane !== 0 || ramp_end - merging.position > YIELDING_DISTANCE) return seen;
    const gap = merging.position - vehicle_length - vehicle.position;
    const canYield = gap >= ROOM_AT_REST + stoppingDistance(vehicle.speed - merging.speed);
    const isSlower = safeSpeedBehind(gap, merging.speed) < safeSpeedBehind(seen.gap, seen.leaderSpeed);
    return canYield && isSlower ? { ...seen, gap, leaderSpeed: merging.speed, leaderAccel: merging.accel } : seen;
  }

  settle() {
    const [merging, { ramp_end }] = [this.#merging, this.scenario];
    if (merging?.position > ramp_end) {
      Object.assign(merging, { position: ramp_end, speed: Math.min(merging.speed, 0) });
      this.contacts++;
    }
    super.settle();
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
    const waiting = this.#entries.reduce((sum, { due, admitted }) => sum + due - admitted, 0);
    const frame = { ...super.frame(), left: this.left, waiting };
    if (bottleneck > 1) frame.zones.push(["Bottleneck", bottleneck_start, bottleneck_end]);
    if (control === "vsa" && this.advice !== null) frame.zones.push(["Advisory", advisory_start, advisory_end]);
    if (this.scenario.ramp_inflow) frame.zones.push(["Ramp", this.scenario.ramp_start, this.scenario.ramp_end]);
    return frame;
  }

  #enterAndExit() {
    const before = this.vehicles.length;
    this.vehicles = this.vehicles.filter(({ position }) => position <= this.scenario.road_length);
    this.left += before - this.vehicles.length;
    this.advise();
    for (const entry of this.#entries) {
      entry.count(this.steps, this.scenario);
      if (entry.due > entry.admitted && this.#letIn(this.#newcomer, entry.lane)) {
        entry.admitted++;
        this.entered++;
        this.#callNext();
      }
    }
    this.link();
    this.advise();
  }

  /** A car enters if it has room, at the speed of any that is just ahead. Says whether it did. */
  #letIn(newcomer, lane) {
    const { vehicle_length, ramp_start, ramp_end } = this.scenario;
    const [start, end] = lane === RAMP ? [ramp_start, ramp_end] : [0, Infinity];
    const inLane = this.vehicles.filter((vehicle) => vehicle.lane === lane);
    const last = inLane.reduce((rear, each) => (each.position < rear.position ? each : rear), inLane[0]);
    const [distance, lastSpeed] = [(last?.position ?? end) - start, last?.speed ?? 0];
    const gap = distance - (last ? vehicle_length : 0);
    let speed = this.advice !== null && newcomer.isCav ? this.advice : newcomer.preferences.ideal_speed;
    if (distance < ENTRY_SIGHT) speed = Math.min(speed, Math.max(lastSpeed, 0));
    else if (hasLaneChanges(this.scenario)) speed = Math.min(speed, safeSpeedBehind(gap, lastSpeed));
    if (gap < ENTRY_GAP + ENTRY_HEADWAY * speed) return false;
    this.vehicles.unshift(Object.assign(newcomer, { position: start, speed, lane }));
    return true;
  }

  #callNext() {
    this.#newcomer = new Vehicle(this, this.entered, 0);
    this.#newcomer.seat(this.scenario, drawFleet(this.scenario, [this.entered])[0]);
  }
}
