// The traffic monitor: each exchange, newest first.
import {getTraffic} from './api.js';
import {button, checkbox, keyedList, make, nameOf, setText} from './dom.js';
import {pollNow} from './link.js';

/** @typedef {import('./types.js').Exchange} Exchange */

const KEPT = 2000; // and as many faults again, so that a rare one is still there when looked for
const SHOWN = 150;

/** @param {Exchange} exchange */
const isFault = ({outcome, fault}) => outcome !== 'ok' || fault !== undefined;

/** @param {string} time in UTC */
function clockTime(time) {
  const date = new Date(time);
  return `${date.toTimeString().slice(0, 8)}.${String(date.getMilliseconds()).padStart(3, '0')}`;
}

/** @param {Exchange} exchange */
function row(exchange) {
  const {time, device, bus, address, what, data, outcome, fault, request, reply} = exchange;
  const bytes = (/** @type {string} */ hex) => hex.replace(/..(?!$)/g, '$& ');
  const tone = outcome === 'ok' ? (fault ? 'warn' : 'muted') : 'bad';
  const element = make('details', `exchange ${exchange.writes ? 'writes' : ''}`,
    make('summary', {},
      make('time', 'muted', clockTime(time)),
      make('bdi', 'who', device ?? `${bus}, address ${address}`),
      make('span', 'what', what, ' ', make('code', 'muted', exchange.writes ? data ?? '' : '')),
      make('span', `outcome ${tone}`, fault ? `${outcome}: ${fault}` : outcome),
      make('span', 'took muted', `${exchange.took_ms.toFixed(1)} ms`)),
    make('pre', {}, `${bus}, address ${address}\nRequest PDU  ${bytes(request)}\n` +
      `Reply PDU    ${reply ? bytes(reply) : 'none'}`));
  return {element, update() {}};
}

/**
 * @param {string} only a device's name, or empty for all
 * @returns {import('./types.js').View}
 */
export function trafficView(only) {
  /** @type {Exchange[]} */
  let recent = [];
  /** @type {Exchange[]} */
  let faults = [];
  let after = 0, missed = 0, uptime = 0, paused = false;

  const list = make('div', 'panel exchanges'), note = make('p', 'muted small');
  const devices = make('select', {'aria-label': 'Device'});
  const faultsOnly = checkbox('Faults only', draw);
  const pause = button('Pause', () => setPaused(!paused));
  const showRows = keyedList(list, (/** @type {Exchange} */ e) => `${e.number} ${e.time}`, row);
  const showDevices = keyedList(devices, (/** @type {string} */ name) => name,
    (name) => ({element: make('option', {value: name}, name || 'All devices'), update() {}}));

  /** @param {boolean} state */
  function setPaused(state) {
    paused = state;
    setText(pause, paused ? 'Resume' : 'Pause');
    pause.className = paused ? 'primary' : '';
    draw();
    pollNow();
  }

  function draw() {
    const wanted = (faultsOnly.input.checked ? faults : recent)
      .filter(({device}) => !only || device === only).slice(-SHOWN).reverse();
    showRows(wanted);
    setText(note, [
      paused && 'Paused.',
      wanted.length ? `The latest ${wanted.length}, newest first. Open one for its bytes.`
        : `No ${faultsOnly.input.checked ? 'faults' : 'exchanges'} seen.`,
      missed && `${missed} exchanges went by unseen.`,
    ].filter(Boolean).join(' '));
  }

  devices.addEventListener('change', () => {
    only = devices.value;
    draw();
  });
  // A row that is being read must not scroll away.
  list.addEventListener('click', () => paused || setPaused(true));

  return {
    element: make('div', 'stack',
      make('div', 'heading', make('h1', {}, 'Traffic'),
        make('div', 'line', faultsOnly.element, devices, pause)),
      note, list),
    async refresh(status) {
      showDevices(['', ...status.devices.map(nameOf), only]);
      if (devices.value !== only) devices.value = only;
      if (status.uptime_s < uptime) after = 0; // it has restarted, and counts from 1 again
      uptime = status.uptime_s;

      const news = paused ? [] : await getTraffic(after);
      if (paused) return;
      if (news.length > 0) {
        missed += after > 0 ? news[0].missed ?? 0 : 0;
        after = news[news.length - 1].number;
      }
      recent = [...recent, ...news].slice(-KEPT);
      faults = [...faults, ...news.filter(isFault)].slice(-KEPT);
      draw();
    },
  };
}
