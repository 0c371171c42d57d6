import { clamp } from "../../../plots/web/canvas.js";

const PEDAL_KEYS = { arrowup: 1, w: 1, arrowdown: -1, s: -1 };

/** Take the wheel: the ring runs in real time, with the player in car 0. */
export const wheel = {
  data: () => ({ pedal: 0, ready: false, scores: null }),

  computed: {
    canDrive() {
      return this.leads || (this.ready && !this.scores);
    },
    secondsLeft() {
      const { start, length } = this.catalogue.challenge;
      return this.ready ? clamp(Math.ceil(start + length - this.shown.time), 0, length) : length;
    },
    /** The player's speed and the room ahead, as of the read-outs. */
    dashboard() {
      return this.stateOf(0);
    },
    /** What the player did to everyone's traffic. */
    effects() {
      const [you, , none] = this.scores;
      const change = (name, less, more, same) => {
        const percent = Math.round(100 * (you[name] / none[name] - 1));
        return Math.abs(percent) < 1 ? same : `${Math.abs(percent)}% ${percent < 0 ? less : more}`;
      };
      const speed = change("mean_speed", "slower", "faster", "as fast");
      const ride = change("speed_range", "smoother", "rougher", "as rough");
      const fuel = hasMoved(you) ? `used ${change("fuel", "less", "more", "as much")} fuel` : "burnt fuel standing still";
      return `Compared with no control, your traffic was ${speed} and ${ride}, and it ${fuel}.`;
    },
    verdict() {
      const [you, optimal, none, tuned] = this.scores.map(({ score }) => score);
      if (this.isTooSlow(this.scores[0])) {
        return "Holding traffic up makes it even, but wins nothing.";
      }
      if (you > Math.max(optimal, tuned)) return "You beat both automated cars, even the tuned one.";
      if (you > optimal) return "You beat the paper's automated car, which may only hold one speed.";
      if (you <= none) return "No better than no control. Try a steady speed, with a gap ahead.";
      return `That is ${Math.round((100 * (you - none)) / (optimal - none))}% of what an automated car achieves.`;
    },
  },

  methods: {
    async takeWheel() {
      this.pause();
      Object.assign(this, { ready: false, scores: null, pedal: 0 });
      const { error } = await this.ask("take_wheel");
      this.ready = !error && this.view === "wheel";
      if (this.ready) this.mark("wheel", "You");
    },

    leaveWheel() {
      this.pause();
      this.ready = false;
      this.ask("leave_wheel");
    },

    async drive(steps) {
      const { scores, error } = await this.ask("drive", { steps, pedal: this.takePedal() });
      if (!(scores || error) || this.view !== "wheel") return;
      this.pause();
      this.scores = scores;
    },

    press(pedal) {
      if (!this.canDrive) return;
      this.pedal = this.tapped = pedal;
      if (!this.playing) this.play();
    },

    /** A finger keeps its pedal down even if it slides off. */
    hold(event, pedal) {
      event.target.setPointerCapture(event.pointerId);
      this.press(pedal);
    },

    release(pedal) {
      if (this.pedal === pedal) this.pedal = 0;
    },

    isTooSlow({ mean_speed }) {
      return mean_speed < 0.9 * this.scores[2].mean_speed;
    },

    fuelText(score) {
      return hasMoved(score) ? score.fuel.toFixed(1) : "–";
    },

    onPedalKey(event) {
      const pedal = PEDAL_KEYS[event.key.toLowerCase()];
      if (!pedal || !(this.view === "wheel" || this.leads)) return;
      event.preventDefault();
      if (event.type === "keyup") this.release(pedal);
      else if (!event.repeat) this.press(pedal);
    },
  },
};

/** Fuel per distance means little in traffic that hardly moves. */
function hasMoved({ mean_speed, fuel }) {
  return mean_speed > 1 && fuel !== null;
}
