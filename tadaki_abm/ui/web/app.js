// The classroom on the server's back end. ui/page.py makes it a widget.

import { ServerBackend } from "./backends/server.js";
import { Classroom } from "./components/classroom.js";

/** The widget's options. Its methods `request` and `ping` call Python, and Python calls those named `jupyter_…`. */
export function widget(embedded) {
  return {
    data: () => ({ backend: null }),
    computed: { page: () => Classroom },

    mounted() {
      this.backend = new ServerBackend({ request: this.request, ping: this.ping, connection: this.$root.$data });
      // Solara closes the connection as the page is left, and sending on it would then throw.
      addEventListener("pagehide", () => this.backend.close());
      if (!embedded) adoptPage();
    },

    methods: {
      jupyter_reply(line, id, reply) {
        this.backend.reply(line, id, reply);
      },

      jupyter_pong(line, attempt, progress) {
        this.backend.pong(line, attempt, progress);
      },
    },
  };
}

/** Solara's own page forbids zooming, names no language, and has a nameless bar for when the server is busy. */
function adoptPage() {
  document.documentElement.lang = "en";
  document.querySelector("meta[name=viewport]")?.setAttribute("content", "width=device-width, initial-scale=1");
  document.querySelector(".v-progress-linear--absolute")?.setAttribute("aria-hidden", "true");
  // A page that the browser kept for Back has lost its line to the server.
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
}
