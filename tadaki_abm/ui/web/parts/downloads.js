import { look } from "../../../plots/web/canvas.js";

const SWEEP_COLUMNS = ["mean_speed", "speed_range", "fuel", "jammed"];

/** What the page lets people save. */
export const downloads = {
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
      const { file } = await this.ask(action, details);
      if (file) download(new Blob([file], { type }), name);
    },

    /** The sweep on show and the earlier ones, a row per point. */
    downloadSweeps() {
      const columns = [...SWEEP_COLUMNS, ...(this.sweep.axis === "kappa" ? [] : ["density", "flow"])];
      const rows = [...this.earlierSweeps, this.sweep].flatMap((sweep) => {
        const ring = `"${this.titleOf(sweep).replaceAll('"', '""')}"`;
        const rounded = (value) => (value === null ? "" : Number(value.toFixed(4)));
        return sweep.points.map((point) => [ring, ...["x", ...columns].map((name) => rounded(point[name]))]);
      });
      const header = ["ring", this.sweep.axis, ...columns];
      const text = [header, ...rows].map((row) => `${row.join()}\n`).join("");
      // The byte-order mark lets a spreadsheet read the κ in a ring's description.
      download(new Blob(["\ufeff", text], { type: "text/csv" }), "sweep.csv");
    },

    /** The canvases on show, as they lie on the page. */
    downloadPicture() {
      const canvases = [...this.$el.querySelectorAll("canvas:not(.ride *)")].filter((c) => c.clientWidth);
      if (!canvases.length) return;
      const boxes = canvases.map((canvas) => canvas.getBoundingClientRect());
      const edge = (pick, side, margin) => pick(...boxes.map((box) => box[side])) + margin;
      const [left, top] = [edge(Math.min, "left", -16), edge(Math.min, "top", -16)];
      const ratio = Math.min(devicePixelRatio, 2);
      const picture = document.createElement("canvas");
      picture.width = ratio * (edge(Math.max, "right", 16) - left);
      picture.height = ratio * (edge(Math.max, "bottom", 16) - top);
      const pen = picture.getContext("2d");
      pen.fillStyle = look.card;
      pen.fillRect(0, 0, picture.width, picture.height);
      pen.setTransform(ratio, 0, 0, ratio, -ratio * left, -ratio * top);
      boxes.forEach(({ x, y, width, height }, i) => pen.drawImage(canvases[i], x, y, width, height));
      if (this.showsRing) this.captionRing(pen, boxes[0]);
      picture.toBlob((blob) => download(blob, `${this.showsRing ? this.road.kind : this.view}.png`));
    },
  },
};

function download(blob, name) {
  const link = Object.assign(document.createElement("a"), { download: name });
  link.href = URL.createObjectURL(blob);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
