const SUFFIXES = { "m/s": "m_per_s", "km/h": "km_per_h" };

/** A column's name with a unit of speed, such as mean_speed_km_per_h. */
export function speedColumn(name, unit) {
  return `${name}_${SUFFIXES[unit]}`;
}

/** A CSV file of some rows. Each is an object, and the first one's keys name the columns. */
export function csvOf(rows) {
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.map(cell).join()}\n`);
  // The byte-order mark lets a spreadsheet read letters such as ² and κ.
  return new Blob(["\ufeff", ...lines], { type: "text/csv" });
}

function cell(value) {
  if (typeof value === "number") return Number(value.toFixed(4));
  // The apostrophe keeps a spreadsheet from running a user's text as a formula.
  const text = String(value ?? "").replace(/^(?=[=+\-@\t\r])/, "'");
  return /[",;\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
