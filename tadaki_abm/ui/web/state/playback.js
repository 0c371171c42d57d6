import { clamp } from "../../../plots/web/canvas.js";
import { DIAGRAM_SECONDS } from "../../../plots/web/diagram.js";
import { constants } from "../definitions.js";
import { stepAt } from "../model/motion.js";

// In seconds of real time. Frames are fetched ahead, but that also delays a control's effect, so
// the lead grows beyond the least only as far as a slow back end needs.
const [LEAST_LEAD, MOST_LEAD, MOST_LAG] = [0.08, 2, 3];
const READ_OUT_EVERY = 100; // ms

/** A run's clock: the moment on show, which follows real time while it plays. */
export class Playback {
  playing = false;
  /** How many times faster than real life it plays. */
  speed = 1;
  /** How much time the diagram shows (s), and so how far back one can go. */
  span = DIAGRAM_SECONDS;
  /** While the user looks back, the time of the latest frame, at which any change acts. Otherwise it is null. */
  rewound = null;
  /** The frame of the read-outs, with the clock's `time`. It changes less often than the drawing. */
  shown = null;
  #run;
  #wanted = 0;
  #tickedAt = 0;
  #readAt = 0;
  /** How long a request takes (s), as a running mean. */
  #delay = 0;

  /** The `run` has a `timeline`, can `advance` by some steps, and says whether it `isBusy` with a request. */
  constructor(run) {
    this.#run = run;
  }

  /** The simulated time on show (s). It waits where the frames end. */
  get now() {
    return Math.min(this.#wanted, this.#end);
  }

  /** The times that the diagram shows, and so the ends of the slider under it. */
  get range() {
    const end = Math.max(this.rewound ?? this.shown.time, this.span);
    return [end - this.span, end];
  }

  play() {
    this.#tickedAt = performance.now();
    this.playing = true;
  }

  /** Frames are fetched ahead. A pause goes to the last of them, where a change or a download acts. */
  pause() {
    this.playing = false;
    if (this.shown) this.goTo(this.rewound === null ? this.#end : this.now);
  }

  toggle() {
    if (this.playing) this.pause();
    else this.play();
  }

  async step() {
    this.pause();
    if (this.rewound === null) return this.#run.advance(1);
    const { timeline } = this.#run;
    return this.goTo((timeline.frames[timeline.indexAt(this.now) + 1] ?? timeline.latest).time);
  }

  /** Show an earlier moment. Play then runs through what has happened since. */
  rewind(time) {
    this.playing = false;
    this.rewound ??= this.#end;
    this.goTo(clamp(time, Math.max(this.#run.timeline.frames[0].time, this.rewound - this.span), this.rewound));
  }

  setSpan(span) {
    this.span = span;
    if (this.rewound !== null) this.rewind(this.now);
  }

  /** Someone who acts while looking back is taken to the present. */
  catchUp() {
    if (this.rewound !== null) this.goTo(this.#end);
  }

  goTo(time) {
    this.#wanted = time;
    this.#readOut();
  }

  /** The run has new frames, which may be the first of a `fresh` start. */
  follow(fresh) {
    if (this.rewound !== null) this.rewound = this.#end;
    // Frames that were under way at a pause count too, so that the clock shows the back end's time.
    if (fresh || (!this.playing && this.rewound === null)) this.goTo(this.#end);
  }

  /** Move the clock on by the real time that has passed, and fetch frames before they are due. */
  tick() {
    if (!this.playing) return;
    const now = performance.now();
    this.#wanted = Math.min(
      this.#wanted + (this.speed * (now - this.#tickedAt)) / 1000,
      this.#end + MOST_LAG * this.speed,
    );
    this.#tickedAt = now;
    const hasCaughtUp = this.rewound !== null && this.now >= this.rewound;
    if (hasCaughtUp || now - this.#readAt > READ_OUT_EVERY) this.#readOut();
    if (this.rewound !== null) return; // the road waits, or the clock would never catch up with it
    const lead = clamp(1.5 * this.#delay, LEAST_LEAD, MOST_LEAD) * this.speed;
    if (this.#run.isBusy || this.#end - this.#wanted > lead) return;
    this.fetch(clamp(stepAt(this.#wanted + 2 * lead - this.#end), 1, constants.session.MOST_STEPS));
  }

  async fetch(steps) {
    const asked = performance.now();
    await this.#run.advance(steps);
    this.#delay = 0.7 * this.#delay + (0.3 * (performance.now() - asked)) / 1000;
  }

  get #end() {
    return this.#run.timeline.latest.time;
  }

  #readOut() {
    const time = this.now;
    const { timeline } = this.#run;
    this.shown = Object.freeze({ ...timeline.frames[timeline.indexAt(time)], time });
    if (this.rewound !== null && time >= this.rewound) this.rewound = null;
    this.#readAt = performance.now();
  }
}
