import { drawDecision, drawSeries, recentRange, SERIES_SECONDS } from "../../../plots/web/charts.js";
import { DIAGRAM_SECONDS, Trails } from "../../../plots/web/diagram.js";
import { drawZones } from "../../../plots/web/lane.js";
import { drawFalls, drawSpeeds } from "../../../plots/web/platoon.js";
import { Ruler, rulerText } from "../../../plots/web/ruler.js";
import { drawFlowDensity, drawReadings } from "../drawing/detector.js";
import { drawFollowed, drawPath } from "../drawing/follow.js";

/** The times that a platoon's speeds are shown for (s). */
function lastMinute(time) {
  const end = Math.max(time, 60);
  return [end - 60, end];
}

/** The charts beside the ring, the ruler on the diagram, and going back in time. */
export const instruments = {
  data: () => ({
    span: DIAGRAM_SECONDS,
    spans: [DIAGRAM_SECONDS, SERIES_SECONDS],
    /** The time from which the user went back, or null. */
    rewound: null,
    measurement: null,
    panel: "side",
  }),

  computed: {
    /** What the upper and the lower card hold. */
    charts() {
      if (this.decision) return ["decision", "series"];
      if (this.view === "wheel") return ["diagram", "series"];
      if (this.leads) return ["speeds", this.followed === null ? "falls" : "followed"];
      if (this.showsReadings && this.status.detector !== null) return ["readings", "flowDensity"];
      return ["diagram", this.followed === null ? "series" : "followed"];
    },
    /** On a small screen, one of these lies under the ring. */
    panels() {
      const side = this.view === "ring" ? "Controls" : "Lesson";
      return { side, upper: this.decision ? "Driver" : "Diagram", lower: "Charts", interventions: "Tools" };
    },
    /** The times that the diagram shows, and so the ends of the slider under it. */
    diagramRange() {
      const end = Math.max(this.rewound ?? this.shown.time, this.span);
      return [end - this.span, end];
    },
  },

  watch: {
    span() {
      if (this.rewound !== null) this.rewind(this.now());
      this.newTrails();
    },
    charts() {
      this.restyle();
    },
  },

  methods: {
    rulerText,

    newTrails() {
      const sheet = { seconds: this.span, filled: this.span > DIAGRAM_SECONDS };
      this.trails = new Trails(this.timeline, { ...sheet, extent: [0, this.road.length] });
      this.ruler ??= new Ruler((measurement) => {
        if (this.playing && this.ruler.ends && this.view !== "wheel") this.pause();
        Object.assign(this, { measurement, stale: true });
      });
      this.ruler.set(null);
    },

    /** Show an earlier moment. Play then runs through what has happened since. */
    rewind(time) {
      this.playing = false;
      this.rewound ??= this.timeline.latest.time;
      const first = Math.max(this.timeline.frames[0].time, this.rewound - this.span);
      this.goTo(Math.max(Math.min(time, this.rewound), first));
    },

    paintCharts(time) {
      const { timeline, marks, $refs } = this;
      const [[upper, lower], end] = [this.charts, this.rewound ?? time];
      const car = { number: this.followed, carLength: this.carLength };
      const readings = this.readings.filter((reading) => reading.time <= end + 1e-6);
      const range = recentRange(timeline, end);
      const timed = [];
      if (upper === "decision") drawDecision($refs.decision, this.decision, this.catalogue.actions);
      else if (upper === "speeds") drawSpeeds($refs.allSpeeds, timeline, end, marks, lastMinute(end));
      else if (upper === "readings") timed.push(...drawReadings($refs.flows, $refs.speeds, readings, range));
      else this.paintDiagram(time, end, lower === "followed" && car);
      if (lower === "flowDensity") drawFlowDensity($refs.flowDensity, readings);
      else if (lower === "falls") drawFalls($refs.falls, timeline.frames[timeline.indexAt(time)]);
      else if (lower === "series") timed.push(drawSeries($refs.series, timeline, end, marks));
      else timed.push(...drawFollowed($refs.ownSpeeds, $refs.gaps, timeline, car, this.diagramRange, end));
      if (this.rewound !== null) for (const chart of timed) chart?.cursor(time);
    },

    paintDiagram(time, end, car) {
      if (!this.$refs.diagram?.clientWidth) return;
      if (this.ruler.ends?.every(([at]) => at < end - this.span)) this.ruler.set(null); // it has scrolled away
      this.trails.paintUntil(end);
      const chart = this.trails.draw(this.$refs.diagram, "Diagram of the cars' paths");
      if (!chart) return;
      drawZones(chart, this.timeline, end);
      if (car) drawPath(chart, this.timeline, car, end);
      if (this.rewound !== null) chart.cursor(time);
      this.ruler.drawOn(chart, this.marks, end);
    },
  },
};
