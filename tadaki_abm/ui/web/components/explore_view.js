import { nearest } from "../../../plots/web/canvas.js";
import { drawFrontier, drawFundamental, drawSweep } from "../drawing/sweep.js";
import { sweepPhrases } from "../logic/words.js";
import template from "./explore_view.html";
import { painting } from "./painting.js";

/** A sweep's two charts. It emits `load` with a point's `x`, `save`, and `back` for the lesson. */
export const ExploreView = {
  template,
  mixins: [painting],
  props: ["explore", "lessons"],
  data: () => ({ pointerType: null }),

  computed: {
    sweep() {
      return this.explore.sweep;
    },
    focused() {
      return this.explore.focused;
    },
    earlier() {
      return this.explore.earlier;
    },
    lesson() {
      return this.lessons.lesson;
    },
    drawnFrom() {
      return [this.sweep, this.explore.focus, this.earlier];
    },
  },

  methods: {
    phrasesOf(sweep) {
      return sweepPhrases(sweep, this.units);
    },

    paint(_, isStale) {
      if (!this.sweep || !isStale) return;
      const draw = (drawing, chart) =>
        drawing(this.$el.querySelector(`.${chart}`), this.sweep, this.explore.focus, this.earlier);
      /** By chart, its points with their places on the canvas. */
      this.targets = {
        curves: draw(drawSweep, "curves"),
        tradeOff: draw(this.sweep.axis === "kappa" ? drawFrontier : drawFundamental, "tradeOff"),
      };
    },

    pointAt(event, chart) {
      this.explore.focus = nearest(event, this.targets?.[chart] ?? [], 40)?.x ?? null;
    },

    /** A mouse shows a point's numbers by hovering. A finger cannot, so its tap only chooses the point. */
    onClick(event, chart) {
      this.pointAt(event, chart);
      if (this.pointerType === "mouse" && this.explore.focus !== null) this.load();
    },

    onLeave({ pointerType }) {
      if (pointerType === "mouse") this.explore.focus = null;
    },

    load() {
      if (this.focused) this.$emit("load", this.focused.x);
    },
  },
};
