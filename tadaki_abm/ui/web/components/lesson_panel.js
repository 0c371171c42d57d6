import template from "./lesson_panel.html";
import { isOutOfUse, RoadControl } from "./road_control.js";
import { pointsText, recordText, ScoreCard } from "./scores.js";

/** The list of the lessons, or the stage of the one that is open. */
export const LessonPanel = {
  template,
  components: { RoadControl, ScoreCard },
  props: ["lessons", "work", "road", "navigation", "units"],

  computed: {
    lesson() {
      return this.lessons.lesson;
    },
    controls() {
      return this.road.controls.filter(
        (control) => this.lesson.controls.includes(control.name) && !isOutOfUse(control, this.road.settings),
      );
    },
    isRight() {
      return this.lessons.prediction === this.lesson.answer;
    },
    scores() {
      return this.work.scores[this.lessons.activity];
    },
    record() {
      return recordText(this.work.records[this.lessons.activity]);
    },
  },

  methods: { pointsText },
};
