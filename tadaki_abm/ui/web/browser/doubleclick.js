/**
 * A click often puts another button under the pointer, such as Explain in place of Try it.
 * The second click of a double click must not press that one.
 */
export function guardDoubleClicks(root, signal) {
  let first = null;
  const guard = (event) => {
    if (!event.detail) return; // it came by keyboard, or from a label
    const clicked = event.target.closest("button, label") ?? event.target;
    if (event.detail === 1) first = { clicked, text: clicked.textContent };
    else if (clicked !== first?.clicked || clicked.textContent !== first.text) {
      event.preventDefault();
      event.stopPropagation();
    }
  };
  root.addEventListener("click", guard, { signal, capture: true });
}
