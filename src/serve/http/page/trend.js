// The last minute of a value, as a small plot. Only here does a value become a double: it places
// a line, and is never shown as a figure.
import {Decimal} from './json.js';

const SPAN_MS = 60000;
const GAP_MS = 5000; // not asked for so long: nothing is known of the time between
const WIDTH = 120;
const HEIGHT = 30;

/** @typedef {{at: number, value: number}} Sample the value is NaN for a null */

/**
 * Outlives the views, so that a device opens with the past of its card.
 * @type {Map<string, {unit?: string, samples: Sample[]}>}
 */
const histories = new Map();

setInterval(() => {
  for (const [key, {samples}] of histories)
    if (samples[samples.length - 1].at < performance.now() - SPAN_MS) histories.delete(key);
}, SPAN_MS);

/**
 * @param {string} key
 * @param {import('./types.js').Point} point
 */
function record(key, {unit, value}) {
  const at = performance.now();
  const past = histories.get(key);
  // A unit that comes from the device is missing while that is offline.
  const comparable = past && (value === null || past.unit === unit);
  const samples = comparable ? past.samples.filter((sample) => sample.at >= at - SPAN_MS) : [];

  samples.push({at, value: value instanceof Decimal ? Number(value.text) : NaN});
  histories.set(key, {unit: value === null ? past?.unit : unit, samples});
  return samples;
}

/** @param {Sample[]} samples */
function outline(samples) {
  const values = samples.map((sample) => sample.value).filter(Number.isFinite);
  const low = Math.min(...values), high = Math.max(...values), middle = (low + high) / 2;
  // At least 2 % of the value, or a flicker of the last digit would look like a swing.
  const range = Math.max(high - low, Math.abs(middle) / 50) || 1;
  const now = samples[samples.length - 1].at;

  return samples.map(({at, value}, index) => {
    if (!Number.isFinite(value)) return '';
    const before = samples[index - 1];
    const x = WIDTH * (1 - (now - at) / SPAN_MS), y = HEIGHT * (0.5 - (value - middle) / range);
    const place = `${x.toFixed(1)} ${y.toFixed(1)}`;
    const joined = before && Number.isFinite(before.value) && at - before.at < GAP_MS;
    return joined ? `L${place}` : `M${place}h0`;
  }).join('');
}

/**
 * @param {string} device
 * @returns {import('./dom.js').Part<import('./types.js').Point>}
 */
export function trend(device) {
  const svg = document.createElementNS('http://www.w3.org/2000/svg', 'svg');
  const path = document.createElementNS('http://www.w3.org/2000/svg', 'path');
  const element = document.createElement('span');

  svg.setAttribute('viewBox', `0 0 ${WIDTH} ${HEIGHT}`);
  svg.setAttribute('preserveAspectRatio', 'none');
  svg.setAttribute('aria-hidden', 'true');
  svg.append(path);
  element.className = 'trend';
  element.title = 'The last minute';
  element.append(svg);
  return {
    element,
    update(point) {
      element.hidden = point.kind !== 'number' && point.kind !== 'integer';
      if (!element.hidden)
        path.setAttribute('d', outline(record(`${device}/${point.name}`, point)));
    },
  };
}
