import { clamp } from "../../../plots/web/canvas.js";
import { SERIES_SECONDS } from "../../../plots/web/charts.js";
import { drawRoad } from "../../../plots/web/lane.js";
import { Timeline } from "../../../plots/web/timeline.js";
import { drawRide } from "../drawing/follow.js";
import { MOST_SPEED, STANDARD } from "../standards.js";

// In seconds of real time. Frames are fetched ahead, but that also delays a control's effect, so
// the lead grows beyond the least only as far as a slow connection needs.
const [LEAST_LEAD, MOST_LEAD, MOST_LAG] = [0.08, 2, 3];
const PHASES = { starting: "Starting", free: "Free flow", waves: "Waves", jammed: "Jammed", suppressed: "Crawling" };
const OF_A_RUN = [
  "road", "timeline", "marks", "readings", "wanted", "rewound", "span", "tool", "followed", "watched", "showsReadings",
];

/** The running ring: its clock, the frames that feed it, and what a click on a car does. */
export const live = {
  data: () => ({
    /** Whose frames are on show: "road" or "wheel". */
    run: "road",
    playing: false,
    speed: STANDARD.speed,
    mostSpeed: MOST_SPEED,
    status: { warnings: [], light: null, detector: null },
    phases: PHASES,
    shown: { time: 0, V: 0, R: 0, flow: 0, phase: "starting" },
    watched: null,
  }),

  computed: {
    pace() {
      return this.view === "wheel" ? 1 : this.speed;
    },
    carLength() {
      return (this.view !== "wheel" && this.settings.vehicle_length) || this.catalogue.vehicle_length;
    },
    decision() {
      return this.view === "wheel" || this.watched === null ? null : this.status.decision;
    },
  },

  watch: {
    "status.warnings.length"() {
      this.restyle();
    },
  },

  methods: {
    /** Take in what a reply says of the ring. */
    takeIn(reply) {
      const { run, fresh, frames, status } = reply;
      if (!status) return;
      if (run !== this.run) this.switchRun(run);
      if (fresh) {
        if (fresh.road.kind !== this.road.kind) this.changeRoad(fresh.road.kind);
        this.road = Object.freeze(fresh.road);
        this.timeline = new Timeline(fresh.circumference, [], 4 * SERIES_SECONDS);
        Object.assign(this, { marks: fresh.marks, readings: [], rewound: null });
        this.newTrails();
      }
      if (reply.settings) this.takeInSettings(reply);
      this.timeline.add(frames);
      if (this.rewound !== null) this.rewound = this.timeline.latest.time;
      this.takeInReadings(frames);
      if (!this.timeline.latest.cars.includes(this.followed)) this.followed = null;
      if (this.road.kind === "open" && !status.decision && this.watched < this.timeline.latest.cars.at(-1)) this.watched = null; // she has left
      this.status = Object.freeze(status);
      this.takeInRound(reply);
      // Frames that were under way at a pause count too, so that the clock shows the server's time.
      if (fresh || (!this.playing && this.rewound === null)) this.goTo(this.timeline.latest.time);
      if (!this.playing) this.stale = true;
    },

    /** The road and the wheel each have a run. One is put aside whole, and the other taken up as it was left. */
    switchRun(run) {
      const left = this.otherRun;
      this.otherRun = Object.fromEntries(OF_A_RUN.map((name) => [name, this[name]]));
      this.run = run;
      if (!left) return;
      Object.assign(this, left);
      this.newTrails();
      this.readOut();
    },

    play() {
      this.ticked = performance.now();
      this.playing = true;
    },

    /** Frames are fetched ahead. A pause goes to the last of them, where a change or a download acts. */
    pause() {
      this.playing = false;
      this.goTo(this.rewound === null ? this.timeline.latest.time : this.now());
    },

    async step() {
      this.pause();
      if (this.rewound === null) return this.ask("advance", { steps: 1 });
      const { frames } = this.timeline;
      this.goTo((frames[this.timeline.indexAt(this.now()) + 1] ?? frames.at(-1)).time);
    },

    reset(settings = null) {
      return this.ask("reset", { settings });
    },

    /** The simulated time on show (s). It waits where the server's frames end. */
    now() {
      return Math.min(this.wanted, this.timeline.latest.time);
    },

    goTo(time) {
      this.wanted = time;
      this.stale = true;
      this.readOut();
    },

    /** Someone who acts while looking back is taken to the present. */
    catchUp() {
      if (this.rewound !== null) this.goTo(this.timeline.latest.time);
      this.stale = true;
    },

    /** Move the clock on by the real time that has passed, and fetch frames before they are due. */
    tick() {
      if (!this.playing) return;
      const [now, latest] = [performance.now(), this.timeline.latest.time];
      this.wanted += (this.pace * (now - this.ticked)) / 1000;
      this.wanted = Math.min(this.wanted, latest + MOST_LAG * this.pace);
      this.ticked = now;
      if (now - (this.readAt ?? 0) > 100) this.readOut();
      const lead = clamp(1.5 * (this.delay ?? 0), LEAST_LEAD, MOST_LEAD) * this.pace;
      if (!this.server.idle || latest - this.wanted > lead) return;
      const seconds = this.wanted + 2 * lead - latest;
      const steps = clamp(Math.ceil(seconds * this.catalogue.steps_per_second), 1, 300);
      if (this.view === "wheel") this.drive(steps);
      else this.advance(steps);
    },

    async advance(steps) {
      const asked = performance.now();
      const { error } = await this.ask("advance", { steps, pedal: this.takePedal() });
      this.delay = 0.7 * (this.delay ?? 0) + (0.3 * (performance.now() - asked)) / 1000;
      if (error) this.pause();
      else if (this.message === this.stoppedBy) this.message = ""; // the ring runs again
      this.stoppedBy = error;
    },

    readOut() {
      const time = this.now();
      const { v, ...frame } = this.timeline.frames[this.timeline.indexAt(time)];
      this.shown = Object.freeze({ ...frame, time, count: v.length, leaderSpeed: v.at(-1) });
      if (time >= this.rewound) this.rewound = null;
      this.readAt = performance.now();
    },

    paintLive(now, stale) {
      if (!this.playing && !stale) return;
      this.tick();
      const { timeline, $refs } = this;
      const time = this.now();
      if (time === this.paintedTime && !stale) return; // still waiting for the server
      this.paintedTime = time;
      const driving = this.view === "wheel";
      const cars = timeline.carsAt(time, this.rewound === null ? timeline.latest : null);
      const [carLength, roadside] = [this.carLength, this.roadsideAt(time)];
      this.cars = drawRoad($refs.ring, cars, this.road, {
        waiting: this.shown.waiting,
        carLength,
        watched: driving ? null : (this.watched ?? this.followed),
        player: driving || this.leads ? 0 : null,
        ...roadside,
      });
      drawRide($refs.ride, cars, timeline, { number: this.followed, carLength }, roadside.obstacles);
      // The charts move by whole steps, so they need drawing far less often than the ring.
      const { step } = timeline.frames[timeline.indexAt(time)];
      if (!stale && (step === this.charted?.step || now - this.charted?.at < 45)) return;
      this.charted = { step, at: now };
      this.paintCharts(time);
    },

    /** Note a change on the charts. A slider that is still moving keeps to one mark. */
    mark(name, label) {
      const [last, at] = [this.marks.at(-1), performance.now()];
      if (last?.name === name && at - last.at < 1000) Object.assign(last, { label, at });
      else this.marks = [...this.marks.slice(-50), { name, label, at, time: this.timeline.latest.time }];
      this.catchUp();
    },

    async brake(car) {
      if (this.leads && car === this.timeline.latest.cars.at(-1)) return this.dip();
      const { error } = await this.ask("brake", { car });
      if (!error) this.mark("brake", "brake");
    },

    /** Brake the watched or followed car, or else the fastest. */
    brakeSome() {
      const { cars, v } = this.timeline.latest;
      const own = this.watched ?? this.followed;
      if (this.leads && own === null) this.dip();
      else if (cars.length) this.brake(cars.includes(own) ? own : cars[v.indexOf(Math.max(...v))]);
    },

    async watch(car) {
      Object.assign(this, { watched: car, followed: null, tool: car === null ? this.usualTool : "inside" });
      await this.ask("watch", { car });
      if (car !== null) this.catchUp();
    },

    watchNext(direction) {
      const { cars } = this.timeline.latest;
      const index = cars.indexOf(this.watched ?? this.followed);
      this.watch((index < 0 ? cars[0] : cars.at((index + direction) % cars.length)) ?? null);
    },
  },
};
