// The frame of the page: the header, and the view that the address names.
import {getStatus} from './api.js';
import {deviceView} from './device.js';
import {byId, setText} from './dom.js';
import {duration} from './health.js';
import {pollForEver, pollNow} from './link.js';
import {overview} from './overview.js';
import {initToken, offerToken} from './token.js';
import {trafficView} from './traffic.js';

/** @type {import('./types.js').View} */
let view;

/** @returns {string[]} the two halves of "#key=value" */
function fragment() {
  const [, key, value] = /^#?([^=]*)=?(.*)$/.exec(location.hash) ?? [];
  try {
    return [key, decodeURIComponent(value)];
  } catch {
    return [key, value];
  }
}

// A view is made anew each time and hidden until its first answer, so it never opens on old values.
function route() {
  const [key, value] = fragment();

  if (key === 'token') {
    offerToken(value);
    history.replaceState(null, '', location.pathname);
  }
  view = key === 'device' ? deviceView(value) : key === 'traffic' ? trafficView(value) : overview();
  view.element.hidden = true;
  byId('view').replaceChildren(view.element);
  byId('to-traffic').setAttribute('aria-current', String(key === 'traffic'));
  byId('to-overview').setAttribute('aria-current', String(key !== 'traffic' && key !== 'device'));
  pollNow();
}

async function round() {
  const status = await getStatus();
  const shown = view;

  document.title = `${status.gateway} · rtugate`;
  setText(byId('gateway'), status.gateway);
  setText(byId('about'), `rtugate ${status.version} · up ${duration(status.uptime_s)}`);
  byId('lock').hidden = !status.http?.writable;
  byId('read-only').hidden = Boolean(status.http?.writable);
  await shown.refresh(status);
  shown.element.hidden = false;
}

addEventListener('hashchange', () => {
  route();
  byId('view').focus({preventScroll: true});
});
// What sticks below the header must know its height, which the banner changes.
new ResizeObserver(() => document.body.style.setProperty('--top', `${byId('top').offsetHeight}px`))
  .observe(byId('top'));
initToken();
route();
pollForEver(round);
