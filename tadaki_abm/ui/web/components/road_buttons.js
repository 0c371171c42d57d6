import { MOST_SPEED } from "../logic/standards.js";
import { PedalButton } from "./pedal_button.js";
import template from "./road_buttons.html";

/** What lies under the tab's own road: Play and Pause, a leader's pedals, and the tools. */
export const RoadButtons = {
  template,
  components: { PedalButton },
  props: ["road", "tools", "navigation"],
  data: () => ({ mostSpeed: MOST_SPEED }),
  computed: {
    playback() {
      return this.road.run.playback;
    },
    /** On a small screen, one of these lies under the road. */
    panels() {
      const side = this.navigation.view === "ring" ? "Controls" : "Lesson";
      return {
        side,
        upper: this.tools.watched === null ? "Diagram" : "Driver",
        lower: "Charts",
        interventions: "Tools",
      };
    },
  },
};
