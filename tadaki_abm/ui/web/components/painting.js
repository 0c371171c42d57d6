import { definitions } from "../definitions.js";

/**
 * The mixin of a component with canvases. In each frame of the browser it calls the component's `paint(now, isStale)`.
 * The canvases are stale when the page's style has changed, their size, or whatever the computed `drawnFrom` reads.
 */
export const painting = {
  props: ["display"],

  computed: {
    units() {
      return this.display.units;
    },
    /** The style of the bar that shows the colours of the speeds. */
    speedScale() {
      return { background: `linear-gradient(to right, ${definitions.look.colours.join()})` };
    },
  },

  watch: { drawnFrom: "repaint", "display.revision": "repaint" },

  mounted() {
    const frame = (now) => {
      const { isStale } = this;
      this.animation = requestAnimationFrame(frame);
      this.isStale = false;
      this.paint(now, isStale);
    };
    Object.assign(this, { isStale: true, sizes: new ResizeObserver(this.repaint), observed: new WeakSet() });
    this.observeCanvases();
    this.animation = requestAnimationFrame(frame);
  },

  updated() {
    this.observeCanvases();
  },

  beforeDestroy() {
    cancelAnimationFrame(this.animation);
    this.sizes.disconnect();
  },

  methods: {
    repaint() {
      this.isStale = true;
    },

    observeCanvases() {
      for (const canvas of this.$el.querySelectorAll("canvas")) {
        if (!this.observed.has(canvas)) this.sizes.observe(canvas);
        this.observed.add(canvas);
      }
    },
  },
};
