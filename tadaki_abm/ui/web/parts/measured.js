import { Trails } from "../../../plots/web/diagram.js";
import { drawRoad } from "../../../plots/web/lane.js";
import { Ruler } from "../../../plots/web/ruler.js";
import { Timeline } from "../../../plots/web/timeline.js";

const PIECE_BYTES = 2000000;
const REPLAY_SPEED = 5;
const MOST_JAMS = 100; // in the table on the page

/** The files among what was dropped, and in its folders, but for the hidden ones. */
async function filesIn(entries) {
  const files = [];
  for (const entry of entries.filter(({ name }) => !name.startsWith("."))) {
    if (entry.isFile) {
      files.push(await new Promise((resolve) => entry.file(resolve, () => resolve(null))));
      continue;
    }
    const reader = entry.createReader();
    const next = () => new Promise((resolve) => reader.readEntries(resolve, () => resolve([])));
    for (let batch = await next(); batch.length; batch = await next()) files.push(...(await filesIn(batch)));
  }
  return files.filter(Boolean);
}

/** A recording from files, replayed beside the model's version of the same ring. */
export const measured = {
  data: () => ({
    study: null,
    fileName: "",
    /** The file that is being sent or read: its name, the step, and the share that is sent. */
    reading: null,
    /** The study and the fit that a reading has put aside, in case it fails or is cancelled. */
    earlier: null,
    /** The server's number for the recording on show. */
    recording: null,
    problem: "",
    readOptions: {},
    replaying: false,
    replayTime: 0,
    replayed: 0,
    recordedMeasurement: null,
  }),

  computed: {
    /** Those that a refusal names come first. */
    readFields() {
      const isNamed = ({ name }) => this.problem.includes(`“${name.replace("_", " ")}”`);
      const all = this.catalogue.read_options;
      return [...all.filter(isNamed), ...all.filter((option) => !isNamed(option))];
    },

    listedJams() {
      return this.study.jams.slice(0, MOST_JAMS);
    },

    replaySpan() {
      const { frames } = this.study.recordings[0];
      return [frames[0].time, frames.at(-1).time];
    },
  },

  watch: {
    replayed() {
      this.stale = true;
    },
  },

  methods: {
    async onDrop(event) {
      event.preventDefault();
      const { files, items } = event.dataTransfer;
      if (!files.length) return;
      event.stopPropagation(); // a notebook would take it for an upload
      const entries = [...items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
      const hasFolder = entries.some((entry) => entry.isDirectory);
      this.sendFiles(hasFolder ? await filesIn(entries) : [...files]);
      this.show("measured");
    },

    chooseFolder() {
      const input = Object.assign(document.createElement("input"), { type: "file", webkitdirectory: true });
      input.addEventListener("change", this.onFileChosen);
      input.click();
    },

    onFileChosen({ target }) {
      const files = [...target.files].filter((file) => !/(^|\/)\./.test(file.webkitRelativePath));
      if (target.files.length) this.sendFiles(files);
      target.value = ""; // so that the same file can be chosen again
    },

    /** Begin something new on the line for files, in place of whatever was under way. */
    beginReading(progress, name) {
      if (this.study) this.earlier = Object.freeze({ study: this.study, fit: this.fit });
      this.forgetFit();
      this.fileServer.cancel();
      Object.assign(this, { reading: { progress, name, share: null }, study: null, problem: "" });
      return this.reading;
    },

    async sendFiles(files) {
      this.dropComplaint();
      if (this.reading?.name) this.complain(`Stopped reading ${this.reading.name}, to read what you brought after it.`);
      const reading = this.beginReading("Sending", files.length > 1 ? `${files.length} files` : files[0]?.name);
      Object.assign(this, { fileName: "", readOptions: {} });
      const problem = await this.upload(files, reading);
      if (this.reading !== reading) return;
      if (problem) return Object.assign(this, { reading: null, problem });
      this.fileName = reading.name;
      this.studyFile();
    },

    /** Send files piece by piece, unless the reading is cancelled. Resolves to any problem. */
    async upload(files, reading) {
      const most = this.catalogue.upload_bytes;
      const size = files.reduce((sum, file) => sum + file.size, 0);
      if (!files.length) return "That folder holds no files.";
      if (size > most) return `The page takes files of up to ${most / 1e6} MB. Use 'tadaki analyze' for more.`;
      let sent = 0;
      for (const file of files) {
        for (let start = 0; start < file.size || !start; start += PIECE_BYTES) {
          reading.share = (sent + start) / (size || 1);
          const bytes = await file.slice(start, start + PIECE_BYTES).arrayBuffer().catch(() => null);
          if (!bytes || this.reading !== reading) return `${file.name} cannot be read.`;
          const details = { name: file.name, first: !start && file === files[0], another: !start };
          const { error } = await this.fileServer.ask("upload", details, bytes);
          if (error) return error;
        }
        sent += file.size;
      }
      return "";
    },

    studyFile() {
      return this.askForStudy("study", { options: this.readOptions });
    },

    /** The view is never empty: until someone brings a file, it shows a sample. */
    offerSample() {
      if (!this.study && !this.reading && !this.problem) this.showSample();
    },

    showSample() {
      this.fileName = "";
      return this.askForStudy("sample");
    },

    async askForStudy(action, details) {
      const reading = this.beginReading("Reading", this.fileName);
      const { study, recording, error } = await this.fileServer.ask(action, details);
      if (this.reading !== reading) return;
      Object.assign(this, { reading: null, problem: error ?? "" });
      if (!study) return;
      Object.assign(this, { recording, earlier: null });
      this.showStudy(study);
    },

    /** What the server says that it is doing for a file or a fit. */
    showProgress(progress) {
      const work = this.reading ?? this.fitRun;
      if (work && progress) work.progress = progress;
    },

    cancelReading() {
      this.stopFileWork();
      Object.assign(this, { reading: null, problem: "The reading was cancelled." });
      this.dropComplaint();
    },

    showEarlier() {
      const { study, fit } = this.earlier;
      Object.assign(this, { fit, earlier: null, problem: "", fileName: "" });
      this.showStudy(study);
    },

    stopFileWork() {
      this.fileServer.cancel();
      this.fileServer.ask("stop_fit");
    },

    showStudy(study) {
      Object.assign(this, { study: Object.freeze(study), recordedMeasurement: null });
      const [start, end] = this.replaySpan;
      const ring = study.circumference;
      this.recordings = study.recordings.map(({ frames }) => {
        const sheet = { start, seconds: end - start || 1, extent: study.extent, top: study.top_speed, width: 1400 };
        const trails = new Trails(new Timeline(ring, frames), { ...sheet, still: true, filled: study.crowded });
        trails.paintUntil(end);
        return trails;
      });
      this.rulers = study.recordings.map(
        () => new Ruler((recordedMeasurement) => Object.assign(this, { recordedMeasurement, stale: true })),
      );
      Object.assign(this, { replayed: 0, replayTime: start, replaying: Boolean(ring) });
      this.restyle();
    },

    seek(time) {
      this.replayTime = time;
      this.stale = true;
    },

    paintMeasured(now, stale) {
      const seconds = Math.min((now - this.paintedAt) / 1000, 0.2) || 0;
      this.paintedAt = now;
      if (!this.study || !(stale || this.replaying)) return;
      const [start, end] = this.replaySpan;
      if (this.replaying) {
        const next = this.replayTime + REPLAY_SPEED * seconds;
        this.replayTime = next > end ? start : next;
      }
      const { circumference, top_speed: top, recordings } = this.study;
      if (circumference) {
        const cars = this.recordings[this.replayed].timeline.carsAt(this.replayTime);
        const { carLength, lengths } = recordings[this.replayed];
        drawRoad(this.$refs.replay, cars, { shape: "ring", length: circumference }, { top, carLength, lengths });
      }
      if (!stale && now - this.cursorAt < 100) return;
      this.cursorAt = now;
      this.recordings.forEach((trails, i) => {
        const canvas = this.$el.querySelectorAll(".recording")[i];
        const chart = trails.draw(canvas, recordings[i].title);
        if (circumference) chart?.cursor(this.replayTime);
        if (chart) this.rulers[i].drawOn(chart);
      });
    },

    findingText(value, unit) {
      if (value === null) return "–";
      if (Array.isArray(value)) return value.map((bound) => this.inUnits(bound, 2)).join(" to ");
      if (unit === "m/s") return this.inUnits(value, 2);
      return Number.isInteger(value) ? value : value.toFixed(1);
    },
  },
};
