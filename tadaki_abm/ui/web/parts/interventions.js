import { nearest } from "../../../plots/web/canvas.js";
import { placeOf } from "../../../plots/web/lane.js";

const REQUESTS = { light: "light", detector: "detect" };
const FIRST_PLACES = { light: 0.5, detector: 0.25 }; // as shares of the road
const SLIP = 10; // px that a pointer may move in a click, before that is a drag

/** What a student does on the road: follow a car, stop the traffic, and count it. */
export const interventions = {
  data: () => ({
    /** What a click on a car does: "brake", "inside" or "follow". */
    tool: "brake",
    followed: null,
    showsReadings: false,
  }),

  computed: {
    usualTool() {
      return this.lesson?.click ?? "brake";
    },
    /** The followed car's speed and gap, as of the read-outs. */
    rider() {
      return this.view === "wheel" || this.followed === null ? null : this.stateOf(this.followed);
    },
  },

  watch: {
    followed() {
      this.restyle();
    },
  },

  methods: {
    stateOf(car) {
      const frame = this.timeline.frames[this.timeline.indexAt(this.shown.time)];
      return this.timeline.stateIn(frame, car, this.carLength);
    },

    takeInReadings(frames) {
      for (const { reading } of frames) {
        if (reading && reading.time !== this.readings.at(-1)?.time) {
          this.readings = [...this.readings, reading].slice(-this.catalogue.most_readings);
        }
      }
    },

    follow(car) {
      if (this.watched !== null) this.watch(null);
      Object.assign(this, { followed: car, showsReadings: false });
      if (car !== null) this.tool = "follow";
    },

    /** To look inside a car or follow it, one is singled out at once. */
    chooseTool(tool) {
      if (tool === "brake") this.watch(null);
      else if (tool === "inside") this.watchNext(0);
      else this.followNext(0);
      Object.assign(this, { tool, panel: { inside: "upper", follow: "lower" }[tool] ?? this.panel });
    },

    /** Follow the next car ahead or behind; with 0, whichever is singled out already. */
    followNext(direction) {
      const { cars } = this.timeline.latest;
      const index = cars.indexOf(this.followed ?? this.watched);
      this.follow((index < 0 ? cars[0] : cars.at((index + direction) % cars.length)) ?? null);
    },

    onRingPress(event) {
      const all = this.view === "wheel" || this.lessonStage === "predict" ? [] : (this.cars ?? []);
      const target = nearest(event, all.filter(({ wins }) => wins), 14) ?? nearest(event, all, 60);
      if (!target) return;
      if (target.thing) {
        event.target.setPointerCapture(event.pointerId);
        this.dragged = { thing: target.thing, from: [event.clientX, event.clientY], position: null };
      } else if (event.shiftKey || this.tool === "inside") this.watch(target.number);
      else if (this.tool === "follow") this.follow(target.number);
      else this.brake(target.number);
    },

    onRingDrag(event) {
      if (!this.dragged) return;
      const [x, y] = this.dragged.from;
      const isDrag = Math.hypot(event.clientX - x, event.clientY - y) > SLIP;
      this.dragged.position = isDrag ? placeOf(event, this.road) : null;
      this.stale = true;
    },

    async onRingRelease({ type }) {
      const { dragged } = this;
      if (type === "pointerup" && dragged && dragged.position !== null) await this.place(dragged.thing, dragged.position);
      if (this.dragged === dragged) this.dragged = null;
      this.stale = true;
    },

    /** Put up the light or the detector, or take it away. */
    toggleThing(thing) {
      const isUp = this.status[thing] !== null;
      return this.place(thing, isUp ? null : FIRST_PLACES[thing] * this.road.length);
    },

    async place(thing, position) {
      const before = this.status[thing];
      const { error } = await this.ask(REQUESTS[thing], { position });
      if (error) return;
      if (thing === "light") return this.mark(position === null ? "lifted" : "light", position === null ? "lifted" : "red light");
      this.readings = [];
      if (before === null) this.showReadings();
    },

    showReadings() {
      if (this.watched !== null) this.watch(null);
      this.showsReadings = true;
      if (this.panel === "interventions") this.panel = "upper";
    },

    /** Where the light, the zones and the detector are drawn at some time. */
    roadsideAt(time) {
      const frame = this.rewound === null ? this.timeline.latest : this.timeline.frames[this.timeline.indexAt(time)];
      const moved = (thing) => (this.dragged?.thing === thing ? this.dragged.position : null);
      return {
        obstacles: moved("light") === null ? frame.obstacles : [moved("light")],
        zones: frame.zones,
        detector: moved("detector") ?? this.status.detector,
      };
    },
  },
};
