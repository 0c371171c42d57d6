import helpText from "./help_text.html";
import template from "./info_sheet.html";
import { ScoreTable } from "./scores.js";

const TITLES = { help: "What it all means", link: "Open this set-up", scores: "How your traffic compares" };

/** What lies over the page: the help, a link to `share`, or the wheel's `scores`. */
export const InfoSheet = {
  template,
  components: { ScoreTable, HelpText: { template: helpText } },
  props: ["sheet", "share", "scores", "units"],
  computed: {
    title() {
      return TITLES[this.sheet];
    },
  },
  watch: { sheet: "focusTitle" },
  mounted() {
    this.focusTitle();
  },
  methods: {
    focusTitle() {
      this.$refs.title.focus();
    },
  },
};
