export const VIEWS = {
  ring: "Ring",
  lessons: "Lessons",
  wheel: "Take the wheel",
  explore: "Explore",
  measured: "Measured",
};
export const UNITS = { "m/s": 1, "km/h": 3.6 };
export const STANDARD = { view: "ring", speed: 5, units: "m/s", lesson: null, sweep: null }; // left out of a link
export const MOST_SPEED = 50;
