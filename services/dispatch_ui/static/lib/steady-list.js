/** A list that sorts itself, but never out from under the pointer or the keyboard's focus. */

/** While the pointer is moving, the user is aiming, and nothing moves. Once it rests, only its own item stays. */
const AIMING_MS = 2000;

/**
 * The wanted order, with each pinned key left where it was.
 * @param {string[]} wanted @param {string[]} before @param {(key: string) => boolean} isPinned
 */
function around(wanted, before, isPinned) {
  const present = new Set(wanted);
  const pins = new Map(before.flatMap((key, index) => (present.has(key) && isPinned(key) ? [[key, index]] : [])));
  const order = wanted.filter((key) => !pins.has(key));
  for (const [key, index] of pins) order.splice(index, 0, key);
  return order;
}

/**
 * Orders the children with few moves. The focused one is never moved, since that would blur it.
 * @param {Element} parent @param {Element[]} children
 */
export function arrange(parent, children) {
  let cursor = parent.firstElementChild;
  const drop = () => {
    const dropped = cursor;
    cursor = cursor?.nextElementSibling ?? null;
    if (dropped && !dropped.contains(document.activeElement)) dropped.remove();
    else if (dropped && !children.includes(dropped)) dropped.remove();
  };
  for (const child of children) {
    const stays = child.parentNode === parent && child.contains(document.activeElement);
    if (cursor?.nextElementSibling === child && !cursor.contains(document.activeElement)) drop();
    while (stays && cursor && cursor !== child) drop();
    if (cursor === child) cursor = child.nextElementSibling;
    else parent.insertBefore(child, cursor);
  }
  while (cursor) drop();
}

/**
 * @param {HTMLElement} parent
 * @param {(key: string) => {element: HTMLElement, update(): void}} create
 * @returns {(wanted: string[]) => void} Shows these keys, and brings each item up to date.
 */
export function steadyList(parent, create) {
  /** @type {Map<string, ReturnType<typeof create>>} */
  let items = new Map();
  let aimingUntil = 0;
  /** @type {Node | null} */
  let pointed = null;
  for (const type of /** @type {const} */ (["pointermove", "pointerdown"])) {
    parent.addEventListener(type, (event) => {
      aimingUntil = performance.now() + AIMING_MS;
      pointed = /** @type {Element} */ (event.target);
      while (pointed && pointed.parentNode !== parent) pointed = pointed.parentNode;
    });
  }
  parent.addEventListener("pointerleave", ({ pointerType }) => {
    pointed = null;
    if (pointerType === "mouse") aimingUntil = 0;
  });

  return (wanted) => {
    const aiming = performance.now() < aimingUntil;
    const focused = parent.contains(document.activeElement) ? document.querySelector(":focus-visible") : null;
    const order = around(wanted, [...items.keys()], (key) => {
      const element = items.get(key)?.element;
      return aiming || element === pointed || Boolean(focused && element?.contains(focused));
    });
    items = new Map(order.map((key) => [key, items.get(key) ?? create(key)]));
    for (const item of items.values()) item.update();
    arrange(
      parent,
      [...items.values()].map((item) => item.element),
    );
  };
}
