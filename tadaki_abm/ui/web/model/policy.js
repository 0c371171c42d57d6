// Looking the best advised speed κ* up in the built-in table, as in control/policy.py.

import { definitions } from "../definitions.js";

/** κ* (m/s) at a density (1/m) and a share of drivers who obey; null where the table knows of none that helps. */
export function policyAdvice(control, density, share) {
  const entries = definitions.policy.entries.filter((entry) => entry.control === control);
  const densities = [...new Set(entries.map((entry) => entry.density))].sort((a, b) => a - b);
  if (density > densities.at(-1)) return null;
  const atDensity = (own) => {
    const column = entries.filter((entry) => entry.density === own).map((entry) => [entry.share, entry.kappa ?? 0]);
    return between(
      column.sort((a, b) => a[0] - b[0]),
      share,
    );
  };
  return (
    between(
      densities.map((own) => [own, atDensity(own)]),
      density,
    ) || null
  );
}

/** Whether a ring has the lanes, the length and the drivers that the table was made for. */
export function suitsPolicy(scenario) {
  const conditions = { lanes: 1, ...definitions.policy.conditions };
  return Object.entries(conditions).every(([name, value]) => scenario[name] === value);
}

/** Interpolate among the points [x, κ] that advise; 0, for no advice, where the nearest gives none. */
function between(points, x) {
  const nearest = points.reduce((best, point) => (Math.abs(point[0] - x) < Math.abs(best[0] - x) ? point : best));
  if (!nearest[1]) return 0;
  const advising = points.filter(([, kappa]) => kappa);
  const below = advising.findLast(([at]) => at <= x) ?? advising[0];
  const above = advising.find(([at]) => at >= x) ?? advising.at(-1);
  return below === above ? below[1] : below[1] + ((above[1] - below[1]) * (x - below[0])) / (above[0] - below[0]);
}
