import { constants } from "../definitions.js";
import { clip } from "../model/motion.js";

const { KAPPA_WIDTH, RANGE_WIDTH } = constants.curves;
const MEASURES = ["mean_speed", "speed_range", "fuel", "jammed"];

/** The mean of each measure over some runs. */
export function meansOf(runs) {
  return Object.fromEntries(
    MEASURES.map((name) => [name, runs.reduce((sum, run) => sum + run[name], 0) / runs.length]),
  );
}

/** A point for each `x` among some runs, in order, with their `count` and their means. */
export function pointsOf(runs) {
  return [...new Set(runs.map(({ x }) => x))]
    .sort((a, b) => a - b)
    .map((x) => {
      const own = runs.filter((run) => run.x === x);
      return { x, count: own.length, ...meansOf(own) };
    });
}

/**
 * The points of a sweep of κ, each replaced by a weighted straight-line fit to its neighbours, as `optimize` does.
 * A neighbour must be near in R̄ as well as in κ, so that the two sides of the cliff never mix.
 */
export function smoothed(points) {
  return points.map((centre) => {
    const near = points
      .filter(({ x }) => Math.abs(x - centre.x) < 3 * KAPPA_WIDTH)
      .map((point) => {
        const offset = (point.x - centre.x) / KAPPA_WIDTH;
        const rise = (point.speed_range - centre.speed_range) / RANGE_WIDTH;
        return { point, offset, weight: point.count * Math.exp(-(offset * offset + rise * rise) / 2) };
      });
    const sum = (term) => near.reduce((total, each) => total + each.weight * term(each), 0);
    const [weights, offsets, squares] = [0, 1, 2].map((power) => sum(({ offset }) => offset ** power));
    const determinant = weights * squares - offsets * offsets;
    if (determinant === 0) return centre; // it has no neighbours
    const fitted = (name) => sum(({ point, offset }) => (squares - offsets * offset) * point[name]) / determinant;
    const values = Object.fromEntries(MEASURES.map((name) => [name, fitted(name)]));
    return { ...centre, ...values, jammed: clip(values.jammed, 0, 1) };
  });
}
