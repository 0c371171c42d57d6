// A whole run of the ring, for a sweep or a scale of points. See ui/whole_runs.py.

import { constants } from "../definitions.js";
import { isJammed, Tally } from "./measures.js";
import { stepAt } from "./motion.js";
import { Stream } from "./random.js";
import { Ring } from "./ring.js";
import { scenarioOf } from "./scenario.js";

/** The noise of the latest seed. Successive runs mostly share it, and drawing it costs as much as a run. */
let drawn = { seed: null };

/** The measures of a ring with these settings, from `warmup` to `duration` (s). */
export function measureRun({ settings, warmup, duration }) {
  const ring = new Ring(scenarioOf(settings), shocksOf(settings.noise_seed));
  const tally = new Tally();
  const column = (name) => ring.vehicles.map((vehicle) => vehicle[name]);
  for (;;) {
    if (ring.steps >= stepAt(warmup))
      tally.add(
        ring.vehicles.map(({ speed }) => speed),
        ring.vehicles.map(({ accel }) => accel),
      );
    if (ring.steps >= stepAt(duration)) break;
    ring.step();
  }
  const { means } = tally;
  const jammed = Number(isJammed(means.mean_speed, means.speed_range, column("desiredSpeed")));
  return { ...means, jammed, contacts: ring.contacts, guard_steps: ring.guardSteps };
}

function shocksOf(seed) {
  if (drawn.seed !== seed) drawn = { seed, stream: new Stream(seed, constants.streams.NOISE), normals: [] };
  const { stream, normals } = drawn;
  let used = 0;
  return {
    normal() {
      if (used === normals.length) normals.push(stream.normal());
      return normals[used++];
    },
  };
}
