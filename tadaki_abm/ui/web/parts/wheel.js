import { clamp } from "../../../plots/web/canvas.js";

const PEDAL_KEYS = { arrowup: 1, w: 1, arrowdown: -1, s: -1 };

/** Take the wheel: the ring runs in real time, with the player in car 0. */
export const wheel = {
  data: () => ({ pedal: 0, isPreparing: false }),

  computed: {
    ready() {
      return this.run === "wheel" && !this.isPreparing;
    },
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
      const speed = change("mean_speed", "slower", "faster", "just as fast");
      const ride = change("speed_range", "smoother", "rougher", "just as rough");
      const fuel = hasMoved(you) ? `used ${change("fuel", "less", "more", "as much")} fuel` : "burnt fuel standing still";
      return `Compared with an ordinary driver, you made the traffic ${speed} and ${ride}, and it ${fuel}.`;
    },
  },

  methods: {
    /** The drive waits where it was left. */
    async enterWheel() {
      this.pause();
      await this.ask("resume_wheel");
      if (this.view === "wheel" && !this.secondsLeft && !this.scores) this.takeWheel(); // they were forgotten
    },

    async takeWheel() {
      this.pause();
      this.showScores("wheel", null);
      Object.assign(this, { isPreparing: true, pedal: 0 });
      await this.ask("take_wheel");
      this.isPreparing = this.server.expects("take_wheel");
    },

    leaveWheel() {
      this.pause();
      this.ask("leave_wheel");
    },

    async drive(steps) {
      const { scores, error } = await this.ask("drive", { steps, pedal: this.takePedal() });
      if (scores || error) this.pause();
      if (!scores) return;
      this.keepPoints("wheel", scores[0].points);
      if (!this.isPreparing) this.showScores("wheel", scores);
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

    fuelText(score) {
      return hasMoved(score) ? score.fuel.toFixed(1) : "–";
    },

    onPedalKey(event) {
      const pedal = PEDAL_KEYS[event.key.toLowerCase()];
      // A lesson's choices and an open sheet keep their arrows. A slider or a menu still has ← and →.
      const isTaken = event.type === "keydown" && event.target.closest?.("[type=radio], .sheet");
      if (!pedal || isTaken || !(this.view === "wheel" || this.leads)) return;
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
