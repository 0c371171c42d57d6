// The built-in rules, as in drivers/, whose docstrings give their equations.
//
// Each takes the values of its parameters, and returns one driver: a function from what it sees to its action (m/s²).
// The second argument of that function is its `vehicle`, with `desiredSpeed`, `preferences` and `road`.

import { constants, definitions } from "../definitions.js";
import { adaptiveSeek } from "./adaptive_seek.js";
import { clip, DT, oneStepAhead, outlook, safeAction, safeSpeed } from "./motion.js";

const { RESPONSE, GRIP, MOST_BEHIND, PULL_AWAY } = constants.pacer;
const THINNEST = 1e-9; // m: thresholds that meet or cross leave a step in place of a ramp

function idm({ headway, least_gap, acceleration, braking, exponent }) {
  return (seen, { desiredSpeed }) => {
    const soon = oneStepAhead(seen);
    const speed = Math.max(soon.speed, 0);
    const approach = (speed - soon.leaderSpeed) / (2 * Math.sqrt(acceleration * braking));
    const crowding = (least_gap + Math.max(0, speed * (headway + approach))) / Math.max(soon.gap, 0.01);
    return acceleration * (1 - (speed / desiredSpeed) ** exponent - crowding * crowding);
  };
}

function followerStopper(own) {
  return (seen, { desiredSpeed }) => {
    const closing = Math.min(seen.leaderSpeed - seen.speed, 0);
    const threshold = (gap, braking) => gap + (closing * closing) / (2 * braking);
    const x1 = threshold(own.stop_gap, own.stop_braking);
    const x2 = threshold(own.follow_gap, own.follow_braking);
    const x3 = threshold(own.free_gap, own.free_braking);
    const following = clip(seen.leaderSpeed, 0, desiredSpeed);
    const near = (following * Math.max(seen.gap - x1, 0)) / Math.max(x2 - x1, THINNEST);
    const far = following + (desiredSpeed - following) * Math.min((seen.gap - x2) / Math.max(x3 - x2, THINNEST), 1);
    const commanded = seen.gap <= Math.max(x1, x2) ? near : far;
    return Math.min((commanded - oneStepAhead(seen).speed) / own.response_time, own.acceleration);
  };
}

function optimalVelocity({ sensitivity, speed_gain, stop_gap, free_gap }) {
  return (seen, { desiredSpeed }) => {
    const { gap, speed, leaderSpeed } = oneStepAhead(seen);
    const freedom = clip((gap - stop_gap) / Math.max(free_gap - stop_gap, THINNEST), 0, 1);
    const optimal = (desiredSpeed * (1 - Math.cos(Math.PI * freedom))) / 2;
    return sensitivity * (optimal - speed) + speed_gain * (leaderSpeed - speed);
  };
}

/** `further` gives any further terms of the action that keeps the time gap. */
function linearAcc({ gap_gain, speed_gain, headway, least_gap }, further = () => 0) {
  return (seen, vehicle) => {
    const soon = oneStepAhead(seen);
    const spare = soon.gap - least_gap - headway * soon.speed;
    const following = gap_gain * spare + speed_gain * (soon.leaderSpeed - soon.speed) + further(soon, vehicle);
    return Math.min(following, speed_gain * (vehicle.desiredSpeed - soon.speed), safeAction(seen));
  };
}

function cacc(own) {
  return linearAcc(own, (soon, vehicle) => {
    const [first, second] = [vehicle.road.ahead(vehicle, 1), vehicle.road.ahead(vehicle, 2)];
    const feedforward = first?.isCav ? own.accel_gain * soon.leaderAccel : 0;
    const preview = second?.isCav ? own.preview_gain * (second.speed + second.accel * DT - soon.speed) : 0;
    return feedforward + preview;
  });
}

function piSaturation(own) {
  let [meanSpeed, command] = [null, null];
  return (seen) => {
    const { gap, speed, leaderSpeed } = oneStepAhead(seen);
    meanSpeed ??= speed;
    command ??= speed;
    meanSpeed += ((speed - meanSpeed) * DT) / own.memory;
    const target = meanSpeed + own.catch_up * clip((gap - own.close_gap) / own.catch_up_range, 0, 1);
    const safeGap = Math.max(own.safe_time * (leaderSpeed - speed), own.safe_gap);
    const trust = clip((gap - safeGap) / own.blend, 0, 1);
    const haste = 1 - trust / 2;
    command = haste * (trust * target + (1 - trust) * leaderSpeed) + (1 - haste) * command;
    return Math.min((command - speed) / own.response_time, own.acceleration, safeAction(seen));
  };
}

/** The speed that a pace car has set itself, and how far it has fallen behind that. */
class Pace {
  speed = null;
  behind = 0;

  keep(seen, topSpeed, { acceleration, floor, braking, least_gap }) {
    const { gap, speed, leaderSpeed } = oneStepAhead(seen);
    const safe = safeSpeed(gap - least_gap, leaderSpeed, braking, 0);
    this.speed = clip(Math.min((this.speed ?? seen.speed) + acceleration * DT, safe), floor * topSpeed, topSpeed);
    const wanted = Math.min(this.speed, safe);
    this.behind = clip(this.behind + (wanted - seen.speed) * DT, -MOST_BEHIND, MOST_BEHIND);
    return Math.min((wanted - speed) / RESPONSE + GRIP * this.behind, PULL_AWAY, safeAction(seen));
  }
}

function pacer(own) {
  const pace = new Pace();
  return (seen, { desiredSpeed }) => pace.keep(seen, desiredSpeed, own);
}

function tuned() {
  const [pace, table] = [new Pace(), definitions.tuned];
  return (seen, { preferences, road }) => {
    const { values } = table.find(({ density }) => density >= road.density * (1 - 1e-9)) ?? table.at(-1);
    if (values) return pace.keep(seen, values.kappa, values);
    pace.keep(seen, 0, { acceleration: 0, floor: 0, braking: 0, least_gap: 0 });
    pace.speed = seen.speed;
    return adaptiveSeek(outlook(seen), preferences.ideal_speed, preferences);
  };
}

/** A person at the wheel, as in ui/wheel.py. `pedal` gives 1 for gas, −1 for the brake and 0 for neither. */
export function player(pedal) {
  const { gas, brake, response_time, top_speed } = definitions.wheel.player;
  let held = null;
  return (seen, { preferences }) => {
    const { speed } = oneStepAhead(seen);
    if (pedal() || held === null) held = Math.max(speed, 0);
    const wanted =
      pedal() > 0 ? gas : pedal() < 0 ? Math.max(brake, -speed / response_time) : (held - speed) / response_time;
    const safe = adaptiveSeek(outlook(seen), top_speed, preferences);
    if (safe < Math.min(wanted, 0)) held = Math.min(held, Math.max(speed, 0));
    return Math.min(wanted, safe);
  };
}

/** By the names that the parameters `human_driver` and `cav_driver` take. */
export const RULES = {
  idm,
  follower_stopper: followerStopper,
  optimal_velocity: optimalVelocity,
  linear_acc: linearAcc,
  pi_saturation: piSaturation,
  pacer,
  tuned,
  cacc,
};
