// Building the page. Strings only ever become text nodes.

/** @typedef {Node | string | null | false} Child */

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 */
export function typed(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/** @param {string} id */
export const byId = (id) => typed(id, HTMLElement);

/**
 * @param {string} selector a tag and its classes, such as `span.mark.failed`
 * @param {Child[]} children
 */
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  element.append(...children.filter((child) => child !== null && child !== false));
  return element;
}

/** @param {string} kind */
export const mark = (kind) => el(`i.mark.${kind}`);

/**
 * Leaves unchanged text alone, so that a screen reader does not say it again.
 * @param {string} id
 * @param {string} text
 */
export function setText(id, text) {
  const element = byId(id);
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {string} id
 * @param {unknown} visible
 */
export function show(id, visible) {
  byId(id).hidden = !visible;
}

/**
 * Replaces the children only if they differ, which keeps a selection of text.
 * @param {Element} parent
 * @param {Node[]} children
 */
export function fill(parent, children) {
  const old = parent.childNodes;
  const same = old.length === children.length && children.every((child, index) => child.isEqualNode(old[index]));
  if (!same) parent.replaceChildren(...children);
}

/** @param {[string, string | null | false][]} rows the terms of a `dl`; those without a value are left out */
export const facts = (rows) => rows.flatMap(([term, value]) => (value ? [el("dt", term), el("dd", value)] : []));

/**
 * Keeps one button for each key, so that the focus stays on it while the list changes around it.
 * @param {string} id the list
 * @param {string} kind the buttons' class
 * @param {{ key: string, children: Node[], current?: boolean }[]} items
 */
export function fillButtons(id, kind, items) {
  const list = byId(id);
  const focused = document.activeElement;
  const wanted = new Set(items.map((item) => item.key));
  const buttons = new Map([...list.querySelectorAll("button")].map((button) => [button.value, button]));
  for (const [key, button] of buttons) if (!wanted.has(key)) button.parentElement?.remove();
  items.forEach(({ key, children, current }, index) => {
    const button = buttons.get(key) ?? Object.assign(document.createElement("button"), { value: key, className: kind });
    const line = button.parentElement ?? el("li", button);
    if (current !== undefined) button.setAttribute("aria-current", String(current));
    fill(button, children);
    if (list.children[index] !== line) list.insertBefore(line, list.children[index] ?? null);
  });
  if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus({ preventScroll: true });
}

/**
 * @param {string} id a list of {@link fillButtons}
 * @param {(key: string) => void} choose
 */
export function onChoice(id, choose) {
  byId(id).addEventListener("click", ({ target }) => {
    if (target instanceof HTMLButtonElement) choose(target.value);
  });
}

/**
 * @param {string} id
 * @param {() => void} action
 */
export function onClick(id, action) {
  byId(id).addEventListener("click", action);
}
