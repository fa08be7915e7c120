// A card for each device, a page at a time. Only the cards in view are fetched, so 500 devices
// cost the gateway and the phone little more than twelve.
import {getDevices} from './api.js';
import {button, checkbox, filterBox, keyedList, make, matches, nameOf, setText} from './dom.js';
import {healthPill, whereabouts} from './health.js';
import {pollNow} from './link.js';
import {leads} from './reading.js';

/** @typedef {import('./types.js').Health & {points: import('./types.js').Point[]}} Card */

const PAGE_SIZE = 12;

// These outlive the view, so that coming back from a device finds the same cards.
let page = 0;
const filter = filterBox('Filter devices', () => turnTo(0));
const troubled = checkbox('Trouble only', () => turnTo(0));

/** @param {number} number */
function turnTo(number) {
  page = number;
  pollNow();
}

/** @param {Card} first */
function card({name}) {
  const pill = healthPill(), values = leads(name);
  const where = make('p', 'muted small'), diagnosis = make('p', 'diagnosis small');
  const link = make('a', {href: `#device=${encodeURIComponent(name)}`}, name);
  const element = make('article', {'class': 'panel card', 'data-device': name},
    make('div', 'line', make('h3', {}, link), pill.element), where, values.element, diagnosis);

  return {
    element,
    update(/** @type {Card} */ device) {
      element.dataset.status = device.status;
      pill.update(device);
      values.update(device.points);
      setText(where, whereabouts(device));
      setText(diagnosis, device.diagnosis ?? '');
    },
  };
}

/** @returns {import('./types.js').View} */
export function deviceCards() {
  const grid = make('div', 'cards'), range = make('span', 'muted');
  const none = make('p', 'muted', 'No devices to show.');
  const back = button('Previous', () => turnTo(page - 1));
  const on = button('Next', () => turnTo(page + 1));
  const pager = make('div', 'line pager', back, range, on);
  const show = keyedList(grid, nameOf, card);

  return {
    element: make('section', {},
      make('div', 'heading', make('h2', {}, 'Devices'), troubled.element, filter),
      grid, none, pager),
    async refresh(status) {
      const wanted = status.devices.filter((device) =>
        matches(filter, device.name, device.profile, device.bus) &&
        (!troubled.input.checked || device.diagnosis || device.status === 'offline'));
      page = Math.max(Math.min(page, Math.ceil(wanted.length / PAGE_SIZE) - 1), 0);

      const first = page * PAGE_SIZE, shown = wanted.slice(first, first + PAGE_SIZE);
      const devices = await getDevices(shown.map(nameOf));
      show(shown.map((health) => ({...health, points: devices.get(health.name)?.points ?? []})));
      none.hidden = wanted.length > 0;
      pager.hidden = wanted.length <= PAGE_SIZE;
      back.disabled = first === 0;
      on.disabled = first + PAGE_SIZE >= wanted.length;
      setText(range, `${first + 1}–${first + shown.length} of ${wanted.length}`);
    },
  };
}
