/** The text of a CSV file with some rows. Each is an object, and by default the first one's keys name the columns. */
export function csvOf(rows, columns = Object.keys(rows[0])) {
  return [columns, ...rows.map(Object.values)].map((cells) => `${cells.map(cell).join()}\n`).join("");
}

function cell(value) {
  if (typeof value === "number") return Number(value.toFixed(4));
  // The apostrophe keeps a spreadsheet from running a user's text as a formula.
  const text = String(value ?? "").replace(/^(?=[=+\-@\t\r])/, "'");
  return /[",;\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
