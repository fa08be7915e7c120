// All the points of one group: a row for each value, and the bits close together.
import {button, filterBox, keyedList, make, matches, nameOf, setText} from './dom.js';
import {shapeOf} from './field.js';
import {orderForm} from './form.js';
import {pointName, reading} from './reading.js';

/** @typedef {import('./types.js').Point & {settable: boolean, shown: boolean}} Entry */

const FILTER_FROM = 12; // points

/**
 * @param {string} device
 * @param {Entry} point
 */
function row(device, point) {
  const name = pointName(), value = reading(), about = make('p', 'muted small');
  const element = make('li', {'class': 'row', 'data-point': point.name});
  /** @type {ReturnType<typeof orderForm> | undefined} */
  let form;

  const edit = button('Set…', () => {
    const opening = !form || form.element.hidden;
    form ??= orderForm({device, verb: 'set', name: point.name}, [point]);
    form.update([point]);
    form.element.hidden = !opening;
    element.append(form.element);
    edit.setAttribute('aria-expanded', String(opening));
    if (opening) /** @type {HTMLElement} */ (form.element.querySelector('[name]')).focus();
  }, 'chip');
  edit.setAttribute('aria-label', `Set ${point.name}`);
  edit.setAttribute('aria-expanded', 'false');
  element.append(name.element, value.element, point.settable ? edit : '', about);

  return {
    element,
    update(/** @type {Entry} */ now) {
      point = now;
      element.hidden = !point.shown;
      name.update(point);
      value.update(point);
      // A phone shows no tooltips.
      setText(about, [point.description, point.assumed && `Assumed: ${point.assumed}`]
        .filter(Boolean).join(' · '));
      form?.update([point]);
    },
  };
}

/** @param {Entry} first */
function bit(first) {
  const name = pointName(), state = make('span');
  const element = make('li', {'class': 'bit', 'data-point': first.name}, name.element, ' ', state);
  return {
    element,
    update(/** @type {Entry} */ point) {
      element.hidden = !point.shown;
      element.dataset.value = String(point.value);
      name.update(point);
      setText(state, String(point.value ?? point.quality));
      state.className = point.value === null ? 'quality' : 'unseen';
    },
  };
}

/**
 * @param {string} device
 * @param {string} title
 */
export function pointPanel(device, title) {
  const rows = make('ul', 'rows'), bits = make('ul', 'bits');
  const none = make('p', 'muted', 'No point matches.');
  const filter = filterBox(`Filter ${title.toLowerCase()}`, draw);
  const element = make('section', 'panel',
    make('div', 'heading', make('h2', {}, title), filter), rows, bits, none);
  const showRows = keyedList(rows, (/** @type {Entry} */ point) => shapeOf(point) + point.settable,
    (point) => row(device, point));
  const showBits = keyedList(bits, nameOf, bit);
  /** @type {import('./types.js').Point[]} */
  let points = [];
  let writable = false;

  function draw() {
    const entries = points.map((point) => ({
      ...point,
      settable: writable && point.access !== 'r',
      shown: matches(filter, point.name, point.description),
    }));
    const isBit = (/** @type {Entry} */ point) =>
      point.kind === 'bool' && !point.settable && point.access !== 'w';

    element.hidden = points.length === 0;
    filter.hidden = points.length < FILTER_FROM && !filter.value;
    none.hidden = entries.some((point) => point.shown);
    rows.classList.toggle('settable', entries.some((point) => point.settable));
    showRows(entries.filter((point) => !isBit(point)));
    showBits(entries.filter(isBit));
  }

  return {
    element,
    /**
     * @param {import('./types.js').Point[]} now
     * @param {boolean} mayWrite
     */
    update(now, mayWrite) {
      points = now;
      writable = mayWrite;
      draw();
    },
  };
}
