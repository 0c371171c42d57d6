import { clamp, signed } from "../../../plots/web/canvas.js";

const STEADY = 100; // the points of the steady automated car. Traffic with no advice has 0.
const SCALE = [-25, 175]; // the points at the ends of the bar

/** The outcome of a drive at the wheel, or of a lesson's round. */
export const scores = {
  data: () => ({
    /** By activity, the latest rows of measures: the student's, the steady car's, and those with no advice. */
    results: {},
  }),

  computed: {
    activity() {
      return this.view === "wheel" ? "wheel" : this.lessonActivity;
    },
    scores() {
      return this.results[this.activity] ?? null;
    },
    points() {
      return this.scores[0].points;
    },
    /** What earns 0 points. The wheel comes before the lessons on advice, and has none. */
    baseline() {
      return this.view === "wheel" ? "ordinary driver" : "no advice";
    },
    hasWon() {
      return this.points > STEADY;
    },
    verdict() {
      if (this.points === null) return "Holding the traffic up earns nothing.";
      if (this.points > Math.max(this.scores[3]?.points ?? Infinity, STEADY)) return "You beat both automated cars.";
      if (this.hasWon) return "You beat the steady automated car.";
      if (this.points === STEADY) return "A draw with the steady automated car.";
      const hint = this.view === "wheel" ? " Hold one gentle speed, and let a gap open ahead." : "";
      return `Get over ${STEADY} to win.${hint}`;
    },
    /** The last and the best points, in words. */
    record() {
      const { last, best } = this.work[this.activity] ?? {};
      return last === undefined ? "" : `Your last try: ${this.pointsText(last)}. Your best: ${this.pointsText(best)}.`;
    },
  },

  methods: {
    signed,

    showScores(activity, rows) {
      this.results = { ...this.results, [activity]: Object.freeze(rows) };
    },

    keepPoints(activity, points) {
      this.recallWork();
      const best = this.work[activity]?.best ?? null;
      this.keepWork(activity, { last: points, best: best === null || (points !== null && points > best) ? points : best });
    },

    pointsText(points) {
      return points === null ? "no points" : `${signed(points, 0)} ${points === 1 ? "point" : "points"}`;
    },

    /** Where some points lie along the bar. */
    placeOfPoints(points) {
      return { left: `${100 * clamp((points - SCALE[0]) / (SCALE[1] - SCALE[0]), 0, 1)}%` };
    },
  },
};
