// `kind` is "localStorage" or "sessionStorage". A browser may forbid either, and the page then forgets.

export function recall(kind, name) {
  try {
    return window[kind].getItem(`tadaki-${name}`);
  } catch {
    return null;
  }
}

export function remember(kind, name, text) {
  try {
    window[kind].setItem(`tadaki-${name}`, text);
  } catch {
    // It lasts for as long as the page does.
  }
}
