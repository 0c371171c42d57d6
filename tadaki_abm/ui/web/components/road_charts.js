import { drawDecision, drawSeries, recentRange, SERIES_SECONDS } from "../../../plots/web/charts.js";
import { DIAGRAM_SECONDS, diagramTitle, Trails } from "../../../plots/web/diagram.js";
import { drawZones } from "../../../plots/web/lane.js";
import { drawFalls, drawSpeeds } from "../../../plots/web/platoon.js";
import { Ruler, rulerText } from "../../../plots/web/ruler.js";
import { constants } from "../definitions.js";
import { drawFlowDensity, drawReadings } from "../drawing/detector.js";
import { drawFollowed, drawPath } from "../drawing/follow.js";
import { painting } from "./painting.js";
import template from "./road_charts.html";
import { RoadReadouts } from "./road_readouts.js";

const PAUSE = 45; // ms: the charts move by whole steps, so they need drawing far less often than the road
const MOST_READINGS = 1000; // of the detector's, on the charts

/** The times that a platoon's speeds are shown for (s). */
function lastMinute(time) {
  const end = Math.max(time, 60);
  return [end - 60, end];
}

/** The read-outs and charts of a `run`, with the ruler and the slider that goes back in time. The wheel has no `tools`. */
export const RoadCharts = {
  template,
  components: { RoadReadouts },
  mixins: [painting],
  props: ["run", "tools"],
  data: () => ({ spans: [DIAGRAM_SECONDS, SERIES_SECONDS], measurement: null, chosenLane: 0 }),

  computed: {
    playback() {
      return this.run.playback;
    },
    status() {
      return this.run.status;
    },
    decision() {
      return this.tools && this.tools.watched !== null ? this.status.decision : null;
    },
    upper() {
      if (this.decision) return "decision";
      if (this.run.road.kind === "platoon") return "speeds";
      return this.tools?.showsReadings && this.status.detector !== null ? "readings" : "diagram";
    },
    lower() {
      if (this.upper === "readings") return "flowDensity";
      if (this.tools && this.tools.followed !== null) return "followed";
      return this.upper === "speeds" ? "falls" : "series";
    },
    /** The one that the diagram shows. */
    lane() {
      return Math.min(this.chosenLane, this.run.road.lanes - 1);
    },
    drawnFrom() {
      const { playing, span } = this.playback;
      return [
        playing || [this.playback.shown, this.status],
        span,
        this.lane,
        this.tools?.singledOut,
        this.tools?.showsReadings,
      ];
    },
  },

  created() {
    this.ruler = new Ruler((measurement) => {
      if (this.playback.playing && this.ruler.ends && this.tools) this.playback.pause();
      this.measurement = measurement;
      this.repaint();
    });
  },

  methods: {
    rulerText,

    paint(now, isStale) {
      const { timeline } = this.run;
      const { playing, now: time } = this.playback;
      if (!playing && !isStale) return;
      const frame = timeline.frames[timeline.indexAt(time)];
      if (!isStale && (frame.step === this.charted?.step || now - this.charted?.at < PAUSE)) return;
      this.charted = { step: frame.step, at: now };
      this.paintCharts(time, frame);
    },

    paintCharts(time, frame) {
      const { timeline, marks, detector, scenario, road } = this.run.history;
      const { upper, lower, playback, $refs } = this;
      const end = playback.rewound ?? time;
      const car = { number: this.tools?.followed, carLength: scenario.vehicle_length, top: road.topSpeed };
      const readings = detector?.readings.slice(-MOST_READINGS).filter((reading) => reading.time <= end + 1e-6);
      const timed = [];
      if (upper === "decision") drawDecision($refs.decision, this.decision, constants.adaptive_seek.ACTIONS);
      else if (upper === "speeds") drawSpeeds($refs.allSpeeds, timeline, end, marks, lastMinute(end));
      else if (upper === "readings")
        timed.push(...drawReadings($refs.flows, $refs.speeds, readings, recentRange(timeline, end), road.topSpeed));
      else this.paintDiagram(time, end, lower === "followed" && car);
      if (lower === "flowDensity") drawFlowDensity($refs.flowDensity, readings, road.topSpeed);
      else if (lower === "falls") drawFalls($refs.falls, frame);
      else if (lower === "series") timed.push(drawSeries($refs.series, timeline, end, marks));
      else timed.push(...drawFollowed($refs.ownSpeeds, $refs.gaps, timeline, car, playback.range, end));
      if (playback.rewound !== null) for (const chart of timed) chart?.cursor(time);
    },

    paintDiagram(time, end, car) {
      const { timeline, marks, road } = this.run.history;
      const { span, rewound } = this.playback;
      if (!this.$refs.diagram.clientWidth) return;
      if (this.trails?.timeline !== timeline || this.trails.seconds !== span || this.trails.lane !== this.lane) {
        this.trails = new Trails(timeline, {
          seconds: span,
          filled: span > DIAGRAM_SECONDS,
          extent: [0, road.length],
          top: road.topSpeed,
          lane: this.lane,
        });
        if (this.ruler.ends) this.ruler.set(null);
      }
      if (this.ruler.ends?.every(([at]) => at < end - span)) this.ruler.set(null); // it has scrolled away
      this.trails.paintUntil(end);
      const chart = this.trails.draw(this.$refs.diagram, diagramTitle(road, this.lane));
      if (!chart) return;
      drawZones(chart, timeline, end);
      if (car) drawPath(chart, timeline, car, end);
      if (rewound !== null) chart.cursor(time);
      this.ruler.drawOn(chart, marks, end);
    },
  },
};
