// A person leads the platoon. This plans the leader's speeds, and tells how far each car's speed has fallen.

import { constants, definitions } from "../definitions.js";
import { clip, DT, stepAt, timeAt } from "../model/motion.js";

const { UNIT_DIP, LEAST_FALL, BLURRED } = definitions.roads.platoon.constants;
const PEDALS = { 1: 1.0, [-1]: -1.5 }; // m/s²
const BELOW_THEIR_IDEAL = 0.9; // the leader's top speed, as a share of the followers' desired one
const NEW_MANOEUVRE = 30; // s without a pedal, after which the falls are counted afresh
const PASSED = 3; // s in which no car's fall has grown, after which a dip has passed down the row

/** The read-outs of a platoon, as in readouts.js, and its leader. */
export class PlatoonReadouts {
  #scenario;
  #latest;
  #falls;
  /** The leader's speeds (m/s), a step apart from the latest state on. It holds the last. */
  #plan;
  #isPedalling = false;
  #wantsDip = false;
  #pressedAt = -Infinity;
  /** Until which step a follower was made to brake. */
  #brakedUntil = 0;
  #hasFollowerBraked = false;

  constructor(scenario, state) {
    this.#scenario = scenario;
    this.#latest = state;
    this.#plan = [scenario.leader_speed];
    this.#countAfresh();
  }

  /** Have the leader slow down for a moment, from the next step on. */
  dip() {
    this.#wantsDip = true;
  }

  noteBraking() {
    this.#brakedUntil = this.#latest.step + stepAt(constants.vehicle.BRAKING_SECONDS);
    this.#hasFollowerBraked = true;
  }

  /** The leader's speeds for some coming steps, with its gas (1), its brake (−1) or neither (0) held. */
  leaderSpeeds(steps, pedal) {
    if (this.#isPedalling) this.#plan = this.#plan.slice(0, 1);
    this.#isPedalling = Boolean(pedal);
    if (pedal) this.#planPedal(steps, pedal);
    else if (this.#wantsDip) this.#planDip();
    this.#wantsDip = false;
    return this.#plan;
  }

  step(state) {
    this.#latest = state;
    if (this.#plan.length > 1) this.#plan = this.#plan.slice(1);
    if (this.#isPedalling) this.#pressedAt = state.time;
    this.#falls.add(state);
  }

  now({ time }) {
    const { falls, hasLeaderSlowed, grewAt } = this.#falls;
    const isTelling = hasLeaderSlowed && time - grewAt > PASSED && !this.warning;
    return {
      phase: "free",
      falls: falls.map((fall) => (hasLeaderSlowed || this.#hasFollowerBraked ? fall : 0)).reverse(),
      amplification: isTelling ? falls[0] / falls.at(-1) : null,
    };
  }

  /** The last car's dip tells of the leader's only if nothing else has disturbed it. */
  get warning() {
    if (!this.#hasFollowerBraked && !this.#falls.isBlurred) return null;
    const cause = this.#hasFollowerBraked
      ? "A car behind you was made to brake"
      : "The cars behind you were still changing speed as you began";
    return `${cause}, so there is no amplification to show. Let them settle, if these drivers ever do, and tap the brakes again.`;
  }

  #planPedal(steps, pedal) {
    if (timeAt(this.#latest.step) - this.#pressedAt > NEW_MANOEUVRE) this.#countAfresh();
    const speed = this.#plan[0];
    const top = Math.max(BELOW_THEIR_IDEAL * this.#scenario.ideal_speed, this.#plan[0]);
    const speedAfter = (k) => clip(speed + PEDALS[pedal] * DT * k, 0, top);
    this.#plan = Array.from({ length: steps + 1 }, (_, k) => speedAfter(k));
  }

  /** A dip that is under way gets longer, and ends as it would. */
  #planDip() {
    const [rest, cruising] = [this.#plan, this.#plan.at(-1)];
    if (rest.length === 1) this.#countAfresh();
    const dip = [...UNIT_DIP, 0].map((share) => Math.max(cruising + share * this.#scenario.leader_drop, 0));
    this.#plan = dip.map((speed, k) => Math.min(speed, rest[k] ?? cruising));
  }

  #countAfresh() {
    this.#hasFollowerBraked = this.#latest.step < this.#brakedUntil;
    this.#falls = new Falls(this.#latest);
  }
}

/** The deepest drop of each car's speed below its highest value since a state. The leader comes last. */
class Falls {
  #peaks;
  #unrest;
  /** The falls when one last grew clearly, at the time `grewAt` (s). */
  #noted;

  constructor({ time, v }) {
    this.#peaks = v;
    this.#unrest = Math.max(...v.map((speed) => Math.abs(speed - v.at(-1))));
    this.falls = this.#noted = v.map(() => 0);
    this.grewAt = time;
  }

  add({ time, v }) {
    this.#peaks = this.#peaks.map((peak, i) => Math.max(peak, v[i]));
    this.falls = this.falls.map((fall, i) => Math.max(fall, this.#peaks[i] - v[i]));
    if (this.falls.some((fall, i) => fall - this.#noted[i] >= LEAST_FALL))
      [this.#noted, this.grewAt] = [this.falls, time];
  }

  get hasLeaderSlowed() {
    return this.falls.at(-1) >= LEAST_FALL;
  }

  /** Whether the followers had not settled when the leader slowed. */
  get isBlurred() {
    return this.hasLeaderSlowed && this.#unrest > BLURRED * this.falls.at(-1);
  }
}
