// The outcome of a drive at the wheel, or of a lesson's round. `scores` are the rows of logic/scoring.js.

import { clamp, signed } from "../../../plots/web/canvas.js";
import { LEAST_PACE, STEADY } from "../logic/scoring.js";
import card from "./score_card.html";
import table from "./score_table.html";

const SCALE = [-25, 175]; // the points at the ends of the bar

export function pointsText(points) {
  return points === null ? "no points" : `${signed(points, 0)} ${points === 1 ? "point" : "points"}`;
}

/** The last and the best points of a student's record, in words. */
export function recordText({ last, best } = {}) {
  return last === undefined ? "" : `Your last try: ${pointsText(last)}. Your best: ${pointsText(best)}.`;
}

/** Fuel per distance means little in traffic that hardly moves. */
export function hasMoved({ mean_speed }) {
  return mean_speed > 1;
}

/** `baseline` names what earns 0 points, and `hint` is for those who lose. */
export const ScoreCard = {
  template: card,
  props: { scores: Array, baseline: String, hint: { default: "" } },

  computed: {
    points() {
      return this.scores[0].points;
    },
    hasWon() {
      return this.points > STEADY;
    },
    verdict() {
      if (this.points === null) return "Holding the traffic up earns nothing.";
      if (this.points > Math.max(this.scores[3]?.points ?? Infinity, STEADY)) return "You beat both automated cars.";
      if (this.hasWon) return "You beat the steady automated car.";
      return this.points === STEADY
        ? "A draw with the steady automated car."
        : `Get over ${STEADY} to win. ${this.hint}`;
    },
  },

  methods: {
    pointsText,

    /** Where some points lie along the bar. */
    placeOfPoints(points) {
      return { left: `${100 * clamp((points - SCALE[0]) / (SCALE[1] - SCALE[0]), 0, 1)}%` };
    },
  },
};

export const ScoreTable = {
  template: table,
  props: ["scores", "units"],
  data: () => ({ leastPace: LEAST_PACE }),
  methods: { signed, fuelText: (score) => (hasMoved(score) ? score.fuel.toFixed(1) : "–") },
};
