// Points for a student's traffic, on a scale that two rivals set in the same jam:
//
//     points = 100 (Π − Π₀) / (Π₁ − Π₀),    Π = V̄ − R̄
//
// Π₀ is that of traffic with no advice, and Π₁ that with one CAV at its best steady speed.

import { constants } from "../definitions.js";
import { withoutControl } from "./settings.js";
import { runOf } from "./whole_runs.js";

/** The share of the mean speed with no advice below which traffic gets no points. */
export const LEAST_PACE = 0.9;
/** The points of the steady automated car. Traffic with no advice has 0. */
export const STEADY = 100;

const LEAST_GAIN = 0.1; // m/s of Π₁ − Π₀, for a scale that is more than noise
const NO_SCALE =
  "A steady automated car does not help on this ring, so a round has no scale of points. It needs a ring that jams.";

/** Π = V̄ − ω R̄ (m/s). */
export function objective({ mean_speed, speed_range }, omega = 1) {
  return mean_speed - omega * speed_range;
}

/** The first of some items with the greatest value. */
export function greatest(items, valueOf) {
  return items.reduce((best, item) => (valueOf(item) > valueOf(best) ? item : best), items[0]);
}

/** The student's measures and then the `rivals`, which begin with the steady car and no advice, each with its points. */
export function scored(own, rivals) {
  const [steady, none] = rivals;
  return [own, ...rivals].map((row) => {
    const points = Math.round((STEADY * (objective(row) - objective(none))) / (objective(steady) - objective(none)));
    return { ...row, points: row.mean_speed >= LEAST_PACE * none.mean_speed ? points : null };
  });
}

/** The rivals in a lesson's round, among every advised speed to 0.1 m/s. */
export async function roundRivals(runs, settings, window) {
  // One run tells whether the ring jams at all, long before the hundred that follow.
  const [alone] = await runs.all([runOf(withoutControl(settings), window)]);
  if (!alone.jammed) throw new Error(NO_SCALE);
  const fastest = Math.min(settings.ideal_speed, constants.controls.MOST_KAPPA);
  const [steady, none] = await rivalsOf(runs, settings, window, tenths(0.1, fastest));
  if (objective(steady) - objective(none) < LEAST_GAIN) throw new Error(NO_SCALE);
  return [steady, none];
}

/** The rivals at the wheel, and then the tuned CAV. */
export async function wheelRivals(runs, settings, window) {
  // The long-run κ* is slow to end a jam, so the CAV to beat is the best one for these two minutes.
  const rivals = await rivalsOf(runs, settings, window, tenths(4, 7));
  return [...rivals, ...(await runs.all([runOf({ ...settings, cav_driver: "tuned" }, window)]))];
}

/** The ring with one CAV at the best of `kappas` (m/s), and with no advice. */
async function rivalsOf(runs, settings, window, kappas) {
  const base = withoutControl(settings);
  const rings = [base, ...kappas.map((kappa) => ({ ...base, n_cavs: 1, kappa }))];
  const [none, ...measures] = await runs.all(rings.map((ring) => runOf(ring, window)));
  const cavs = measures.map((each, i) => ({ ...each, kappa: kappas[i] }));
  // A CAV that calms the ring by holding it up is no example to follow.
  const pace = Math.min(none.mean_speed, Math.max(...cavs.map(({ mean_speed }) => mean_speed)));
  return [
    greatest(
      cavs.filter(({ mean_speed }) => mean_speed >= pace),
      objective,
    ),
    none,
  ];
}

function tenths(least, most) {
  return Array.from({ length: Math.max(Math.floor(10 * most) - 10 * least, 0) + 1 }, (_, k) => (10 * least + k) / 10);
}
