import { PedalButton } from "./pedal_button.js";
import { hasMoved, recordText, ScoreCard } from "./scores.js";
import template from "./wheel_panel.html";

/** The player's dashboard and pedals, and after the drive its outcome. */
export const WheelPanel = {
  template,
  components: { PedalButton, ScoreCard },
  props: ["wheel", "work", "navigation", "units"],

  computed: {
    own() {
      return this.wheel.run.stateOf(0);
    },
    record() {
      return recordText(this.work.records.wheel);
    },
    /** What the player did to everyone's traffic. */
    effects() {
      const [you, , none] = this.wheel.scores;
      const change = (name, less, more, same) => {
        const percent = Math.round(100 * (you[name] / none[name] - 1));
        return Math.abs(percent) < 1 ? same : `${Math.abs(percent)}% ${percent < 0 ? less : more}`;
      };
      const speed = change("mean_speed", "slower", "faster", "just as fast");
      const ride = change("speed_range", "smoother", "rougher", "just as rough");
      const fuel = hasMoved(you)
        ? `used ${change("fuel", "less", "more", "as much")} fuel`
        : "burnt fuel standing still";
      return `Compared with an ordinary driver, you made the traffic ${speed} and ${ride}, and it ${fuel}.`;
    },
  },
};
