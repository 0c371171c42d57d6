import { Server } from "../server.js";

const PATIENCE = 8; // s without an answer, after which the page says so
const TROUBLES = {
  silent:
    "The server is not answering. It may be busy, or your network may be down. " +
    "The page goes on by itself when the answer comes.",
  broken:
    "The connection to the server is lost. Check your network, and that the app is still running. " +
    "The page tries again by itself for about a minute. After that, reload it.",
  ended: "The server no longer knows this page, perhaps because the app was restarted. Reload it to go on.",
};

/** The two lines to the server, one for the road and one for files, and what to do when they fail. */
export const connection = {
  data: () => ({ isSilent: false }),

  computed: {
    /** What is wrong with the connection, for as long as it is. Solara's own page knows most of that. */
    trouble() {
      const { needsRefresh, connectionStatus = "connected" } = this.$root.$data;
      if (needsRefresh) return TROUBLES.ended;
      if (connectionStatus && connectionStatus !== "connected") return TROUBLES.broken;
      return this.isSilent ? TROUBLES.silent : "";
    },
  },

  methods: {
    connect() {
      const ping = (message) => {
        this.checkSilence();
        if (this.trouble === "" || this.trouble === TROUBLES.silent) this.ping(message);
      };
      this.server = new Server("road", { send: this.request, ping });
      this.fileServer = new Server("files", { send: this.request, ping, onProgress: this.showProgress });
      this.lines = { road: this.server, files: this.fileServer };
    },

    disconnect() {
      for (const line of Object.values(this.lines)) line.stopWaiting();
    },

    checkSilence() {
      this.isSilent = Object.values(this.lines).some((line) => line.silence > PATIENCE);
    },

    jupyter_reply(line, id, reply, buffers) {
      this.lines[line].receive(id, { ...reply, file: buffers?.[0] });
      this.checkSilence();
    },

    jupyter_pong(line, attempt, progress) {
      this.lines[line].pong(attempt, progress);
      this.checkSilence();
    },

    reloadPage() {
      location.reload();
    },
  },
};
