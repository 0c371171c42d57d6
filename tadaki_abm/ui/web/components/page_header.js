import { VIEWS } from "../logic/standards.js";
import { UNITS } from "../logic/units.js";
import template from "./page_header.html";

/** The tabs, and the tools that every view has. A page in a notebook has no `address`. */
export const PageHeader = {
  template,
  props: ["navigation", "display", "road", "address", "downloads"],
  data: () => ({ unitNames: Object.keys(UNITS) }),
  computed: {
    tabs() {
      return this.road.settings.road === "ring" ? VIEWS : { ...VIEWS, ring: "Road" };
    },
  },
};
