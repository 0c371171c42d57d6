/** Let the user save a text or a Blob under a name. */
export function download(content, name) {
  const link = Object.assign(document.createElement("a"), { download: name });
  const type = { csv: "text/csv", html: "text/html", png: "image/png" }[name.split(".").at(-1)];
  link.href = URL.createObjectURL(new Blob([content], { type }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

/** The files that were dropped, and those in any dropped folder. */
export async function droppedFiles({ files, items }) {
  const entries = [...items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  return entries.some((entry) => entry.isDirectory) ? filesIn(entries) : [...files];
}

/** The files among some entries, and in their folders, but for the hidden ones. */
async function filesIn(entries) {
  const files = [];
  for (const entry of entries.filter(({ name }) => !name.startsWith("."))) {
    if (entry.isFile) {
      files.push(await new Promise((resolve) => entry.file(resolve, () => resolve(null))));
      continue;
    }
    const reader = entry.createReader();
    const next = () => new Promise((resolve) => reader.readEntries(resolve, () => resolve([])));
    for (let batch = await next(); batch.length; batch = await next()) files.push(...(await filesIn(batch)));
  }
  return files.filter(Boolean);
}
