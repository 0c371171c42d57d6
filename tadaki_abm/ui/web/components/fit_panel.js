import { download } from "../browser/files.js";
import { fitTable } from "../logic/tables.js";
import template from "./fit_panel.html";

/** Fitting drivers to the recording on show. It emits `fit` to begin, and `watch-fit` to put them on the ring. */
export const FitPanel = {
  template,
  props: ["measured", "units"],
  computed: {
    fit() {
      return this.measured.fit;
    },
  },
  methods: {
    /** To three digits, with a speed in the chosen unit. */
    fittedText(value, unit) {
      if (typeof value === "boolean") return value ? "on" : "off";
      return unit === "m/s" ? this.units.text(value) : Number(value.toPrecision(3));
    },

    save() {
      download(fitTable(this.fit, this.units), "fit.csv");
    },
  },
};
