/** The tiles are one stop for the Tab key, however many there are. The arrows move among them. */

/** The nearest tile in the next row up or down. @param {HTMLElement[]} onward @param {HTMLElement} from */
function inNextRow(onward, from) {
  const top = onward.find((tile) => tile.offsetTop !== from.offsetTop)?.offsetTop;
  const aside = (/** @type {HTMLElement} */ tile) => Math.abs(tile.offsetLeft - from.offsetLeft);
  return onward.filter((tile) => tile.offsetTop === top).sort((a, b) => aside(a) - aside(b))[0];
}

/**
 * @param {HTMLElement} field
 * @returns {() => void} Call it after the tiles have changed.
 */
export function moveByArrows(field) {
  /** @type {HTMLElement | null} */
  let stop = null;
  /** @param {HTMLElement | null} tile */
  function stopAt(tile) {
    if (tile === stop) return;
    if (stop) stop.tabIndex = -1;
    stop = tile;
    if (stop) stop.tabIndex = 0;
  }

  field.addEventListener("focusin", ({ target }) => stopAt(/** @type {Element} */ (target).closest("a")));
  field.addEventListener("keydown", (event) => {
    const from = stop;
    if (!from || event.altKey || event.metaKey) return;
    const tiles = [...field.querySelectorAll("a")];
    const at = tiles.indexOf(/** @type {HTMLAnchorElement} */ (from));
    /** @type {Record<string, () => HTMLElement | undefined>} */
    const moves = {
      ArrowLeft: () => tiles[at - 1],
      ArrowRight: () => tiles[at + 1],
      ArrowUp: () => inNextRow(tiles.slice(0, at).reverse(), from),
      ArrowDown: () => inNextRow(tiles.slice(at + 1), from),
      Home: () => tiles[0],
      End: () => tiles.at(-1),
    };
    if (!(event.key in moves)) return;
    event.preventDefault();
    moves[event.key]()?.focus();
  });
  return () => field.contains(document.activeElement) || stopAt(field.querySelector("a"));
}
