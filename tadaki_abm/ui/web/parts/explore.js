import { clamp, nearest } from "../../../plots/web/canvas.js";
import { drawFrontier, drawFundamental, drawSweep } from "../drawing/sweep.js";

const MOST_EARLIER = 4; // of each axis
const DESCRIBED = [
  "n_vehicles", "n_cavs", "kappa", "control", "compliance", "control_on", "control_start", "human_driver", "cav_driver",
];

/** Sweeps. The server runs a slice per request, so to cancel is just to stop asking. */
export const explore = {
  data: () => ({ sweep: null, sweeping: null, omega: 1, allowSlower: false, focus: null, sweepPointer: null, finished: [] }),

  computed: {
    objective() {
      return { omega: this.omega, allow_slower: this.allowSlower };
    },
    focused() {
      return this.sweep?.points.find(({ x }) => x === (this.focus ?? this.sweep.best));
    },
    /** The finished sweeps that are drawn behind the present one, each with a letter. */
    earlierSweeps() {
      const others = this.finished.filter(({ axis, id }) => axis === this.sweep?.axis && id !== idOf(this.sweep));
      return others.slice(-MOST_EARLIER).map((sweep, i) => ({ ...sweep, letter: "ABCD"[i] }));
    },
  },

  watch: {
    objective() {
      const details = { objective: this.objective, axis: null, more: false };
      const unsent = this.server.unsent("explore");
      if (unsent) unsent.details.objective = details.objective;
      else if (!this.sweeping) this.askForSweep(details);
    },
    focus() {
      this.stale = true;
    },
    finished() {
      this.restyle();
    },
  },

  methods: {
    sweptDrivers(sweep) {
      const { human_driver, cav_driver, n_cavs, control, control_on } = sweep.settings;
      const roles = [["humans", "human.", human_driver]];
      if (control_on && n_cavs && control !== "vsa") roles.push(["automated", "cav.", cav_driver]);
      const described = ([who, prefix, name]) => {
        const own = Object.entries(sweep.rule_values).filter(([key]) => key.startsWith(prefix));
        const values = own.map(([key, value]) => `, ${sweep.rule_labels[key].toLowerCase()} ${value}`);
        return ` · ${who}: ${this.driverName(name)}${values.join("")}`;
      };
      const rules = roles.filter(([, , name]) => name !== "adaptive_seek").map(described);
      return (sweep.settings.fitted ? " · fitted drivers" : "") + rules.join("");
    },

    sweptRing(sweep) {
      const { n_vehicles, n_cavs, control, control_on, compliance, kappa } = sweep.settings;
      const obeying = control === "cav" ? "" : `, ${Math.round(100 * compliance)}% obeying`;
      const kind = (control === "cav" ? "automated car" : "cruise control") + (n_cavs === 1 ? "" : "s");
      const who = (control === "vsa" ? "a speed sign" : `${n_cavs} ${kind}`) + obeying;
      if (sweep.axis === "kappa") return `${n_vehicles} cars with ${who}`;
      const advice = kappa === "auto" ? "the best speed" : `${this.inUnits(kappa, 2)} ${this.units}`;
      return control_on && (n_cavs || control === "vsa") ? `With ${who} at ${advice}` : "Ordinary drivers only";
    },

    /** The other controls that were moved, so that two sweeps can be told apart. */
    sweptChanges({ settings }) {
      const isMoved = ({ name, standard }) => !DESCRIBED.includes(name) && settings[name] !== standard;
      const moved = this.catalogue.controls.filter(isMoved);
      return moved.map((c) => ` · ${(c.plain || c.label).toLowerCase()} ${this.valueOf(c, settings)}`).join("");
    },

    forgetSweeps() {
      this.finished = this.finished.filter(({ id }) => id === idOf(this.sweep));
    },

    titleOf(sweep) {
      return this.sweptRing(sweep) + this.sweptDrivers(sweep) + this.sweptChanges(sweep);
    },

    settingsBeside(axis) {
      return JSON.stringify({ ...this.settings, [axis]: null });
    },

    sweepIsCurrent() {
      return this.sweep && this.sweptFor === this.settingsBeside(this.sweep.axis);
    },

    async startSweep(axis) {
      if (this.sweeping?.axis === axis && !this.sweep) return;
      this.sweptFor = this.settingsBeside(axis);
      const run = { axis };
      Object.assign(this, { sweeping: run, sweep: null, focus: null });
      let details = { objective: this.objective, axis, more: true };
      while ((await this.askForSweep(details, run)) && this.sweep.progress < 1) {
        if (this.sweeping !== run || this.view !== "explore") break;
        details = { objective: this.objective, axis: null, more: true };
      }
      if (this.sweeping !== run && this.sweeping) return; // a newer sweep has taken over
      this.sweeping = null;
      if (this.sweep && details.objective !== this.objective) {
        this.askForSweep({ objective: this.objective, axis: null, more: false });
      }
    },

    async askForSweep(details, run = null) {
      const { sweep } = await this.ask("explore", details);
      if (!sweep || (this.sweeping && this.sweeping !== run)) return false;
      this.sweep = Object.freeze(sweep);
      if (sweep.progress === 1) {
        const id = idOf(sweep);
        const others = this.finished.filter((each) => each.id !== id).slice(-4 * MOST_EARLIER);
        this.finished = Object.freeze([...others, { ...sweep, id }]);
      }
      this.restyle();
      return true;
    },

    paintSweep() {
      if (!this.sweep) return;
      const second = this.sweep.axis === "kappa" ? drawFrontier : drawFundamental;
      this.targets = {
        curves: drawSweep(this.$el.querySelector(".curves"), this.sweep, this.focus, this.earlierSweeps),
        tradeOff: second(this.$el.querySelector(".tradeOff"), this.sweep, this.focus, this.earlierSweeps),
      };
    },

    pointAt(event, chart) {
      this.focus = nearest(event, this.targets?.[chart] ?? [], 40)?.x ?? null;
    },

    /** A mouse shows a point's numbers by hovering. A finger cannot, so its tap only chooses the point. */
    onSweepClick(event, chart) {
      this.pointAt(event, chart);
      if (this.sweepPointer === "mouse") this.load(this.focus);
    },

    onSweepLeave({ pointerType }) {
      if (pointerType === "mouse") this.focus = null;
    },

    moveFocus(direction) {
      const { points } = this.sweep;
      const index = clamp(points.indexOf(this.focused) + direction, 0, points.length - 1);
      this.focus = points[index].x;
    },

    /** Run one of the sweep's settings on the ring. */
    async load(x) {
      if (x === null || x === undefined) return;
      const { settings, axis } = this.sweep;
      this.show(this.lesson ? "lessons" : "ring");
      const point = { ...settings, [axis]: x };
      if (point.n_cavs > point.n_vehicles) point.n_cavs = point.n_vehicles;
      const { error } = await this.reset(point);
      this.sweptFor = this.settingsBeside(axis);
      if (!error) this.play();
    },
  },
};

/** The same for two sweeps that would give the same curves. */
function idOf({ axis, settings }) {
  return JSON.stringify({ ...settings, [axis]: null });
}
