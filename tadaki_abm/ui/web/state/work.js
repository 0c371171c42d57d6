import { recallObject, remember } from "./storage.js";

/** A student's answers and points, by activity. An activity is a lesson or the wheel. */
export class Work {
  /** Each has a `stage`, a `prediction`, and the `last` and the `best` points. The browser keeps them for any link or tab. */
  records = {};
  /** The latest rows of scores: the student's, the steady car's, and those with no advice. */
  scores = {};
  #isStored;

  /** A notebook's cell shares the browser's storage with others, and so its work is not `isStored`. */
  constructor(isStored) {
    this.#isStored = isStored;
    this.recall();
  }

  /** Another tab may have added to it, or forgotten it. */
  recall() {
    if (this.#isStored) this.records = recallObject("work") ?? this.records;
  }

  keep(activity, facts) {
    this.recall();
    this.#store({ ...this.records, [activity]: { ...this.records[activity], ...facts } });
  }

  keepPoints(activity, points) {
    this.recall();
    const best = this.records[activity]?.best ?? null;
    this.keep(activity, { last: points, best: best === null || (points !== null && points > best) ? points : best });
  }

  showScores(activity, rows) {
    this.scores = { ...this.scores, [activity]: Object.freeze(rows) };
  }

  forget() {
    this.#store({});
    this.scores = {};
  }

  #store(records) {
    this.records = records;
    if (this.#isStored) remember("work", JSON.stringify(records));
  }
}
