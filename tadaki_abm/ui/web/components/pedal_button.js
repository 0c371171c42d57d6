/** The gas (1) or the brake (−1) of a `run`, which is down for as long as it is held. */
export const PedalButton = {
  template: `
    <button class="pedal" :aria-pressed="String(run.pedal === pedal)" @contextmenu.prevent
            @pointerdown="hold" @pointerup="run.release(pedal)" @pointercancel="run.release(pedal)"
            @keydown.space.enter.prevent="run.press(pedal)" @keyup.space.enter="run.release(pedal)"
    >{{ pedal > 0 ? "↑ Gas" : "↓ Brake" }}</button>`,
  props: ["run", "pedal"],
  methods: {
    /** A finger keeps its pedal down even if it slides off. */
    hold({ target, pointerId }) {
      if (target.disabled) return;
      target.setPointerCapture(pointerId);
      this.run.press(this.pedal);
    },
  },
};
