// How a vehicle moves, and the rules that override its driver, as in physics/motion.py and decision.py.
// What a driver sees is an object with gap (m), speed, leaderSpeed (m/s), accel and leaderAccel (m/s²).

import { constants } from "../definitions.js";

const { HARDEST_BRAKING, HARDEST_ACCELERATION, GUARD_GAP, CREEP_GAP, CREEP_SPEED, TOP_SPEED } = constants.motion;
const { STICKINESS, POSITION_NOISE, SPEED_NOISE, ACCEL_NOISE } = constants.motion;
const { SAFE_BRAKING, SAFE_REACTION, SAFE_GAP } = constants.decision;

/** Δt, the length of one step (s). */
export const DT = constants.clock.DT;

/** The time (s) after so many steps. */
export function timeAt(step) {
  return step / constants.clock.STEPS_PER_SECOND;
}

/** The step count at this time (s), or the first after it. */
export function stepAt(time) {
  return Math.max(Math.ceil(time * constants.clock.STEPS_PER_SECOND - 1e-6), 0);
}

export function clip(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

/** The state one step later, when the car begins to accelerate as asked. */
export function oneStepAhead({ gap, speed, accel, leaderSpeed, leaderAccel }) {
  return {
    gap: gap + (leaderSpeed - speed) * DT,
    speed: speed + accel * DT,
    accel,
    leaderSpeed: leaderSpeed + leaderAccel * DT,
    leaderAccel,
  };
}

/** Δx, v̂ and v̂ˡ at h = 0: the first imagined step, which no action can change. */
export function outlook(seen) {
  const { gap, speed, leaderSpeed } = oneStepAhead(seen);
  return { gap: gap + (leaderSpeed - speed) * DT, speed, leaderSpeed };
}

/** The action that brings the vehicle to rest as soon as any can. */
export function stoppingAction(view) {
  return -view.speed / DT;
}

/** A rule's action, unless it would take the vehicle backward or past its top speed. */
export function allowed(action, seen) {
  const { gap, speed } = oneStepAhead(seen);
  return clip(action, ((gap < CREEP_GAP ? CREEP_SPEED : 0) - speed) / DT, (TOP_SPEED - speed) / DT);
}

/** Whether the guard against collisions takes over. */
export function isTooClose(view) {
  return view.gap < GUARD_GAP;
}

/** The action within its range, and within what the guard allows. */
export function guarded(action, view) {
  const limit = isTooClose(view) ? stoppingAction(view) : HARDEST_ACCELERATION;
  return Math.max(HARDEST_BRAKING, Math.min(action, HARDEST_ACCELERATION, limit));
}

/** Carry out a vehicle's action for one step. `shocks` gives standard normals, and `noise` scales them. */
export function move(vehicle, shocks, noise) {
  const { position, speed, accel, action, lastAction, unsteadiness } = vehicle;
  vehicle.position = position + speed * DT + noise * POSITION_NOISE * shocks.normal();
  vehicle.speed = speed + accel * DT + noise * SPEED_NOISE * shocks.normal();
  vehicle.accel = action + STICKINESS * (accel - lastAction) + noise * unsteadiness * ACCEL_NOISE * shocks.normal();
  vehicle.lastAction = action;
}

/** The gap (m) that a rule is shown in a bottleneck, where its `care` is above 1. */
export function carefulGap({ gap, speed }, { standstill_margin, speed_margin }, care) {
  const margin = speed_margin * Math.abs(speed);
  return (gap * (standstill_margin + margin)) / (standstill_margin + care * margin);
}

/** Krauss's speed (m/s), from which a car stops within `room` (m) plus what its leader needs to stop. */
export function safeSpeed(room, leaderSpeed, braking, reaction) {
  const [lag, onward] = [braking * reaction, Math.max(leaderSpeed, 0)];
  return Math.sqrt(lag * lag + onward * onward + 2 * braking * Math.max(room, 0)) - lag;
}

/** The same for the usual braking and reaction, behind a leader at a `gap` (m). */
export function safeSpeedBehind(gap, leaderSpeed) {
  return safeSpeed(gap - SAFE_GAP, leaderSpeed, SAFE_BRAKING, SAFE_REACTION);
}

/** The highest action after which the car can stop behind a braking leader. */
export function safeAction(seen) {
  const { gap, speed, leaderSpeed } = oneStepAhead(seen);
  return (safeSpeedBehind(gap, leaderSpeed) - speed) / DT;
}

/** The road (m) that a car needs to stop from `speed`, if it brakes safely after `reaction` (s). */
export function stoppingDistance(speed, reaction = SAFE_REACTION) {
  const onward = Math.max(speed, 0);
  return onward * reaction + (onward * onward) / (2 * SAFE_BRAKING);
}
