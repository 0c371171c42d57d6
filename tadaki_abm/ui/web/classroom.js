import { address } from "./parts/address.js";
import { answers } from "./parts/answers.js";
import { connection } from "./parts/connection.js";
import { controls } from "./parts/controls.js";
import { downloads } from "./parts/downloads.js";
import { explore } from "./parts/explore.js";
import { fitting } from "./parts/fitting.js";
import { guide } from "./parts/guide.js";
import { instruments } from "./parts/instruments.js";
import { lessons } from "./parts/lessons.js";
import { live } from "./parts/live.js";
import { measured } from "./parts/measured.js";
import { interventions } from "./parts/interventions.js";
import { roads } from "./parts/roads.js";
import { rounds } from "./parts/rounds.js";
import { scores } from "./parts/scores.js";
import { shell } from "./parts/shell.js";
import { wheel } from "./parts/wheel.js";

const PARTS = [
  shell, connection, address, guide, downloads, live, roads, instruments, interventions, controls, answers, lessons, rounds,
  scores, wheel, explore, measured, fitting,
];

/** The Vue component. One that is `embedded` in a notebook leaves the page around it alone. */
export function classroom(embedded) {
  return {
    data: () => ({ embedded, ...merged((part) => part.data?.()) }),
    computed: merged((part) => part.computed),
    watch: merged((part) => part.watch),
    methods: merged((part) => part.methods),
    mounted() {
      this.open();
    },
    updated() {
      this.focusKeeper?.restore();
    },
    beforeDestroy() {
      this.shut();
    },
  };
}

/** The parts share one component, so a name that two of them use would silently hide one. */
function merged(pick) {
  const entries = PARTS.flatMap((part) => Object.entries(pick(part) ?? {}));
  const twice = entries.find(([name], i) => entries.findIndex(([other]) => other === name) < i);
  if (twice) throw new Error(`Two parts of the page define ${twice[0]}.`);
  return Object.fromEntries(entries);
}
