// A browser may forbid its storage, and what was stored may be damaged. The page then forgets.

export function recall(name) {
  try {
    return localStorage.getItem(`tadaki-${name}`);
  } catch {
    return null;
  }
}

export function remember(name, text) {
  try {
    localStorage.setItem(`tadaki-${name}`, text);
  } catch {
    // It lasts for as long as the page does.
  }
}

/** An object that was remembered as JSON, or else null. */
export function recallObject(name) {
  const text = recall(name);
  try {
    return text === null ? null : { ...JSON.parse(text) };
  } catch {
    return null;
  }
}
