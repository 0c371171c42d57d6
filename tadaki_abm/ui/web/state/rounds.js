import { roundRivals, scored } from "../logic/scoring.js";

/** A lesson's rounds: a fresh ring runs for a set time, and its averages earn points. */
export class Rounds {
  /** The latest round: its `activity`, and its `stage`, which is "playing", "scoring", "stopped" or "over". */
  latest = null;
  #road;
  #runs;
  #work;
  #notices;

  constructor({ road, runs, work, notices }) {
    this.#road = road;
    this.#runs = runs;
    this.#work = work;
    this.#notices = notices;
  }

  /**
   * Start a ring with these settings, and score it within a `window` of time if it is left alone.
   * Its points are the student's if it `counts`. The rivals are worked out while it runs.
   */
  async play({ activity, settings, window, counts }) {
    const { run } = this.#road;
    const round = (this.latest = { activity, stage: "playing" });
    const starting = this.#road.reset(settings);
    const ending = run.runsUntil(window.end).then((isWhole) => {
      round.stage = isWhole ? "scoring" : "stopped";
      return isWhole && run.history.means(window.start, window.end);
    });
    this.#work.showScores(activity, null);
    run.playback.play();
    try {
      if (!(await starting)) return;
      const [own, rivals] = await Promise.all([ending, roundRivals(this.#runs, settings, window)]);
      if (!own) return;
      const rows = scored({ ...own, counts }, rivals);
      if (counts) this.#work.keepPoints(activity, rows[0].points);
      if (round === this.latest) this.#work.showScores(activity, rows);
      round.stage = "over";
    } catch (error) {
      if (round !== this.latest) return;
      this.latest = null;
      run.interrupt();
      this.#notices.complain(error.message);
    }
  }

  /** The line above the road. */
  invitation(activity, { start, end }) {
    const stage = this.latest?.activity === activity && this.latest.stage;
    if (stage === "playing")
      return this.#road.run.playback.shown.time < start ? `Scoring begins at ${start} s.` : `Scoring until ${end} s.`;
    if (stage === "scoring") return "Working out your points…";
    return stage === "stopped" ? "The round was cut short. Start a new one." : "Set the controls, and start a round.";
  }
}
