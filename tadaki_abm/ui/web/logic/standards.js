export const VIEWS = {
  ring: "Ring",
  lessons: "Lessons",
  wheel: "Take the wheel",
  explore: "Explore",
  measured: "Measured",
};
export const STANDARD = { view: "ring", speed: 5, units: "m/s", lesson: null, sweep: null }; // left out of a link
export const MOST_SPEED = 50;
