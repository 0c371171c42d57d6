// The ring, which cars can join and leave, and which a red light can stop. See roads/ring/ and ui/live_ring.py.

import { constants, definitions } from "../definitions.js";
import { stoppingDistance } from "./motion.js";
import { policyAdvice } from "./policy.js";
import { Road } from "./road.js";
import { cavCount } from "./scenario.js";
import { Vehicle } from "./vehicle.js";

const { KICK_START, KICK_END, KICK_ACTION } = constants.motion;
const { QUEUE_GAP } = definitions.roads.ring.constants;

/** The distance (m) between the fronts of two cars at the start. */
export function startingSpacing({ circumference, n_vehicles, vehicle_length, lineup }) {
  return Math.min(circumference / n_vehicles, lineup === "queue" ? vehicle_length + QUEUE_GAP : Infinity);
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
  /** Its `position`, the vehicle that it has `held`, and its `line`: the position as that vehicle counts it. */
  #light = null;

  constructor(scenario, shocks) {
    super(scenario, shocks);
    const { n_vehicles, density_window } = scenario;
    this.circumference = scenario.circumference;
    this.vehicles = Array.from({ length: n_vehicles }, (_, k) => new Vehicle(this, k, k * startingSpacing(scenario)));
    this.#counts = Array(density_window).fill(n_vehicles);
    this.#countSum = density_window * n_vehicles;
    this.steer(scenario);
  }

  /** In vehicles per metre, averaged over the last steps. */
  get density() {
    return this.#countSum / this.#counts.length / this.circumference;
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

  /** The kick: vehicle 0 brakes for some seconds, which starts a wave. */
  disturbed({ number, speed }, action) {
    const isKicked = number === 0 && this.scenario.kick && this.steps >= KICK_START && this.steps < KICK_END;
    return isKicked && speed > 0 ? KICK_ACTION : action;
  }

  /** Put the red light at a position (m), or lift it with null. */
  placeLight(position) {
    this.#light = position === null ? null : { position: wrapped(position, this.circumference), held: null, line: 0 };
    this.#hold();
  }

  /** A held driver sees the line as a standing car, if it must stop there sooner than behind its leader. */
  look(vehicle) {
    const seen = super.look(vehicle);
    if (vehicle !== this.#light?.held) return seen;
    const room = this.#light.line - vehicle.position;
    const isSooner = room < seen.gap + stoppingDistance(seen.leaderSpeed, 0);
    return isSooner ? { ...seen, gap: room, leaderSpeed: 0, leaderAccel: 0 } : seen;
  }

  settle() {
    const { held, line } = this.#light ?? {};
    if (held?.position > line) {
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
    if (this.#light) frame.obstacles = [this.#light.position];
    return frame;
  }

  /** The light holds the first vehicle that can stop for it. Whoever is too near passes, as on amber. */
  #hold() {
    const light = this.#light;
    if (!light) return;
    const distance = (vehicle) => {
      if (vehicle === light.held) return light.line - vehicle.position;
      const ahead = wrapped(light.position - vehicle.position, this.circumference);
      return ahead >= stoppingDistance(vehicle.speed) ? ahead : ahead + this.circumference;
    };
    const first = this.vehicles.reduce((best, each) => (distance(each) < distance(best) ? each : best));
    if (first !== light.held) Object.assign(light, { line: first.position + distance(first), held: first });
  }

  /** The vehicle with the largest gap, if a car fits in that. */
  #roomiest() {
    const gap = (vehicle) => this.limitOf(vehicle) - vehicle.position;
    const roomiest = this.vehicles.reduce((best, each) => (gap(each) > gap(best) ? each : best));
    return gap(roomiest) > this.scenario.vehicle_length ? roomiest : null;
  }

  /** Put a car in the middle of the gap ahead of `follower`, at the mean speed of its neighbours. */
  #join(follower) {
    const position = (follower.position + this.limitOf(follower) + this.scenario.vehicle_length) / 2;
    const speed = Math.max((follower.speed + this.ahead(follower).speed) / 2, 0);
    this.vehicles.splice(follower.row + 1, 0, new Vehicle(this, this.vehicles.length, position, speed));
    this.link();
  }
}
