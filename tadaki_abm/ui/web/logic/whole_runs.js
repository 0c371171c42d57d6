import { definitions } from "../definitions.js";

const MOST_KEPT = 5000; // a dozen sweeps
const MOST_ASKED = 64; // more than any back end does at once

/** A run of a ring with these settings, by the paper's protocol unless it is measured from `start` to `end` (s). */
export function runOf(settings, { start = definitions.paper.warmup, end = definitions.paper.duration } = {}) {
  return { settings, warmup: start, duration: end };
}

/** The measures of whole runs: from a back end's line, unless they are known already. */
export class WholeRuns {
  #line;
  #tables;
  #brought = null;
  #kept = new Map();

  /** `tables` are the runs that a site brings along, as ui/site.py writes them. */
  constructor(line, tables = []) {
    this.#line = line;
    this.#tables = tables;
  }

  /** Yields the measures of the runs in their order, as many at a time as are ready. */
  async *inSlices(runs) {
    const keys = runs.map(keyOf);
    for (let done = 0; done < runs.length; ) {
      if (!this.#known(keys[done])) await this.#fetch(runs.filter((_, i) => i >= done && !this.#known(keys[i])));
      const slice = [];
      while (done < runs.length && this.#known(keys[done])) slice.push(this.#known(keys[done++]));
      yield slice;
    }
  }

  /** The measures of them all. */
  async all(runs) {
    const measures = [];
    for await (const slice of this.inSlices(runs)) measures.push(...slice);
    return measures;
  }

  async #fetch(runs) {
    const { measures, error } = await this.#line.ask("measure", { runs: runs.slice(0, MOST_ASKED) });
    if (!measures) throw new Error(error);
    measures.forEach((each, i) => this.#kept.set(keyOf(runs[i]), each));
    for (const key of this.#kept.keys()) if (this.#kept.size > MOST_KEPT) this.#kept.delete(key);
  }

  #known(key) {
    this.#brought ??= new Map(this.#tables.flatMap(entriesOf));
    return this.#brought.get(key) ?? this.#kept.get(key);
  }
}

function keyOf({ settings, warmup, duration }) {
  return JSON.stringify([
    warmup,
    duration,
    ...Object.keys(settings)
      .sort()
      .map((name) => [name, settings[name]]),
  ]);
}

/** A table has the `settings` that its runs share, and a row of `data` for each, under `columns`. */
function entriesOf({ settings, columns, data }) {
  return data.map((row) => {
    const { kappa, n_vehicles, noise_seed, ...measures } = Object.fromEntries(columns.map((name, i) => [name, row[i]]));
    return [keyOf(runOf({ ...settings, kappa, n_vehicles, noise_seed })), measures];
  });
}
