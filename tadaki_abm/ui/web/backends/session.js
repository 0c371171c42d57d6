// The static page's answers to the requests about its roads, from the JavaScript model. See ui/session.py.

import { constants, definitions } from "../definitions.js";
import { player } from "../model/drivers.js";
import { stepAt } from "../model/motion.js";
import { OpenRoad } from "../model/open.js";
import { Platoon } from "../model/platoon.js";
import { Ring } from "../model/ring.js";
import { scenarioOf } from "../model/scenario.js";

const ROADS = { ring: Ring, open: OpenRoad, platoon: Platoon };
const { START, LENGTH } = constants.wheel;

/** Each method is a request, as docs/reference/classroom.md describes it. */
export class Session {
  road = null;
  #watched = null;
  #challenge = null;
  #pedal = 0;
  #patience;

  /** A request takes no more steps than fit in `patience` (ms), so that a slow device keeps drawing. */
  constructor(patience = Infinity) {
    this.#patience = patience;
  }

  start({ settings }) {
    const scenario = scenarioOf(settings);
    this.road = new ROADS[scenario.road](scenario);
    return this.#showing([this.road.frame()]);
  }

  steer({ settings }) {
    this.road.steer(scenarioOf(settings));
    return this.#showing([this.road.frame()]);
  }

  advance({ steps, leader }) {
    if (leader) this.road.lead(leader);
    return this.#showing(framesOf(this.road, steps, this.#patience));
  }

  brake({ car }) {
    const vehicle = this.road.find(car);
    if (!vehicle) return { error: `Car ${car} has left the road.` };
    this.road.brake(vehicle);
    return this.#showing([this.road.frame()]);
  }

  light({ position }) {
    this.road.placeLight(position);
    return this.#showing([this.road.frame()]);
  }

  watch({ car }) {
    this.#watched = car;
    return this.#showing([]);
  }

  take_wheel({ noise_seed }) {
    const ring = new Ring(scenarioOf({ road: "ring", control_on: true, ...definitions.wheel.settings, noise_seed }));
    ring.find(0).automation = { rule: player(() => this.#pedal) };
    const frames = [ring.frame(), ...framesOf(ring, stepAt(START))];
    ring.advise(); // hands over the wheel now, and not with the next step
    this.#challenge = ring;
    return { frames: [...frames.slice(0, -1), ring.frame()] };
  }

  drive({ steps, pedal }) {
    this.#pedal = pedal;
    return { frames: framesOf(this.#challenge, Math.min(steps, stepAt(START + LENGTH) - this.#challenge.steps)) };
  }

  #showing(frames) {
    const vehicle = this.road.find(this.#watched);
    return { frames, decision: vehicle ? this.road.decision(vehicle) : null };
  }
}

function framesOf(road, steps, patience = Infinity) {
  const [frames, deadline] = [[], performance.now() + patience];
  while (frames.length < steps) {
    road.step();
    frames.push(road.frame());
    if (performance.now() > deadline) break;
  }
  return frames;
}
