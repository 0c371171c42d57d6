import { speedText } from "../../../plots/web/canvas.js";
import { csvOf, speedColumn } from "../csv.js";
import { pictureOf } from "../drawing/picture.js";
import { UNITS } from "../standards.js";

/** What the page lets people save. A road's files end at the time on its clock. */
export const downloads = {
  computed: {
    /** What the CSV button saves in this view, if anything. */
    viewTable() {
      if (this.showsRing) return { save: this.downloadTable, title: "Download the trajectories of the last 1000 s" };
      if (this.view === "explore") return this.sweep && { save: this.downloadSweeps, title: "Download the table" };
      return this.study && { save: this.downloadFindings, title: "Download the findings" };
    },
  },

  methods: {
    downloadTable() {
      return this.downloadFrom("download", {}, "text/csv", `${this.road.kind}-trajectories.csv`);
    },

    downloadReadings() {
      return this.downloadFrom("readings", {}, "text/csv", "detector.csv");
    },

    downloadReplay() {
      const marks = this.marks.map(({ time, label }) => [time, label.slice(0, 200)]);
      return this.downloadFrom("replay", { marks }, "text/html", `${this.road.kind}-replay.html`);
    },

    async downloadFrom(action, details, type, name) {
      const { file } = await this.ask(action, { ...details, until: this.rewound === null ? null : this.now() });
      if (file) download(new Blob([file], { type }), name);
    },

    /** The sweep on show and the earlier ones, a row per point. */
    downloadSweeps() {
      const sweeps = [...this.earlierSweeps, this.sweep];
      download(csvOf(sweeps.flatMap((sweep) => sweep.points.map((point) => this.sweepRow(sweep, point)))), "sweep.csv");
    },

    sweepRow(sweep, point) {
      const { axis, baseline, progress } = sweep;
      const { x, mean_speed, speed_range, fuel, jammed, density, flow } = point;
      const speed = (name, value) => ({ [speedColumn(name, this.units)]: this.converted(value) });
      const measures = (of, prefix = "") => ({
        ...speed(`${prefix}mean_speed`, of.mean_speed),
        ...speed(`${prefix}speed_range`, of.speed_range),
        [`${prefix}fuel_l_per_100_km`]: of.fuel,
        [`${prefix}jammed_percent`]: 100 * of.jammed,
      });
      const bySpeed = axis === "kappa";
      return {
        ring: this.titleOf(sweep),
        sweep: progress < 1 ? `incomplete: ${Math.floor(100 * progress)}% done` : "complete",
        ...(bySpeed ? speed("advised_speed", x) : { cars: x, density_cars_per_km: 1000 * density, flow_cars_per_h: 3600 * flow }),
        ...measures(point),
        ...(bySpeed && measures(baseline, "no_advice_")),
        // For programs: the names and units of the package's own tables, whatever the page shows.
        ...{ [axis]: x, mean_speed, speed_range, fuel, jammed },
        ...(!bySpeed && { density, flow }),
      };
    },

    /** The table of findings, with a column for the recording and one for its simulation. */
    downloadFindings() {
      const { name, columns, findings } = this.study;
      const row = (finding, unit, values) => ({
        recording: name,
        finding,
        unit: this.unitFor(unit),
        ...Object.fromEntries(columns.map((title, i) => [title.toLowerCase(), this.converted(values[i], unit)])),
      });
      const rows = findings.flatMap(({ label, unit, values }) =>
        values.some(Array.isArray)
          ? ["from", "to"].map((end, k) => row(`${label}, ${end}`, unit, values.map((bounds) => bounds?.[k])))
          : [row(label, unit, values)],
      );
      download(csvOf(rows), "findings.csv");
    },

    downloadJams() {
      const rows = this.study.jams.map(({ track, start, end, vehicles, queue_length }) => (
        { track, start_s: start, end_s: end, vehicles_caught: vehicles, queue_length_m: queue_length }
      ));
      download(csvOf(rows), "jams.csv");
    },

    /** The fitted parameters, and then the errors of the fit. */
    downloadFit() {
      const { driver, parameters, errors } = this.fit;
      const row = (quantity, unit, ...numbers) => {
        const [value, interval_from, interval_to] = numbers.map((number) => this.converted(number, unit));
        return { driver, quantity, unit: this.unitFor(unit), value, interval_from, interval_to };
      };
      const rows = [
        ...parameters.map(({ label, unit, value, interval }) =>
          interval ? row(label, unit, value, ...interval) : row(`${label} (not determined by the data)`, unit),
        ),
        ...errors.flatMap(({ label, values }) =>
          ["default", "fitted"].map((which, i) => row(`Gap error, ${label.toLowerCase()}, ${which}`, "m", values[i])),
        ),
      ];
      download(csvOf(rows), "fit.csv");
    },

    /** The unit in which the page shows a quantity that comes in `unit`. */
    unitFor(unit) {
      return unit === "m/s" ? this.units : unit;
    },

    converted(value, unit = "m/s") {
      return unit === "m/s" && typeof value === "number" ? value * UNITS[this.units] : value;
    },

    /** The canvases on show, under a caption. */
    downloadPicture() {
      const canvases = [...this.$el.querySelectorAll("canvas:not(.ride *)")].filter((c) => c.clientWidth);
      if (!canvases.length) return;
      const name = `${this.showsRing ? this.road.kind : this.view}.png`;
      pictureOf(canvases, this.caption()).toBlob((blob) => download(blob, name));
    },

    /** The `phrases` that describe what is on show, and the `top` of its colour scale if it has one. */
    caption() {
      if (this.view === "explore") return { phrases: this.titleOf(this.sweep).split(" · ") };
      if (this.view === "measured") return { phrases: [this.study.name], top: this.study.top_speed };
      const { time, count, V, R } = this.shown;
      const phrases = [`${time.toFixed(1)} s`, `${count} cars`, `mean speed ${speedText(V)}`, `speed range ${speedText(R)}`];
      return { phrases, top: this.catalogue.look.topSpeed };
    },
  },
};

function download(blob, name) {
  const link = Object.assign(document.createElement("a"), { download: name });
  link.href = URL.createObjectURL(blob);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
