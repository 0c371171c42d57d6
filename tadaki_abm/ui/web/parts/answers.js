import { recallObject, remember } from "../storage.js";

/** A student's answers and points. The browser keeps them, so that any link or tab finds them again. */
export const answers = {
  data: () => ({
    /** By activity, which is a lesson or the wheel: its `stage`, `prediction`, and `last` and `best` points. */
    work: {},
  }),

  methods: {
    /** A notebook's cell shares the browser's storage with others, and so leaves it alone. */
    recallWork() {
      if (!this.embedded) this.work = { ...this.work, ...recallObject("work") };
    },

    keepWork(activity, facts) {
      this.recallWork(); // another tab may have added to it
      this.storeWork({ ...this.work, [activity]: { ...this.work[activity], ...facts } });
    },

    forgetWork() {
      this.storeWork({});
      this.results = {};
    },

    storeWork(work) {
      this.work = work;
      if (!this.embedded) remember("work", JSON.stringify(work));
    },
  },
};
