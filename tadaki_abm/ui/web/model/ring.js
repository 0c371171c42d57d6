// The ring, which cars can join and leave, and which a red light can stop. See roads/ring/ and ui/live_ring.py.

import { constants, definitions } from "../definitions.js";
import { stoppingDistance } from "./motion.js";
import { policyAdvice } from "./policy.js";
import { Road } from "./road.js";
import { cavCount } from "./scenario.js";
import { Vehicle } from "./vehicle.js";

const { KICK_START, KICK_END, KICK_ACTION } = constants.motion;
const { QUEUE_GAP } = definitions.roads.ring.constants;

/** The distance (m) between the fronts of two cars in a lane at the start. The cars take the lanes in turn. */
export function startingSpacing({ circumference, n_vehicles, lanes, vehicle_length, lineup }, lane = 0) {
  const count = Math.ceil((n_vehicles - lane) / lanes);
  const even = circumference / (n_vehicles / lanes);
  const fits = circumference - (count - 1) * even >= vehicle_length; // it may not, where the lanes hold unequal numbers
  return Math.min(fits ? even : circumference / count, lineup === "queue" ? vehicle_length + QUEUE_GAP : Infinity);
}

/** A position (m) within one lap. */
export function wrapped(position, circumference) {
  return position - circumference * Math.floor(position / circumference);
}

export class Ring extends Road {
  /** The scenario that it was steered to. Its own has fewer cars while some wait for a gap. */
  #wanted;
  /** The number of cars in each of the last steps, and their sum. */
  #counts;
  #countSum;
  /** The policy's latest advice, and the density and the scenario that it was for. */
  #automatic = {};
  /** The red light in each lane: its `position`, any vehicle that it has `held`, and its `line` as that vehicle counts it. */
  #lights = [];

  constructor(scenario, shocks) {
    super(scenario, shocks);
    const { n_vehicles, lanes, density_window } = scenario;
    this.circumference = scenario.circumference;
    this.vehicles = Array.from(
      { length: n_vehicles },
      (_, k) => new Vehicle(this, k, (k / lanes) * startingSpacing(scenario, k % lanes), 0, k % lanes),
    );
    this.#counts = Array(density_window).fill(n_vehicles);
    this.#countSum = density_window * n_vehicles;
    this.steer(scenario);
  }

  /** In vehicles per metre of lane, averaged over the last steps. */
  get density() {
    return this.#countSum / this.#counts.length / (this.circumference * this.scenario.lanes);
  }

  step() {
    super.step();
    const [count, oldest] = [this.vehicles.length, this.steps % this.#counts.length];
    this.#countSum += count - this.#counts[oldest];
    this.#counts[oldest] = count;
    if (count < this.#wanted.n_vehicles && this.#roomiest()) this.steer(this.#wanted);
  }

  /** The cars with the highest numbers leave. New ones join as far as there is room. */
  steer(scenario) {
    this.#wanted = scenario;
    while (this.vehicles.length > scenario.n_vehicles) {
      this.vehicles = this.vehicles.filter(({ number }) => number < this.vehicles.length - 1);
      this.link();
    }
    while (this.vehicles.length < scenario.n_vehicles && this.#roomiest()) this.#join(this.#roomiest());
    const count = this.vehicles.length;
    super.steer({ ...scenario, n_vehicles: count, n_cavs: Math.min(cavCount(scenario), count) });
  }

  link() {
    super.link();
    this.#hold();
  }

  automaticKappa() {
    const { density, scenario, vehicles } = this;
    if (this.#automatic.density !== density || this.#automatic.scenario !== scenario) {
      const share = vehicles.filter(({ obeys }) => obeys).length / vehicles.length;
      this.#automatic = { density, scenario, kappa: policyAdvice(scenario.control, density, share) };
    }
    return this.#automatic.kappa;
  }

  /** The kick: the first vehicle of each lane brakes for some seconds, which starts a wave. */
  disturbed({ number, speed }, action) {
    const isKicked =
      number < this.scenario.lanes && this.scenario.kick && this.steps >= KICK_START && this.steps < KICK_END;
    return isKicked && speed > 0 ? KICK_ACTION : action;
  }

  /** Put the red light at a position (m), or lift it with null. */
  placeLight(position) {
    const lanes = position === null ? 0 : this.scenario.lanes;
    this.#lights = Array.from({ length: lanes }, () => ({
      position: wrapped(position, this.circumference),
      held: null,
      line: 0,
    }));
    this.#hold();
  }

  /** A held driver sees the line as a standing car, if it must stop there sooner than behind its leader. */
  look(vehicle) {
    const seen = super.look(vehicle);
    const light = this.#lights[vehicle.lane];
    if (vehicle !== light?.held) return seen;
    const room = light.line - vehicle.position;
    const isSooner = room < seen.gap + stoppingDistance(seen.leaderSpeed, 0);
    return isSooner ? { ...seen, gap: room, leaderSpeed: 0, leaderAccel: 0 } : seen;
  }

  settle() {
    for (const { held, line } of this.#lights.filter((light) => light.held?.position > light.line)) {
      Object.assign(held, { position: line, speed: Math.min(held.speed, 0) });
      this.contacts++;
    }
    super.settle();
    this.#hold();
  }

  frame() {
    const frame = super.frame();
    frame.x = frame.x.map((position) => wrapped(position, this.circumference));
    frame.desired = this.vehicles.map(({ desiredSpeed }) => desiredSpeed);
    frame.obstacles = this.#lights.slice(0, 1).map(({ position }) => position);
    return frame;
  }

  #hold() {
    this.#lights.forEach((light, lane) => this.#holdIn(lane, light));
  }

  /** A light holds the first vehicle of its lane that can stop for it. Whoever is too near passes, as on amber. */
  #holdIn(lane, light) {
    const distance = (vehicle) => {
      if (vehicle === light.held) return light.line - vehicle.position;
      const ahead = wrapped(light.position - vehicle.position, this.circumference);
      return ahead >= stoppingDistance(vehicle.speed) ? ahead : ahead + this.circumference;
    };
    const inLane = this.vehicles.filter((vehicle) => vehicle.lane === lane);
    const first = inLane.reduce((best, each) => (distance(each) < distance(best) ? each : best), inLane[0]);
    if (first && first !== light.held) light.line = first.position + distance(first);
    light.held = first;
  }

  /** The vehicle with the largest gap, if a car fits in that. */
  #roomiest() {
    const gap = (vehicle) => this.#gapOf(vehicle);
    const roomiest = this.vehicles.reduce((best, each) => (gap(each) > gap(best) ? each : best));
    return gap(roomiest) > this.scenario.vehicle_length ? roomiest : null;
  }

  /** For a car that is alone in its lane, the rest of the ring (m). */
  #gapOf(vehicle) {
    return vehicle.leader
      ? this.limitOf(vehicle) - vehicle.position
      : this.circumference - this.scenario.vehicle_length;
  }

  /** Put a car in the middle of the gap ahead of `follower`, at the mean speed of its neighbours. */
  #join(follower) {
    const position = follower.position + (this.#gapOf(follower) + this.scenario.vehicle_length) / 2;
    const speed = Math.max((follower.speed + (follower.leader ?? follower).speed) / 2, 0);
    const newcomer = new Vehicle(this, this.vehicles.length, position, speed, follower.lane);
    this.vehicles.splice(this.vehicles.indexOf(follower) + 1, 0, newcomer);
    this.link();
  }
}
