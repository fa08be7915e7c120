// How a point's value is shown, and which points lead.
import {keyedList, make, setText} from './dom.js';
import {trend} from './trend.js';

/** @typedef {import('./types.js').Point} Point */

const LEADS = 4;

/** @returns {import('./dom.js').Part<Point>} the value and its unit, or a dash and the reason */
export function reading() {
  const value = make('bdi', 'value'), note = make('bdi');
  return {
    element: make('span', 'reading', value, ' ', note),
    update(point) {
      const missing = point.value === null;
      const reason = point.access === 'w' ? 'write only' : point.quality;
      setText(value, missing ? '—' : String(point.value));
      setText(note, (missing ? reason : point.unit) ?? '');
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
 */
function leading(points) {
  const live = points.filter((point) => point.group === 'live' && point.access !== 'w');
  const measured = live.filter((point) => point.unit);
  const firsts = measured.filter((point) => measured.find((p) => p.unit === point.unit) === point);
  const words = live.filter((point) => point.kind !== 'bool');
  const chosen = [...new Set([...firsts, ...measured, ...words, ...live])].slice(0, LEADS);
  return live.filter((point) => chosen.includes(point));
}

/**
 * @param {string} device
 * @returns {import('./dom.js').Part<Point[]>} the leading values, with their trends
 */
export function leads(device) {
  const element = make('div', 'leads');
  const show = keyedList(element, (/** @type {Point} */ point) => point.name, ({name}) => {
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
      chosen = silent && same.length > 0 ? same : leading(points);
      show(chosen);
    },
  };
}
