// Health and counters in words, for devices and buses alike.
import {keyedList, make, setText} from './dom.js';

/** @typedef {import('./types.js').Health} Health */

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 120) return `${Math.floor(seconds)} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 172800) return `${Math.floor(seconds / 3600)} h`;
  return `${Math.floor(seconds / 86400)} days`;
}

/** @param {Health} health */
export function whereabouts(health) {
  if (health.computed)
    return 'computed';
  return [health.profile, health.bus, `address ${health.address}`].filter(Boolean).join(' · ');
}

/** @returns {import('./dom.js').Part<Health>} */
export function healthPill() {
  const element = make('span');
  return {
    element,
    update({status, diagnosis}) {
      const tone = {online: diagnosis ? 'warn' : 'good', offline: 'bad', unknown: ''}[status];
      element.className = `pill health ${tone}`;
      setText(element, status === 'unknown' ? 'not heard yet' : status);
    },
  };
}

/** @typedef {[label: string, figure: string | number, isFault?: boolean]} Fact */

/** @type {Record<string, string>} */
const OUTCOMES = {
  ok: 'Good', exception: 'Exceptions', timeout: 'Timeouts', damaged: 'Damaged',
  misfit: 'Mismatched', jammed: 'Jammed', doubted: 'Doubted',
};

/**
 * @param {import('./types.js').Counters} counters
 * @returns {Fact[]}
 */
export function counterFacts(counters) {
  return [
    ['Mean reply', counters.reply_ms === undefined ? '—' : `${counters.reply_ms} ms`],
    ...Object.entries(counters.exchanges).map(([outcome, count]) =>
      /** @type {Fact} */ ([OUTCOMES[outcome] ?? outcome, count, outcome !== 'ok'])),
    ['Late replies', counters.late_replies, true],
    ['Foreign', counters.foreign_frames, true],
    ['Noise bytes', counters.noise_bytes, true],
  ];
}

/** @returns {import('./dom.js').Part<Fact[]>} */
export function factList() {
  const element = make('dl', 'facts');
  const update = keyedList(element, (/** @type {Fact} */ [label]) => label, ([label]) => {
    const text = make('dd');
    return {
      element: make('div', {}, make('dt', {}, label), text),
      update([, figure, isFault]) {
        setText(text, String(figure));
        text.className = `value ${isFault ? (figure ? 'warn' : 'muted') : ''}`;
      },
    };
  });
  return {element, update};
}
