// What all roads share: the step, who follows whom, and the advice. See model.py and traffic/road.py.

import { constants } from "../definitions.js";
import { drawFleet } from "./fleet.js";
import { changeLanes, nearest, sortedByPosition } from "./lanes.js";
import { guarded, isTooClose, move, outlook, stepAt, stoppingAction } from "./motion.js";
import { Stream } from "./random.js";
import { hasLaneChanges } from "./scenario.js";

const { FREE_GAP } = constants.motion;
const { FORCED_BRAKING, BRAKING_SECONDS } = constants.vehicle;

/** A road. A subclass puts its vehicles on it, and extends the methods that it has other rules for. */
export class Road {
  /** On one lane, from the rearmost to the foremost. On several, a vehicle keeps its place here when it overtakes. */
  vehicles = [];
  /** The same vehicles, by their position. */
  order = [];
  steps = 0;
  /** The step at which the page's clock starts. */
  began = 0;
  /** A straight road is a ring of infinite circumference (m). */
  circumference = Infinity;
  /** The advised speed κ in force (m/s), or null. */
  advice = null;
  contacts = 0;
  guardSteps = 0;

  /** `shocks` gives the standard normals of the noise. */
  constructor(scenario, shocks = new Stream(scenario.noise_seed, constants.streams.NOISE)) {
    this.scenario = scenario;
    this.shocks = shocks;
  }

  /** Advance by 1/3 s: drivers change lanes, then all decide from the same state, and then all move. */
  step() {
    this.advise();
    if (hasLaneChanges(this.scenario)) {
      this.order = sortedByPosition(this.vehicles, this.circumference);
      changeLanes(this);
      this.link();
    }
    for (const vehicle of this.vehicles) this.decide(vehicle);
    for (const vehicle of this.vehicles) {
      move(vehicle, this.shocks, this.scenario.noise);
      if (vehicle.brakingSteps) vehicle.brakingSteps--;
    }
    this.steps++;
    this.settle();
  }

  /** Put other parameters in force. */
  steer(scenario) {
    this.scenario = scenario;
    this.link();
    const fleet = drawFleet(
      scenario,
      this.vehicles.map(({ number }) => number),
    );
    this.vehicles.forEach((vehicle, row) => vehicle.seat(scenario, fleet[row]));
    this.advise();
  }

  /** Tell each vehicle its leader. Call this whenever `vehicles` or their lanes have changed. */
  link() {
    const { vehicles, circumference } = this;
    this.order = hasLaneChanges(this.scenario) ? sortedByPosition(vehicles, circumference) : vehicles;
    this.order.forEach((vehicle, rank) => {
      const found = nearest(this.order, rank, vehicle.lane, 1, circumference);
      vehicle.leader = found?.vehicle ?? null;
      vehicle.lap = found?.lap ?? 0;
    });
  }

  /** Tell κ to those who obey. Under a speed sign, it slows them but never speeds them up. */
  advise() {
    const { control, control_on, control_start } = this.scenario;
    const advice = control_on && this.steps >= stepAt(control_start) ? this.advisedSpeed() : null;
    this.advice = advice;
    for (const vehicle of this.vehicles) {
      vehicle.isAdvised = advice !== null && vehicle.obeys && this.isAdvisedAt(vehicle.position);
      const own = vehicle.preferences.ideal_speed;
      vehicle.desiredSpeed = !vehicle.isAdvised ? own : control === "vsa" ? Math.min(own, advice) : advice;
    }
  }

  /** κ (m/s) once control has started, or null for no advice. */
  advisedSpeed() {
    if (!this.vehicles.some(({ obeys }) => obeys)) return null;
    return this.scenario.kappa === "auto" ? this.automaticKappa() : this.scenario.kappa;
  }

  isAdvisedAt() {
    return true;
  }

  /** A driver's factor on its usual distance at a position, which is above 1 in a bottleneck. */
  careAt() {
    return 1;
  }

  /** The k-th vehicle ahead of one in its lane, if there is any. */
  ahead(vehicle, k) {
    let other = vehicle.leader;
    for (let links = 1; links < k && other && other !== vehicle; links++) other = other.leader;
    return other && other !== vehicle ? other : undefined;
  }

  /** Where the rear bumper of a vehicle's leader is (m), laps included. */
  limitOf({ leader, lap }) {
    return leader ? leader.position + lap - this.scenario.vehicle_length : Infinity;
  }

  /** What a driver sees. */
  look(vehicle) {
    const { position, speed, accel, leader } = vehicle;
    if (!leader) return { gap: FREE_GAP, speed, accel, leaderSpeed: speed, leaderAccel: 0 };
    return {
      gap: this.limitOf(vehicle) - position,
      speed,
      accel,
      leaderSpeed: leader.speed,
      leaderAccel: leader.accel,
    };
  }

  /** Set a vehicle's action. Forced braking or the guard may overrule its driver. */
  decide(vehicle) {
    const seen = this.look(vehicle);
    const view = outlook(seen);
    let action = this.disturbed(vehicle, vehicle.choose(seen, view, this.careAt(vehicle.position)));
    if (vehicle.brakingSteps) action = Math.min(action, Math.max(FORCED_BRAKING, stoppingAction(view)));
    vehicle.action = guarded(action, view);
    if (isTooClose(view)) this.guardSteps++;
  }

  /** A driver's action, unless the road has one of its own for that vehicle. */
  disturbed(vehicle, action) {
    return action;
  }

  /** Set each vehicle that overlaps its leader back, against the traffic, until none does. */
  settle() {
    for (let before = -1; before < this.contacts; ) {
      before = this.contacts;
      for (let rank = this.order.length - 1; rank >= 0; rank--) {
        const vehicle = this.order[rank];
        if (vehicle.position <= this.limitOf(vehicle)) continue;
        vehicle.position = this.limitOf(vehicle);
        vehicle.speed = Math.min(vehicle.speed, Math.max(vehicle.leader.speed, 0));
        this.contacts++;
      }
    }
  }

  find(number) {
    return this.vehicles.find((vehicle) => vehicle.number === number);
  }

  /** Make a vehicle brake hard for a moment. */
  brake(vehicle) {
    vehicle.brakingSteps = stepAt(BRAKING_SECONDS);
  }

  decision(vehicle) {
    return vehicle.decision(this.look(vehicle), this.careAt(vehicle.position));
  }

  /** The present state, as docs/reference/classroom.md describes it. */
  frame() {
    const column = (name) => this.vehicles.map((vehicle) => vehicle[name]);
    return {
      step: this.steps - this.began,
      cars: column("number"),
      x: column("position"),
      v: column("speed"),
      a: column("accel"),
      flags: column("flags"),
      ...(hasLaneChanges(this.scenario) && { lane: column("lane") }),
      advice: this.advice,
      obstacles: [],
      zones: [],
      contacts: this.contacts,
      guard_steps: this.guardSteps,
    };
  }
}
