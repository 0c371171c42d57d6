import { signed } from "../../../plots/web/canvas.js";

/** The units of speed on offer, each with its factor on m/s. */
export const UNITS = { "m/s": 1, "km/h": 3.6 };

/** The unit in which the page shows speeds. They come in m/s. */
export class Units {
  constructor(name = "m/s") {
    this.name = name;
  }

  get factor() {
    return UNITS[this.name];
  }

  /** A speed as text, without its unit. */
  text(speed, digits = 1) {
    return signed(speed * this.factor, digits);
  }

  /** The unit in which the page shows a quantity that comes in `unit`. */
  nameFor(unit) {
    return unit === "m/s" ? this.name : unit;
  }

  converted(value, unit = "m/s") {
    return unit === "m/s" && typeof value === "number" ? value * this.factor : value;
  }

  /** A column's name with the unit, such as mean_speed_km_per_h. */
  column(name) {
    return `${name}_${this.name.replace("/", "_per_")}`;
  }

  /** A lesson's text, with each speed that is written as {6.1 m/s} in this unit. */
  inText(text) {
    return text.replace(/\{(\d+(?:[.,]\d+)?) ?(m\/s|km\/h)\}/g, (_, number, unit) => {
      const speed = (Number(number.replace(",", ".")) / UNITS[unit]) * this.factor;
      // A round figure stays round, unless that would change it much.
      const digits = /^\d+$/.test(number) && speed > 10 ? 0 : 1;
      return `${unit === this.name ? number : speed.toFixed(digits)}\u00a0${this.name}`;
    });
  }
}
