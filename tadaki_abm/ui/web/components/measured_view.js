import { Trails } from "../../../plots/web/diagram.js";
import { drawRoad } from "../../../plots/web/lane.js";
import { Ruler, rulerText } from "../../../plots/web/ruler.js";
import { Timeline } from "../../../plots/web/timeline.js";
import { download } from "../browser/files.js";
import { jamTable } from "../logic/tables.js";
import { FitPanel } from "./fit_panel.js";
import template from "./measured_view.html";
import { painting } from "./painting.js";

const REPLAY_SPEED = 5;
const MOST_JAMS = 100; // in the table on the page

/** A recording, replayed beside the model's version of the same ring. It emits `save`, and what its FitPanel does. */
export const MeasuredView = {
  template,
  components: { FitPanel },
  mixins: [painting],
  props: ["measured"],
  data: () => ({ replaying: false, replayTime: 0, replayed: 0, measurement: null }),

  computed: {
    study() {
      return this.measured.study;
    },
    reading() {
      return this.measured.reading;
    },
    /** Those that a refusal names come first. */
    readFields() {
      const isNamed = ({ name }) => this.measured.problem.includes(`“${name.replace("_", " ")}”`);
      const all = this.measured.offer.read_options;
      return [...all.filter(isNamed), ...all.filter((option) => !isNamed(option))];
    },
    listedJams() {
      return this.study.jams.slice(0, MOST_JAMS);
    },
    replaySpan() {
      const { frames } = this.study.recordings[0];
      return [frames[0].time, frames.at(-1).time];
    },
    drawnFrom() {
      return [this.study, this.replayed, this.replaying || this.replayTime];
    },
  },

  watch: { study: { handler: "prepare", immediate: true } },

  methods: {
    rulerText,

    chooseFolder() {
      const input = Object.assign(document.createElement("input"), { type: "file", webkitdirectory: true });
      input.addEventListener("change", this.onFileChosen);
      input.click();
    },

    onFileChosen({ target }) {
      const files = [...target.files].filter((file) => !/(^|\/)\./.test(file.webkitRelativePath));
      if (target.files.length) this.measured.read(files);
      target.value = ""; // so that the same file can be chosen again
    },

    prepare(study) {
      if (!study) return;
      const [start, end] = this.replaySpan;
      const sheet = { start, seconds: end - start || 1, extent: study.extent, top: study.top_speed, width: 1400 };
      const onMove = (measurement) => {
        this.measurement = measurement;
        this.repaint();
      };
      this.diagrams = study.recordings.map(({ frames }) => {
        const trails = new Trails(new Timeline(study.circumference, frames), {
          ...sheet,
          still: true,
          filled: study.crowded,
        });
        trails.paintUntil(end);
        return { trails, ruler: new Ruler(onMove) };
      });
      Object.assign(this, {
        replayed: 0,
        replayTime: start,
        replaying: Boolean(study.circumference),
        measurement: null,
      });
    },

    paint(now, isStale) {
      const seconds = Math.min((now - this.paintedAt) / 1000, 0.2) || 0;
      this.paintedAt = now;
      if (!this.study || !(isStale || this.replaying)) return;
      const [start, end] = this.replaySpan;
      if (this.replaying) {
        const next = this.replayTime + REPLAY_SPEED * seconds;
        this.replayTime = next > end ? start : next;
      }
      const { circumference, top_speed: top, recordings } = this.study;
      if (circumference) {
        const cars = this.diagrams[this.replayed].trails.timeline.carsAt(this.replayTime);
        const { carLength, lengths } = recordings[this.replayed];
        drawRoad(this.$refs.replay, cars, { shape: "ring", length: circumference }, { top, carLength, lengths });
      }
      if (!isStale && now - this.cursorAt < 100) return;
      this.cursorAt = now;
      this.diagrams.forEach(({ trails, ruler }, i) => {
        const chart = trails.draw(this.$el.querySelectorAll(".recording")[i], recordings[i].title);
        if (circumference) chart?.cursor(this.replayTime);
        if (chart) ruler.drawOn(chart);
      });
    },

    findingText(value, unit) {
      if (value === null) return "–";
      if (Array.isArray(value)) return value.map((bound) => this.units.text(bound, 2)).join(" to ");
      if (unit === "m/s") return this.units.text(value, 2);
      return Number.isInteger(value) ? value : value.toFixed(1);
    },

    saveJams() {
      download(jamTable(this.study), "jams.csv");
    },
  },
};
