// The view of one device: all its values, its commands and its counters.
import {getDevice} from './api.js';
import {commandPanel, urgentCommands} from './commands.js';
import {make, setText} from './dom.js';
import {counterFacts, duration, factList, healthPill, whereabouts} from './health.js';
import {pointPanel} from './points.js';
import {leads} from './reading.js';

/**
 * @param {boolean} hasToken
 * @param {import('./types.js').Device} device
 */
function whyReadOnly(hasToken, {writable, points, commands}) {
  if (commands.length === 0 && points.every((point) => point.access === 'r')) return '';
  if (!hasToken) return 'This page is read-only. To write, set http.token_file in the config.';
  if (!writable) return 'This device is read-only. To write, set "writable: true" in its config.';
  return '';
}

/**
 * @param {string} name
 * @returns {import('./types.js').View}
 */
export function deviceView(name) {
  const pill = healthPill(), stops = urgentCommands(name), leading = leads(name);
  const live = pointPanel(name, 'Live values'), settings = pointPanel(name, 'Settings');
  const commands = commandPanel(name), facts = factList();
  const where = make('p', 'muted'), diagnosis = make('p'), readOnly = make('p', 'notice');
  const missing = make('p', 'notice warn', `The gateway has no device named ${name}.`);
  const traffic = make('a', {href: `#traffic=${encodeURIComponent(name)}`}, 'Its traffic');
  const counters = make('section', 'panel counters',
    make('div', 'heading', make('h2', {}, 'Exchanges'), traffic), facts.element);
  const body = make('div', 'stack device',
    make('div', 'title', make('h1', {}, name), pill.element, stops.element),
    where, diagnosis, leading.element,
    make('div', 'columns',
      make('div', 'stack controls', readOnly, commands.element),
      make('div', 'stack points', live.element, settings.element),
      counters));

  return {
    element: make('div', {}, missing, body),
    async refresh(status) {
      const health = status.devices.find((each) => each.name === name);
      const device = health && await getDevice(name);
      missing.hidden = Boolean(device);
      body.hidden = !device;
      if (!health || !device) return;

      const hasToken = Boolean(status.http?.writable), writable = hasToken && device.writable;
      const allowed = device.commands.filter(({writes}) => (writes ? writable : hasToken));
      const age = health.age_s === undefined ? 'never' : `${duration(health.age_s)} ago`;

      pill.update(health);
      counters.hidden = Boolean(health.computed);
      setText(where, [device.description, whereabouts(health),
        device.unit_id && `Modbus TCP unit ${device.unit_id}`].filter(Boolean).join(' · '));
      setText(diagnosis, health.diagnosis ?? '');
      diagnosis.className = `notice diagnosis ${health.status === 'offline' ? 'bad' : 'warn'}`;
      setText(readOnly, whyReadOnly(hasToken, device));
      stops.update(allowed);
      commands.update(allowed);
      leading.update(device.points);
      live.update(device.points.filter(({group}) => group === 'live'), writable);
      settings.update(device.points.filter(({group}) => group === 'settings'), writable);
      facts.update([['Last read', age], ...counterFacts(health)]);
    },
  };
}
