// The polling loop, and whether what is on the page is live. The style sheets follow
// <body data-link>: anything but "live" greys and strikes out the values.
import {byId, setText} from './dom.js';

const INTERVAL_MS = 1000;
const STALE_MS = 5000;

let heardAt = 0;
let due = false;
let wake = () => {};

/** @param {'waiting' | 'live' | 'lost'} state */
function show(state) {
  const since = heardAt ? ` since ${new Date(heardAt).toLocaleTimeString()}` : '';

  document.body.dataset.link = state;
  setText(byId('link'), state === 'waiting' ? 'connecting' : state);
  byId('link').className = `pill ${{waiting: '', live: 'good', lost: 'bad'}[state]}`;
  byId('lost').hidden = state !== 'lost';
  if (state === 'lost')
    setText(byId('lost'), `No contact with the gateway${since}. Nothing here is live. Retrying…`);
}

export function isLive() {
  return document.body.dataset.link === 'live';
}

/** Cuts the wait for the next round short. */
export function pollNow() {
  due = true;
  wake();
}

/** @param {() => Promise<void>} round fetches and draws; throws if it cannot */
export async function pollForEver(round) {
  document.addEventListener('visibilitychange', () => {
    if (isLive()) show('waiting');
    pollNow();
  });
  // For a round that drags on, and a laptop that has slept.
  setInterval(() => isLive() && Date.now() - heardAt > STALE_MS && show('lost'), INTERVAL_MS / 4);

  for (;;) {
    const began = performance.now();
    due = false;
    if (!document.hidden) {
      try {
        await round();
        heardAt = Date.now();
        show(document.hidden ? 'waiting' : 'live');
      } catch (error) {
        console.warn(error);
        show('lost');
      }
    }
    if (due) continue;
    await new Promise((resolve) => {
      wake = () => resolve(null);
      if (!document.hidden)
        setTimeout(wake, Math.max(began + INTERVAL_MS - performance.now(), INTERVAL_MS / 4));
    });
  }
}
