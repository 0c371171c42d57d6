import { constants } from "../definitions.js";
import { clip, DT, stepAt } from "../model/motion.js";
import { wrapped } from "../model/ring.js";

const { STRETCH, INTERVAL, MOST_READINGS } = constants.detector;

/**
 * Measures flow (1/s), speed (m/s) and density (1/m) around a place, by Edie's definitions. On a stretch of length L
 * during a time T, flow = (distance driven) / (L T) and density = (time spent) / (L T).
 */
export class Detector {
  readings = [];
  #timeline;
  #start;
  #sums = { steps: 0, driven: 0, spent: 0 };

  /** It takes its frames from a `timeline`, on a road of this `length` (m). */
  constructor(position, timeline, length) {
    const ring = timeline.circumference;
    this.position = ring ? wrapped(position, ring) : position;
    this.#timeline = timeline;
    // Off the ring it has to lie on the road, and before a car's last step there.
    this.#start = (ring ? position : clip(position, STRETCH / 2, length - STRETCH)) - STRETCH / 2;
  }

  /** Take in the step from one frame to the next. */
  watch(before, after) {
    const sums = this.#sums;
    const places = new Map(before.cars.map((number, i) => [number, before.x[i]]));
    after.cars.forEach((number, i) => places.has(number) && this.#count(places.get(number), after.x[i]));
    if (++sums.steps < stepAt(INTERVAL)) return;
    const area = STRETCH * INTERVAL;
    const driven = Math.max(sums.driven, 0); // the noise can rock a standing car backward
    this.readings.push({
      time: after.time,
      flow: driven / area,
      speed: sums.spent ? driven / sums.spent : null,
      density: sums.spent / area,
    });
    if (this.readings.length > MOST_READINGS) this.readings.shift();
    this.#sums = { steps: 0, driven: 0, spent: 0 };
  }

  #count(from, to) {
    const [ring, moved] = [this.#timeline.circumference, this.#timeline.travel(from, to)];
    const start = ring ? wrapped(from - this.#start, ring) : from - this.#start;
    if (Math.abs(moved) < 1e-6) {
      if (start >= 0 && start < STRETCH) this.#sums.spent += DT;
      return;
    }
    const driven = this.#watchedUntil(start + moved) - this.#watchedUntil(start);
    this.#sums.driven += driven;
    this.#sums.spent += (DT * driven) / moved;
  }

  /** How much of the road from the stretch's start to `distance` beyond it is watched (m). */
  #watchedUntil(distance) {
    const ring = this.#timeline.circumference;
    const [laps, rest] = ring ? [Math.floor(distance / ring), wrapped(distance, ring)] : [0, Math.max(distance, 0)];
    return laps * STRETCH + Math.min(rest, STRETCH);
  }
}
