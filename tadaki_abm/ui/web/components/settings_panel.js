import { RoadControl } from "./road_control.js";
import template from "./settings_panel.html";

/** All the controls of the tab's road. */
export const SettingsPanel = {
  template,
  components: { RoadControl },
  props: ["road", "navigation", "units", "hasPython"],
  computed: {
    controls() {
      return this.road.controls.filter(({ folded }) => this.navigation.isUnfolded || !folded);
    },
  },
};
