import { look } from "../../../plots/web/canvas.js";
import { Address } from "../browser/address.js";
import { guardDoubleClicks } from "../browser/doubleclick.js";
import { Downloads } from "../browser/downloads.js";
import { droppedFiles } from "../browser/files.js";
import { FocusKeeper } from "../browser/focus.js";
import { Keys } from "../browser/keys.js";
import { definitions } from "../definitions.js";
import { App } from "../state/app.js";
import { Notices } from "../state/notices.js";
import { recall } from "../state/storage.js";
import template from "./classroom.html";
import { ExploreView } from "./explore_view.js";
import fullAppNote from "./full_app_note.html";
import { InfoSheet } from "./info_sheet.js";
import { LessonPanel } from "./lesson_panel.js";
import { MeasuredView } from "./measured_view.js";
import { PageHeader } from "./page_header.js";
import { RoadCharts } from "./road_charts.js";
import { RoadStage } from "./road_stage.js";
import { SettingsPanel } from "./settings_panel.js";
import { WheelPanel } from "./wheel_panel.js";

const TICK = 40; // ms. A hidden tab draws nothing, and keeps its clock by this.

/** The whole page, on either back end. One that is `embedded` in a notebook leaves the page around it alone. */
export const Classroom = {
  template,
  components: {
    PageHeader,
    InfoSheet,
    RoadStage,
    RoadCharts,
    SettingsPanel,
    LessonPanel,
    WheelPanel,
    ExploreView,
    MeasuredView,
    FullAppNote: { template: fullAppNote },
  },
  props: ["backend", "embedded"],
  data: () => ({ notices: new Notices(), app: null, address: null, downloads: null }),

  computed: {
    view() {
      return this.app.navigation.view;
    },
    stateClasses() {
      if (!this.app) return [];
      const { display, navigation, run } = this.app;
      return [
        `is-${display.theme}`,
        `shows-${this.view}`,
        `panel-${navigation.panel}`,
        navigation.showsRoad && `on-${run.road.shape}`,
      ];
    },
  },

  async mounted() {
    const { backend, notices, embedded } = this;
    const { signal } = (this.listeners = new AbortController());
    const { catalogue, error } = await backend.road.ask("open");
    if (error) return notices.say(error);
    const app = new App(backend, catalogue, notices, { isStored: !embedded });
    app.display.theme = recall("theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
    await app.follow(embedded ? "" : location.search);
    if (!app.road.run.road || signal.aborted) return;
    Object.assign(look, definitions.look);
    Object.assign(this, {
      app,
      downloads: new Downloads(app, this.$el),
      focusKeeper: new FocusKeeper(this.$el, signal),
    });
    if (!embedded) this.followAddress(signal);
    this.listen(signal);
    this.followStyle(signal);
    this.followFocus();
    this.$watch(
      () => backend.progress,
      (progress) => app.measured.showProgress(progress),
    );
    const timer = setInterval(() => app.run.playback.tick(), TICK);
    signal.addEventListener("abort", () => clearInterval(timer));
  },

  beforeDestroy() {
    this.listeners.abort();
    this.backend.close();
  },

  methods: {
    followAddress(signal) {
      this.address = new Address(this.app, this.backend.road);
      this.$watch(
        () => this.app.link,
        () => this.address.update(),
        { immediate: true },
      );
      addEventListener("popstate", () => this.address.onHistory(), { signal });
    },

    listen(signal) {
      const { app, $el } = this;
      const keys = new Keys(this.app, this.focusKeeper);
      // In a notebook, only what is aimed at this cell is for us.
      const on = (type, listener, scope = this.embedded ? $el : window) =>
        scope.addEventListener(type, listener, { signal });
      guardDoubleClicks($el, signal);
      on("keydown", (event) => this.onKey(event, keys));
      on("keyup", (event) => keys.up(event));
      on("pointerdown", ({ target }) => target.closest(".tools, .menu") || (app.navigation.isMenuOpen = false));
      on("blur", () => app.run.letGo(), window);
      on("focusout", ({ relatedTarget }) => $el.contains(relatedTarget) || app.run.letGo());
      // A file dropped anywhere is for the Measured view, and must not replace the page.
      on("dragover", (event) => event.preventDefault());
      on("drop", this.onDrop);
    },

    /** The canvases take their colours and the size of their text from the page's style. */
    followStyle(signal) {
      const { display } = this.app;
      const restyle = async () => {
        await this.$nextTick();
        Object.assign(look, { unit: display.units.name, factor: display.units.factor });
        look.read(this.$el);
        display.revision++;
      };
      const sizes = new ResizeObserver(restyle);
      sizes.observe(this.$el);
      signal.addEventListener("abort", () => sizes.disconnect());
      this.$watch(() => [display.theme, display.units.name], restyle, { immediate: true });
      document.fonts.ready.then(restyle);
    },

    followFocus() {
      const { navigation, lessons, wheel } = this.app;
      // New text is read from its top, by eye and by keyboard.
      this.$watch(
        () => [lessons.lesson, lessons.stage],
        async () => {
          navigation.panel = "side";
          await this.$nextTick();
          this.$el.querySelector(".side")?.scrollTo(0, 0);
          this.focusKeeper.land();
        },
      );
      this.$watch(
        () => navigation.sheet,
        (_, before) => before || (this.opener = document.activeElement),
        { sync: true },
      );
      this.$watch(
        () => wheel.scores,
        () => navigation.sheet === "scores" && navigation.showSheet(null),
        { sync: true },
      );
    },

    onKey(event, keys) {
      const { sheet, isMenuOpen } = this.app.navigation;
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      // To a notebook, letters and arrows are commands. Shift+Enter stays its own.
      if (this.embedded && !(event.shiftKey && event.key === "Enter")) event.stopPropagation();
      if (event.key === "Escape" && (sheet || isMenuOpen)) this.closeSheet();
      else keys.down(event);
    },

    async onDrop(event) {
      event.preventDefault();
      if (!event.dataTransfer.files.length) return;
      event.stopPropagation(); // a notebook would take it for an upload
      this.app.measured?.read(await droppedFiles(event.dataTransfer));
      this.app.navigation.show("measured");
    },

    closeSheet() {
      this.focusKeeper.land(this.opener, this.$el.querySelector(".menu"));
      this.app.navigation.showSheet(null);
    },

    reloadPage() {
      location.reload();
    },
  },
};
