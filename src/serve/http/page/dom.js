// Making and updating elements. Text only ever becomes text nodes.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string | Record<string, string>} [attributes] or just the class
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  const all = typeof attributes === 'string' ? {class: attributes} : attributes;
  for (const [name, value] of Object.entries(all)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** @param {string} id of an element in index.html */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Leaves equal text alone, so that it stays selected and is not read aloud again.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {string} label
 * @param {() => void} action
 * @param {string} [className]
 */
export function button(label, action, className = '') {
  const element = make('button', {type: 'button', class: className}, label);
  element.addEventListener('click', action);
  return element;
}

/**
 * @param {string} label
 * @param {() => void} changed
 */
export function filterBox(label, changed) {
  const element = make('input', {
    'type': 'search', 'placeholder': label, 'aria-label': label, 'autocapitalize': 'off',
    'spellcheck': 'false',
  });
  element.addEventListener('input', changed);
  return element;
}

/**
 * @param {HTMLInputElement} box
 * @param {...(string | undefined)} texts
 * @returns {boolean} whether one of them has what is in the box
 */
export function matches(box, ...texts) {
  const wanted = box.value.trim().toLowerCase();
  return texts.some((text) => text?.toLowerCase().includes(wanted));
}

/**
 * @param {string} label
 * @param {() => void} changed
 */
export function checkbox(label, changed) {
  const input = make('input', {type: 'checkbox'});
  input.addEventListener('change', changed);
  return {input, element: make('label', 'check', input, label)};
}

/**
 * @template Item
 * @typedef {{element: HTMLElement, update: (item: Item) => void}} Part
 */

/**
 * Keeps one child of `parent` for each item. A child lives as long as its key, so a refresh
 * disturbs neither the focus nor what is being typed.
 * @template Item
 * @param {HTMLElement} parent
 * @param {(item: Item) => string} keyOf
 * @param {(item: Item) => Part<Item>} create
 * @returns {(items: Item[]) => void}
 */
export function keyedList(parent, keyOf, create) {
  /** @type {Map<string, Part<Item>>} */
  const parts = new Map();

  return (items) => {
    const wanted = new Map(items.map((item) => [keyOf(item), item]));
    for (const [key, part] of parts) {
      if (wanted.has(key)) continue;
      part.element.remove();
      parts.delete(key);
    }

    let place = parent.firstChild;
    for (const [key, item] of wanted) {
      const part = parts.get(key) ?? create(item);
      parts.set(key, part);
      part.update(item);
      if (part.element === place) place = place.nextSibling;
      else parent.insertBefore(part.element, place);
    }
  };
}

/** @param {{name: string}} item */
export const nameOf = (item) => item.name;
