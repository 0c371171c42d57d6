import { isDipPassing } from "../logic/invitation.js";
import template from "./road_readouts.html";

const PHASES = { starting: "Starting", free: "Free flow", waves: "Waves", jammed: "Jammed", suppressed: "Crawling" };

/** The four large numbers of a `run`. */
export const RoadReadouts = {
  template,
  props: ["run", "units"],
  computed: {
    shown() {
      return this.run.playback.shown;
    },
    road() {
      return this.run.road;
    },
    phase() {
      return PHASES[this.shown.phase];
    },
    amplification() {
      return isDipPassing(this.shown, this.run.status) ? "…" : (this.shown.amplification?.toFixed(2) ?? "–");
    },
  },
};
