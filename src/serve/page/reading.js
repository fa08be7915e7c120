// How a point's value is shown, and which points lead.
import {keyedList, make, nameOf, setText} from './dom.js';
import {trend} from './trend.js';

/** @typedef {import('./types.js').Point} Point */

/** @returns {import('./dom.js').Part<Point>} the value and its unit, or a dash and the reason */
export function reading() {
  const value = make('bdi', 'value'), note = make('bdi');
  return {
    element: make('span', 'reading', value, ' ', note),
    update(point) {
      const missing = point.value === null;
      setText(value, missing ? '—' : String(point.value));
      setText(note, (point.access === 'w' ? 'write only' : missing ? point.quality : point.unit) ?? '');
      note.className = missing ? 'quality' : 'unit';
    },
  };
}

/** @returns {import('./dom.js').Part<Point>} the name, and a mark if the profile has guessed */
export function pointName() {
  const name = make('bdi'), mark = make('span', 'assumed', 'assumed');
  return {
    element: make('span', 'name', name, ' ', mark),
    update(point) {
      setText(name, point.name);
      name.title = point.description ?? '';
      mark.hidden = point.assumed === undefined;
      mark.title = `The profile assumes: ${point.assumed}`;
    },
  };
}

/**
 * The first of each unit, since three voltages say less than a voltage, a current and a power.
 * Then others with a unit, then the rest, bits last.
 * @param {Point[]} points
 * @param {number} count
 */
function leading(points, count) {
  const live = points.filter((point) => point.group === 'live' && point.access !== 'w');
  const measured = live.filter((point) => point.unit);
  const firsts = measured.filter((point) => measured.find((p) => p.unit === point.unit) === point);
  const ranked = new Set([...firsts, ...measured, ...live.filter((p) => p.kind !== 'bool'), ...live]);
  const chosen = [...ranked].slice(0, count);
  return live.filter((point) => chosen.includes(point));
}

/**
 * @param {string} device
 * @param {number} count
 * @returns {import('./dom.js').Part<Point[]>} the leading values, with their trends
 */
export function leads(device, count) {
  const element = make('div', 'leads');
  const show = keyedList(element, nameOf, (/** @type {Point} */ {name}) => {
    const parts = [pointName(), reading(), trend(device)];
    return {
      element: make('div', {'class': 'lead', 'data-lead': name}, ...parts.map((p) => p.element)),
      update: (point) => parts.forEach((part) => part.update(point)),
    };
  });
  /** @type {Point[]} */
  let chosen = [];

  return {
    element,
    update(points) {
      // Units that come from a device go when it does, and that must not change the choice.
      const silent = points.every((point) => point.value === null);
      const same = points.filter((point) => chosen.some(({name}) => name === point.name));
      chosen = silent && same.length > 0 ? same : leading(points, count);
      show(chosen);
    },
  };
}
