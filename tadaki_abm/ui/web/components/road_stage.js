import { nearest } from "../../../plots/web/canvas.js";
import { drawRoad, placeOf } from "../../../plots/web/lane.js";
import { drawRide } from "../drawing/follow.js";
import { whoDrives } from "../logic/words.js";
import { painting } from "./painting.js";
import { RoadButtons } from "./road_buttons.js";
import template from "./road_stage.html";

const ROAD_IN_WORDS = { ring: "ring road", open: "open road", motorway: "motorway", platoon: "platoon" };
const SLIP = 10; // px that a pointer may move in a click, before that is a drag

/** A `run` from above, with its clock. At the wheel there are no `road` and `tools`. While it `isLocked`, clicks do nothing. */
export const RoadStage = {
  template,
  components: { RoadButtons },
  mixins: [painting],
  props: ["run", "road", "tools", "navigation", "invitation", "isLocked"],
  data: () => ({
    /** The light or the detector that is being dragged: the `thing`, the pixel that it came `from`, and its `position`. */
    dragged: null,
  }),

  computed: {
    playback() {
      return this.run.playback;
    },
    isRing() {
      return this.run.road.kind === "ring";
    },
    roadLabel() {
      return `The ${ROAD_IN_WORDS[this.run.road.name]}, with its cars coloured by speed`;
    },
    whoDrives() {
      return whoDrives(this.road.settings);
    },
    /** The followed car's speed and gap. */
    rider() {
      return this.tools && this.tools.followed !== null ? this.run.stateOf(this.tools.followed) : null;
    },
    drawnFrom() {
      return [
        this.playback.playing || [this.playback.shown, this.run.status],
        this.tools?.singledOut,
        this.dragged?.position,
      ];
    },
  },

  methods: {
    paint(_, isStale) {
      const { run, playback, tools, $refs } = this;
      if (!playback.playing && !isStale) return;
      playback.tick();
      const { timeline } = run;
      const time = playback.now;
      if (time === this.paintedTime && !isStale) return; // still waiting for the back end
      this.paintedTime = time;
      const cars = timeline.carsAt(time, playback.rewound === null ? timeline.latest : null);
      const [carLength, roadside] = [run.history.scenario.vehicle_length, this.roadsideAt(time)];
      /** Each car and each thing by the road, with its point on the canvas. */
      this.targets = drawRoad($refs.road, cars, run.road, {
        waiting: playback.shown.waiting,
        carLength,
        top: run.road.topSpeed,
        watched: tools?.singledOut,
        player: !tools || run.road.kind === "platoon" ? 0 : null,
        ...roadside,
      });
      if ($refs.ride) drawRide($refs.ride, cars, timeline, { number: tools?.followed, carLength }, roadside.obstacles);
    },

    /** Where the light, the zones and the detector are drawn at some time. */
    roadsideAt(time) {
      const { timeline, status } = this.run;
      const frame = this.playback.rewound === null ? timeline.latest : timeline.frames[timeline.indexAt(time)];
      const moved = (thing) => (this.dragged?.thing === thing ? this.dragged.position : null);
      return {
        obstacles: moved("light") === null ? frame.obstacles : [moved("light")],
        zones: frame.zones,
        detector: moved("detector") ?? status.detector,
      };
    },

    onPress(event) {
      const all = this.tools && !this.isLocked ? (this.targets ?? []) : [];
      const target =
        nearest(
          event,
          all.filter(({ wins }) => wins),
          14,
        ) ?? nearest(event, all, 60);
      if (!target) return;
      if (target.thing) {
        event.target.setPointerCapture(event.pointerId);
        this.dragged = { thing: target.thing, from: [event.clientX, event.clientY], position: null };
      } else if (event.shiftKey) this.tools.watch(target.number);
      else this.tools.click(target.number);
    },

    onDrag(event) {
      if (!this.dragged) return;
      const [x, y] = this.dragged.from;
      const isDrag = Math.hypot(event.clientX - x, event.clientY - y) > SLIP;
      this.dragged.position = isDrag ? placeOf(event, this.run.road) : null;
    },

    async onRelease({ type }) {
      const { dragged } = this;
      if (type === "pointerup" && dragged && dragged.position !== null)
        await this.tools?.place(dragged.thing, dragged.position);
      if (this.dragged === dragged) this.dragged = null;
    },
  },
};
