// The paper's driver, as in physics/adaptive_seek.py, but in double precision.
// `view` is the driver's outlook, and `p` its preferences, under the names of the model's parameters.

import { constants } from "../definitions.js";
import { DT } from "./motion.js";

const { HORIZON, LARGEST_EXPONENT } = constants.adaptive_seek;
const ACTIONS = Float64Array.from(constants.adaptive_seek.ACTIONS);
const COASTING = ACTIONS.indexOf(0);

// A term under e to this power is left out. It would change the choice by less than Python's single precision does.
const NEGLIGIBLE = -16;
const utilities = new Float64Array(ACTIONS.length);

/** 1 at the desired speed, and less on either side, for the speed w that an action leads to. */
function forwardReward(w, idealSpeed, p) {
  const miss = (w - idealSpeed) / (p.speed_tolerance * idealSpeed);
  return Math.exp(-miss * miss);
}

function backwardPenalty(u, speed, p) {
  const exponent =
    Math.min(-p.backward_steepness * (speed + p.backward_offset), LARGEST_EXPONENT) - p.backward_steepness * u * DT;
  return exponent < 2 * NEGLIGIBLE ? 0 : Math.exp(exponent);
}

/** exp(−z² − 2z), where z is the least ratio of the gap to the wanted margin while the action u is held. */
function collisionRisk(u, { gap, speed, leaderSpeed }, p) {
  let z = Infinity;
  for (let h = 0; h <= HORIZON; h++) {
    const w = speed + (h + 1) * u * DT;
    const closing = w - leaderSpeed;
    const margin = p.standstill_margin + p.speed_margin * Math.abs(w) + (closing > 0 ? p.closing_margin * closing : 0);
    if (gap < z * margin) z = gap / margin;
    gap -= closing * DT;
  }
  return z > 0 ? Math.exp(z * (-2 - z)) : 1;
}

/** A row for each of forward, −backward, −weight × risk and their sum U; a column for each action. */
export function utilityTerms(view, idealSpeed, p) {
  const terms = [
    (u) => forwardReward(view.speed + u * DT, idealSpeed, p),
    (u) => -backwardPenalty(u, view.speed, p),
    (u) => -p.risk_weight * collisionRisk(u, view, p),
  ].map((term) => Array.from(ACTIONS, term));
  return [...terms, terms[0].map((forward, k) => forward + terms[1][k] + terms[2][k])];
}

/**
 * The mean of the actions u under the weights exp(λ U(u)), in m/s².
 *
 * It scores the actions outward from coasting, and stops on each side where none further can have any weight.
 */
export function adaptiveSeek(view, idealSpeed, p) {
  const reach = NEGLIGIBLE / p.rationality;
  let [best, first, last] = [-Infinity, COASTING, COASTING - 1];
  while (last + 1 < ACTIONS.length) {
    const u = ACTIONS[++last];
    const [w, risk] = [view.speed + u * DT, p.risk_weight * collisionRisk(u, view, p)];
    utilities[last] = forwardReward(w, idealSpeed, p) - backwardPenalty(u, view.speed, p) - risk;
    best = Math.max(best, utilities[last]);
    if (w > 0 && 1 - risk < best + reach) break; // more gas only adds to the risk
  }
  while (first > 0) {
    const u = ACTIONS[--first];
    const w = view.speed + u * DT;
    const progress = forwardReward(w, idealSpeed, p) - backwardPenalty(u, view.speed, p);
    utilities[first] = progress - p.risk_weight * collisionRisk(u, view, p);
    best = Math.max(best, utilities[first]);
    if (w < idealSpeed && progress < best + reach) break; // harder braking only takes from the progress
  }
  let [weights, sum] = [0, 0];
  for (let k = first; k <= last; k++) {
    const exponent = p.rationality * (utilities[k] - best);
    const weight = exponent < NEGLIGIBLE ? 0 : Math.exp(exponent);
    weights += weight;
    sum += weight * ACTIONS[k];
  }
  return sum / weights;
}
