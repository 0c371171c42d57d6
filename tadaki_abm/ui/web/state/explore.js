import { clamp } from "../../../plots/web/canvas.js";
import { Exploration } from "../logic/exploration.js";
import { withCount } from "../logic/settings.js";

const MOST_EARLIER = 4; // of each axis

/** The same for two sweeps that would give the same curves. */
function idOf({ axis, settings }) {
  return JSON.stringify({ ...settings, [axis]: null });
}

/** The Explore view: the sweep on show, and the earlier ones behind it. */
export class Explore {
  /** The view of an `Exploration`, as far as it has come. */
  sweep = null;
  /** The axis of the sweep that is running, if one is. */
  sweeping = null;
  /** The weight on smoothness, and whether the best speed may be slower than with no advice. */
  weights = { omega: 1, allowSlower: false };
  /** The `x` of the chosen point. */
  focus = null;
  finished = [];
  #road;
  #runs;
  #notices;
  #exploration = null;
  /** What `#presentRing` gave when the sweep began. Its own settings may differ, since a sweep adds a CAV and its protocol. */
  #sweptRing = null;

  constructor({ road, runs, notices }) {
    this.#road = road;
    this.#runs = runs;
    this.#notices = notices;
  }

  get axis() {
    return this.sweeping ?? this.sweep?.axis ?? null;
  }

  /** The chosen point, or else the best. */
  get focused() {
    return this.sweep?.points.find(({ x }) => x === (this.focus ?? this.sweep.best));
  }

  /** The finished sweeps that are drawn behind the present one, each with a letter. */
  get earlier() {
    const others = this.finished.filter(({ axis, id }) => axis === this.sweep?.axis && id !== idOf(this.sweep));
    return others.slice(-MOST_EARLIER).map((sweep, i) => ({ ...sweep, letter: "ABCD"[i] }));
  }

  /** Sweep the ring over an axis, unless the whole of that sweep is on show already. */
  enter(axis) {
    const isShown =
      this.sweep?.progress === 1 && this.#sweptRing === this.#presentRing(axis) && this.sweep.axis === axis;
    if (!isShown) this.start(axis);
  }

  async start(axis) {
    const exploration = (this.#exploration = new Exploration(this.#road.ringSettings, axis));
    const slices = exploration.run(this.#runs);
    const isWanted = () => this.sweeping && this.#exploration === exploration;
    this.#sweptRing = this.#presentRing(axis);
    Object.assign(this, { sweeping: axis, sweep: null, focus: null });
    try {
      while (!(await slices.next()).done && isWanted()) this.#show();
    } catch (error) {
      if (isWanted()) this.#notices.complain(error.message);
    }
    if (isWanted()) this.sweeping = null;
  }

  /** A back end does a slice per request, so to cancel is just to stop asking. */
  cancel() {
    this.sweeping = null;
  }

  weigh(weights) {
    Object.assign(this.weights, weights);
    if (this.sweep) this.#show();
  }

  moveFocus(direction) {
    const { points } = this.sweep;
    this.focus = points[clamp(points.indexOf(this.focused) + direction, 0, points.length - 1)].x;
  }

  forgetEarlier() {
    this.finished = Object.freeze(this.finished.filter(({ id }) => id === idOf(this.sweep)));
  }

  /** Run one of the sweep's points on the ring. */
  async load(x) {
    const { settings, axis } = this.sweep;
    const loading = this.#road.reset(axis === "kappa" ? { ...settings, kappa: x } : withCount(settings, x));
    this.#sweptRing = this.#presentRing(axis); // so that the sweep is still there on coming back
    if (await loading) this.#road.run.playback.play();
  }

  /** The ring's settings but for the one that is swept, as text. */
  #presentRing(axis) {
    return idOf({ axis, settings: this.#road.ringSettings });
  }

  #show() {
    const sweep = (this.sweep = Object.freeze(this.#exploration.view(this.weights)));
    if (sweep.progress < 1) return;
    const others = this.finished.filter(({ id }) => id !== idOf(sweep)).slice(-4 * MOST_EARLIER);
    this.finished = Object.freeze([...others, { ...sweep, id: idOf(sweep) }]);
  }
}
