// The gateway's HTTP API. Counters go through JSON.parse; whatever holds a point's value does not.
import {parse, stringify} from './json.js';

/**
 * @typedef {import('./types.js').Device} Device
 * @typedef {import('./types.js').Value} Value
 */

const READ_TIMEOUT_MS = 5000;
const WRITE_TIMEOUT_MS = 120000; // a command may wait for a machine
const WAIT_TIMEOUT_MS = WRITE_TIMEOUT_MS + 3600000; // with `wait`, for up to an hour more
// A browser opens six connections to a server, and queues the rest. Reads and ordinary writes
// leave one free, so that a stop never waits and no write goes out late.
const READS_AT_ONCE = 2;
const WRITES_AT_ONCE = 3;

let writesUnderWay = 0;
let startedMs = 0; // when the gateway started, on this page's clock

/**
 * @param {string} path
 * @param {number} timeoutMs for the body too
 * @param {RequestInit} [options]
 */
async function request(path, timeoutMs, options) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), timeoutMs);
  try {
    const response = await fetch(`api/${path}`, {...options, signal: abort.signal});
    return {status: response.status, text: await response.text()};
  } finally {
    clearTimeout(timer);
  }
}

/** @param {string} path */
async function read(path) {
  const {status, text} = await request(path, READ_TIMEOUT_MS);
  if (status !== 200) throw new Error(`HTTP status ${status}`);
  return text;
}

/** @returns {Promise<import('./types.js').Status>} */
export async function getStatus() {
  const status = JSON.parse(await read('status'));
  startedMs = Date.now() - 1000 * status.uptime_s;
  return status;
}

/**
 * @param {number} after
 * @returns {Promise<import('./types.js').Exchange[]>}
 */
export async function getTraffic(after) {
  return JSON.parse(await read(`traffic?after=${after}`));
}

/**
 * @param {Map<string, Map<string, any>>} members
 * @returns {any[]} in their order, each with its name
 */
function named(members) {
  return Array.from(members, ([name, fields]) => ({...Object.fromEntries(fields), name}));
}

/**
 * Values and meta come in one answer. A unit can change at the device's panel, and a cached one
 * would stand beside a value that it does not belong to.
 * @param {string} name
 * @returns {Promise<Device | null>} null if the gateway has none of that name
 */
export async function getDevice(name) {
  const {status, text} = await request(`devices/${encodeURIComponent(name)}`, READ_TIMEOUT_MS);
  if (status === 404) return null;
  if (status !== 200) throw new Error(`HTTP status ${status}`);

  const whole = parse(text);
  const meta = Object.fromEntries(whole.get('meta'));
  const points = named(meta.points).map((point) => {
    const group = point.group === 'live' ? whole : whole.get('settings');
    const value = group.get('values').get(point.name) ?? null;
    return {...point, value, quality: group.get('quality').get(point.name)};
  });
  const commands = named(meta.commands).map(
    (command) => ({...command, args: named(command.args), values: named(command.values)}));
  return /** @type {Device} */ ({...meta, points, commands});
}

/**
 * @param {string[]} names
 * @returns {Promise<Map<string, Device | null>>}
 */
export async function getDevices(names) {
  const devices = new Map();
  const waiting = names.values();
  await Promise.all(Array.from({length: READS_AT_ONCE}, async () => {
    for (const name of waiting) devices.set(name, await getDevice(name));
  }));
  return devices;
}

/**
 * Sends a set or a call, once. Never throws.
 * @param {string[]} path the device, "set" or "call", and the point or command
 * @param {[string, Value][]} members
 * @param {string} token
 * @param {{urgent: boolean, waiting: boolean}} kind
 * @returns {Promise<import('./types.js').Result>}
 */
export async function post(path, members, token, {urgent, waiting}) {
  if (!urgent && writesUnderWay >= WRITES_AT_ONCE)
    return {ok: false, error: 'busy', message: 'Not sent: earlier commands are still under way.'};

  // A browser repeats a request by itself if a kept connection breaks. The id lets the gateway
  // refuse the copy.
  const id = `page-${crypto.getRandomValues(new Uint32Array(3)).join('-')}`;
  writesUnderWay++;
  try {
    const {text} = await request(
      `devices/${path.map(encodeURIComponent).join('/')}`,
      waiting ? WAIT_TIMEOUT_MS : WRITE_TIMEOUT_MS, {
        method: 'POST',
        headers: {
          'Authorization': `Bearer ${token}`,
          'Content-Type': 'application/json',
          // So that one which is held up on the way is not carried out late.
          'Rtugate-Uptime': String(Math.ceil((Date.now() - startedMs) / 1000)),
        },
        body: stringify([...members, ['id', id]]),
      });
    const result = /** @type {any} */ (Object.fromEntries(parse(text)));
    if (result.error !== 'duplicate') return result;
  } catch {
    // Whether it arrived cannot be known, just as when only the copy was answered.
  } finally {
    writesUnderWay--;
  }
  return {
    ok: false,
    error: 'no_reply',
    message: 'No answer from the gateway. It may have been carried out, and is not sent again; ' +
      'check the device.',
  };
}
