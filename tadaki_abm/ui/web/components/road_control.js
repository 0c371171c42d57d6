import { definitions } from "../definitions.js";
import { labelOf, mostVehicles, sliderOf } from "../logic/settings.js";
import template from "./road_control.html";

/** Whether a control belongs to another way of giving the advice. */
export function isOutOfUse({ name }, { control }) {
  return ({ cav: ["compliance"], vsa: ["n_cavs", "cav_share"] }[control] ?? []).includes(name);
}

/** The slider, menu or switch of one `control`. In a `lesson` it does not give away the best κ. */
export const RoadControl = {
  template,
  props: ["control", "road", "navigation", "units", "lesson"],

  computed: {
    name() {
      return this.control.name;
    },
    label() {
      return labelOf(this.control);
    },
    labelIds() {
      return this.control.plain ? `${this.name}-name ${this.name}-term` : `${this.name}-name`;
    },
    value() {
      return this.road.settings[this.name];
    },
    isOutOfUse() {
      return isOutOfUse(this.control, this.road.settings);
    },
    /** What the slider's parameter can be besides a number. */
    word() {
      const isHidden =
        this.name === "kappa" && (!this.road.best || (this.lesson && this.lesson.setup.kappa !== "auto"));
      return isHidden ? null : this.control.word;
    },
    sliderValue() {
      if (this.value === "all") return this.road.settings.n_vehicles;
      return this.value === "auto" ? (this.road.best?.kappa ?? definitions.look.topSpeed) : this.value;
    },
    /** A slider stretches to reach a fitted value. */
    ends() {
      const { settings, fitted } = this.road;
      const [least, most] = sliderOf(this.control, settings);
      const count = { n_vehicles: mostVehicles(settings), n_cavs: settings.n_vehicles }[this.name];
      const own = Number(fitted?.[this.name]) || least;
      return count === undefined ? [Math.min(least, own), Math.max(most, own)] : [least, count];
    },
    waiting() {
      return this.name === "n_vehicles" ? this.road.run.status.waiting : 0;
    },
    best() {
      return this.name === "kappa" && !this.lesson ? this.road.best : null;
    },
    bestRemark() {
      const { kappa, isSuited } = this.best;
      const { units } = this;
      if (this.road.fitted) return "Explore finds the best speed for these drivers.";
      if (!kappa) return "No best speed is known here.";
      return `▲ Best: ${units.text(kappa, 2)} ${units.name}${isSuited ? "" : " on the standard ring"}`;
    },
    /** Where the best κ lies under its slider, whose thumb stops half its width from each end. */
    bestPlace() {
      const [least, most] = this.control.slider;
      return { left: `calc(0.6em + (100% - 1.2em) * ${(this.best.kappa - least) / (most - least)})` };
    },
  },

  methods: {
    set(value) {
      this.road.set(this.control, value);
      this.$forceUpdate(); // which puts the input back if the value was refused
    },
  },
};
