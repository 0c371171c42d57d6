import { Units } from "../logic/units.js";
import { remember } from "./storage.js";

/** How the page looks: its theme, and its unit of speed. */
export class Display {
  units = new Units();
  theme = "light";
  /** Counts the changes of style or size after which every canvas has to be drawn again. */
  revision = 0;

  toggleTheme() {
    this.theme = this.theme === "dark" ? "light" : "dark";
    remember("theme", this.theme);
  }
}
