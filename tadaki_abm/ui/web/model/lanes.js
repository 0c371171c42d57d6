// Several lanes: who is next to whom, and who changes. See physics/lane_order.py and physics/lane_change.py.

import { constants } from "../definitions.js";
import { safeSpeedBehind } from "./motion.js";

const { RAMP, ROOM_AT_REST, ROOM_HEADWAY, ROOM_BRAKING } = constants.lane_change;
const { LOOK_STEPS } = constants.lane_order;
const { FREE_GAP } = constants.motion;
const { SAFE_REACTION } = constants.decision;

/** The vehicles by their position within a lap. Each is told how many metres of whole `laps` it has driven. */
export function sortedByPosition(vehicles, circumference) {
  for (const vehicle of vehicles) {
    vehicle.laps = circumference < Infinity ? circumference * Math.floor(vehicle.position / circumference) : 0;
  }
  return [...vehicles].sort((a, b) => a.position - a.laps - (b.position - b.laps));
}

/**
 * The nearest `vehicle` in a lane, ahead (1) of the one with this rank in the `order` or behind it (−1).
 * `lap` is what to add to its position (m). It is null if there is none.
 */
export function nearest(order, rank, lane, direction, circumference) {
  for (let k = rank + direction; Math.abs(k - rank) < order.length; k += direction) {
    const crossings = Math.floor(k / order.length);
    if (crossings && circumference === Infinity) break;
    const vehicle = order[k - crossings * order.length];
    if (vehicle.lane === lane)
      return { vehicle, lap: order[rank].laps - vehicle.laps + (crossings && crossings * circumference) };
  }
  return null;
}

/** Let the drivers whose turn it is change lanes, all from the same state. */
export function changeLanes({ order, steps, scenario, circumference }) {
  const side = steps % 2 ? -1 : 1;
  const changing = order.filter((car, rank) => {
    const hasTurn = (steps + car.number) % LOOK_STEPS === 0 || car.lane === RAMP;
    if (!hasTurn || car.lane + side < 0 || car.lane + side >= scenario.lanes) return false;
    const neighbour = (lane, direction) => {
      const found = nearest(order, rank, lane, direction, circumference);
      if (!found) return { gap: FREE_GAP, speed: car.speed };
      const distance = direction * (found.vehicle.position + found.lap - car.position);
      return { gap: distance - scenario.vehicle_length, speed: found.vehicle.speed };
    };
    const around = [neighbour(car.lane, 1), neighbour(car.lane + side, 1), neighbour(car.lane + side, -1)];
    return prefersOtherLane(car, ...around, scenario.change_gain);
  });
  for (const car of changing) car.lane += side;
}

/** The rule `faster_lane`. */
function prefersOtherLane({ lane, speed, desiredSpeed, isCav }, leader, newLeader, newFollower, changeGain) {
  const offered = (ahead) => Math.min(desiredSpeed, safeSpeedBehind(ahead.gap, ahead.speed));
  const wants = lane === RAMP || (!isCav && offered(newLeader) - offered(leader) > changeGain);
  return (
    wants &&
    newLeader.gap >= neededGap(speed, newLeader.speed) &&
    newFollower.gap >= neededGap(newFollower.speed, speed)
  );
}

function neededGap(speed, leaderSpeed) {
  const closing = Math.max(speed - leaderSpeed, 0);
  const brakingDistance = SAFE_REACTION * closing + (closing * closing) / (2 * ROOM_BRAKING);
  return ROOM_AT_REST + ROOM_HEADWAY * Math.max(speed, 0) + brakingDistance;
}
