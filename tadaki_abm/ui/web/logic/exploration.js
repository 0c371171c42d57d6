import { constants, definitions } from "../definitions.js";
import { cavCount, isAdvised } from "../model/scenario.js";
import { meansOf, pointsOf, smoothed } from "./curves.js";
import { greatest, objective } from "./scoring.js";
import { mostVehicles, withoutControl } from "./settings.js";
import { warningsAbout } from "./warnings.js";
import { runOf } from "./whole_runs.js";

const { COARSE_STEP, COARSE_SEEDS, FINE_OFFSETS, FINE_SEEDS, BASELINE_SEEDS, COUNTS, COUNT_SEEDS } = constants.explore;
const OMEGAS = [0, 0.1, 0.25, 0.5, 0.75, 1, 2, 3, 5]; // the weights whose best points make up the frontier
const IGNORED = "These drivers ignore the advised speed, so the curves are flat and none is best.";

/** A sweep of a ring's settings over the `axis` "kappa" or "n_vehicles", by the paper's protocol. */
export class Exploration {
  #ring;
  /** The measures of each run so far, with its `x`, its `seed` and any `warning`. */
  #runs = [];
  #baseline = [];
  /** How many runs it will take. */
  #planned;

  constructor(settings, axis) {
    const protocol = { control_on: true, control_start: definitions.paper.control_start };
    const needsCav = axis === "kappa" && !isAdvised(settings);
    const isAdviceOn = settings.control_on || axis === "kappa";
    this.axis = axis;
    // These keep CAVs whose advice is off, so that a point that is loaded into the ring has them too.
    this.settings = { ...settings, ...(isAdviceOn && protocol), ...(needsCav && { n_cavs: 1 }) };
    this.#ring = { ...(isAdviceOn ? this.settings : withoutControl(settings)), ...protocol };
  }

  /** Do it with these `WholeRuns`. It yields whenever there is more to see. */
  async *run(wholeRuns) {
    for (const stage of this.axis === "kappa" ? this.#kappaStages() : this.#countStages()) {
      const waiting = [...stage];
      for await (const slice of wholeRuns.inSlices(stage.map(({ settings }) => runOf(settings)))) {
        for (const measures of slice) this.#takeIn(waiting.shift(), measures);
        if (this.#runs.length) yield;
      }
    }
    this.#planned = this.#runs.length + this.#baseline.length; // a sweep of κ may end early
    yield;
  }

  /** The curves so far. For a sweep of κ, `best` and `frontier` go by the weight ω on smoothness. */
  view({ omega, allowSlower }) {
    const { axis, settings } = this;
    const progress = (this.#runs.length + this.#baseline.length) / this.#planned;
    const view = { axis, settings, progress, runs: this.#runs.length, warning: this.#warning() };
    if (axis !== "kappa") {
      const density = ({ x }) => x / settings.circumference;
      return {
        ...view,
        points: pointsOf(this.#runs).map((p) => ({ ...p, density: density(p), flow: density(p) * p.mean_speed })),
      };
    }
    const [points, baseline] = [smoothed(pointsOf(this.#runs)), meansOf(this.#baseline)];
    // Stopping the traffic also smooths it, so by default a κ has to keep the pace of traffic with no advice.
    const allowed = this.#ignoresKappa()
      ? []
      : points.filter(({ mean_speed }) => allowSlower || mean_speed >= baseline.mean_speed);
    const best = (weight) => greatest(allowed, (point) => objective(point, weight))?.x ?? null;
    return {
      ...view,
      points,
      baseline,
      best: best(omega),
      frontier: [...new Set([omega, ...OMEGAS].map(best))].filter(Boolean),
    };
  }

  *#kappaStages() {
    const count = Math.floor(Math.min(this.#ring.ideal_speed, constants.controls.MOST_KAPPA) / COARSE_STEP);
    const coarse = Array.from({ length: Math.max(count, 1) }, (_, k) => (k + 1) * COARSE_STEP);
    const [first, ...others] = BASELINE_SEEDS.map((noise_seed) => ({
      settings: { ...withoutControl(this.#ring), noise_seed },
    }));
    const stage = [first, ...this.#grid(coarse, COARSE_SEEDS), ...others];
    this.#planned = stage.length + FINE_OFFSETS.length * FINE_SEEDS.length;
    yield stage;
    if (this.#ignoresKappa()) return;
    const peak = greatest(pointsOf(this.#runs), ({ mean_speed }) => mean_speed).x;
    const fine = FINE_OFFSETS.map((offset) => Math.round(100 * (peak + offset)) / 100);
    yield this.#grid(
      fine.filter((kappa) => kappa >= coarse[0] && kappa <= coarse.at(-1)),
      FINE_SEEDS,
    );
  }

  *#countStages() {
    const ring = this.#ring;
    const stretch = (ring.lanes * ring.circumference) / definitions.paper.circumference;
    const counts = [...new Set(COUNTS.map((count) => Math.min(Math.round(count * stretch), mostVehicles(ring))))];
    const possible = counts.filter((n_vehicles) => n_vehicles >= Math.max(cavCount({ ...ring, n_vehicles }), 2));
    const stage = this.#grid(possible.length ? possible : [ring.n_vehicles], COUNT_SEEDS);
    this.#planned = stage.length;
    yield stage;
  }

  /** Seed by seed, and every eighth value first, so that the whole curve shows early. */
  #grid(values, seeds) {
    const order = [0, 4, 2, 6, 1, 5, 3, 7].flatMap((offset) => values.filter((_, i) => i % 8 === offset));
    return seeds.flatMap((seed) =>
      order.map((x) => ({ x, settings: { ...this.#ring, [this.axis]: x, noise_seed: seed } })),
    );
  }

  #takeIn({ x, settings }, measures) {
    if (x === undefined) return this.#baseline.push(measures);
    const found = warningsAbout(settings, {
      ...measures,
      cars: settings.n_vehicles,
      seconds: definitions.paper.duration,
    });
    return this.#runs.push({ ...measures, x, seed: settings.noise_seed, warning: Object.values(found)[0] });
  }

  /** Whether each seed gave the very same speed at every κ. */
  #ignoresKappa() {
    const distinct = (keyOf) => new Set(this.#runs.map(keyOf)).size;
    const isFlat = distinct(({ seed, mean_speed }) => `${seed} ${mean_speed}`) === distinct(({ seed }) => seed);
    return this.axis === "kappa" && distinct(({ x }) => x) > 1 && isFlat;
  }

  #warning() {
    if (this.#ignoresKappa()) return IGNORED;
    const doubtful = this.#runs.filter(({ warning }) => warning);
    return doubtful.length
      ? `${doubtful.length} of ${this.#runs.length} runs are in doubt. One of them: ${doubtful[0].warning}`
      : "";
  }
}
