import { look } from "../../../plots/web/canvas.js";

const WORDS = { n_cavs: "all", kappa: "auto" }; // what a slider's parameter can be besides a number
const SHORT = { kappa: "Advice", control_on: "Advice", control: "" }; // for the marks on the charts

/** The sliders, menus and switches. The server describes them, and has the last word on them. */
export const controls = {
  data: () => ({
    settings: {},
    ruleControls: [],
    fittedValues: {},
    best: { warnings: [] },
    idle: {},
    mostVehicles: 0,
    unfolded: false,
    words: WORDS,
  }),

  computed: {
    /** The standard ones, with a rule's own below the menu that chose it. */
    allControls() {
      const below = ({ name }) => this.ruleControls.filter((control) => control.below === name);
      return (this.catalogue?.controls_on[this.settings.road] ?? []).flatMap((control) => [
        control,
        ...below(control).map((own) => ({ ...own, folded: control.folded })),
      ]);
    },
    whoDrives() {
      const { n_cavs, control } = this.settings;
      const humans = `Humans: ${this.settings.fitted ? "fitted " : ""}${this.driverName(this.settings.human_driver)}`;
      const automated = `${control === "cav" ? "Automated" : "Cruise controls"}: ${this.driverName(this.settings.cav_driver)}`;
      return n_cavs && control !== "vsa" ? [humans, automated] : [humans];
    },
    shownControls() {
      const all = this.allControls;
      if (this.view === "lessons") return all.filter((c) => this.lesson.controls.includes(c.name) && !this.isIdle(c));
      return all.filter((control) => this.unfolded || !control.folded);
    },
    bestRemark() {
      const { kappa, warnings } = this.best;
      if (this.settings.fitted) return "Explore finds the best speed for these drivers.";
      if (!kappa) return "No advised speed is known to help on this ring.";
      return `▲ Best: ${this.inUnits(kappa, 2)} ${this.units}${warnings.length ? " on the standard ring" : ""}`;
    },
  },

  methods: {
    takeInSettings({ settings, best, idle, most_vehicles, rule_controls }) {
      // While changes are under way, the hand on the slider is ahead of the server.
      if (!this.server.expects("change")) Object.assign(this, { settings, ruleControls: rule_controls });
      if (!settings.fitted) this.fittedValues = {};
      else if (!this.fittedValues.fitted) this.fittedValues = { ...settings };
      Object.assign(this, { best, idle, mostVehicles: most_vehicles });
      this.stale = true;
    },

    async set(control, value) {
      const changes = { [control.name]: value };
      if (control.name === "n_vehicles" && this.settings.n_cavs > value) changes.n_cavs = value;
      if (control.name !== "road") Object.assign(this.settings, changes); // whose controls come with the reply
      const unsent = this.server.unsent("change");
      if (unsent && control.name !== "road") return Object.assign(unsent.details.changes, changes);
      const { error, fresh } = await this.ask("change", { changes });
      if (error || fresh) return;
      const label = SHORT[control.name] ?? (control.plain || control.label);
      this.mark(control.name, `${label} ${this.valueOf(control)}`.trim());
    },

    driverName(name) {
      return this.catalogue.controls.find((control) => control.name === "cav_driver").menu[name];
    },

    labelsOf({ name, plain }) {
      return plain ? `${name}-name ${name}-term` : `${name}-name`;
    },

    /** In a lesson, "auto" would give away the best κ. */
    offersWord({ name }) {
      if (name === "kappa" && this.settings.road !== "ring") return false;
      return name in WORDS && !(this.lessonStage && name === "kappa" && this.lesson.setup.kappa !== "auto");
    },

    /** Switch between a slider's number and its word. */
    setWord(control, on) {
      this.set(control, on ? WORDS[control.name] : this.sliderValue(control));
    },

    sliderValue({ name }) {
      const value = this.settings[name];
      if (value === "all") return this.settings.n_vehicles;
      return value === "auto" ? (this.best.kappa ?? look.topSpeed) : value;
    },

    /** A slider stretches to reach a fitted value. */
    sliderEnds({ name, slider: [least, most] }) {
      const count = { n_vehicles: this.mostVehicles, n_cavs: this.settings.n_vehicles }[name];
      const fitted = Number(this.fittedValues[name]) || least;
      return count === undefined ? [Math.min(least, fitted), Math.max(most, fitted)] : [least, count];
    },

    /** Where the best κ lies under its slider, whose thumb stops half its width from each end. */
    bestPlace({ slider: [least, most] }) {
      return { left: `calc(0.6em + (100% - 1.2em) * ${(this.best.kappa - least) / (most - least)})` };
    },

    valueOf({ name, unit, menu }, settings = this.settings) {
      let value = settings[name];
      if (menu) return menu[value];
      if (typeof value === "boolean") return value ? "on" : "off";
      if (value === "auto") value = this.status.advice ?? "none";
      if (typeof value === "string") return value;
      if (["compliance", "heterogeneity", "cav_share"].includes(name)) return `${Math.round(100 * value)}%`;
      if (unit === "m/s") return `${this.inUnits(value, this.units === "m/s" ? 2 : 1)} ${this.units}`;
      return name === "bottleneck" ? `${value}×` : `${value} ${unit}`.trim();
    },

    /** Whether a control has no effect under the present deployment. */
    isIdle({ name }) {
      return ({ cav: ["compliance"], vsa: ["n_cavs", "cav_share"] }[this.settings.control] ?? []).includes(name);
    },
  },
};
