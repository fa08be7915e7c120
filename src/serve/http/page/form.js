// The form for one set or call. Every write of the page starts here, from a press of its button.
// It is no <form>, so that Enter in a field sends nothing.
import {post} from './api.js';
import {button, make, setText} from './dom.js';
import {field} from './field.js';
import {isLive, pollNow} from './link.js';
import {askForToken, getToken, setToken} from './token.js';

/**
 * @typedef {import('./types.js').Spec} Spec
 * @typedef {[string, import('./types.js').Value][]} Members
 */

const REST_MS = 600; // longer than a double click

/**
 * A button that acts once for a double click or a held key, and not in the moment after it
 * appears, when the click was meant for whatever was there before.
 * @param {string} label
 * @param {boolean} urgent it can be pressed again while its action is under way
 * @param {() => Promise<void>} action
 */
function trigger(label, urgent, action) {
  const element = make('button', {type: 'button', class: urgent ? 'urgent' : 'primary'}, label);
  let holds = 0;

  /** @param {Promise<void>} [work] */
  async function rest(work) {
    holds++;
    element.setAttribute('aria-disabled', 'true');
    await Promise.allSettled([work, new Promise((resolve) => setTimeout(resolve, REST_MS))]);
    element.setAttribute('aria-disabled', String(--holds > 0));
  }

  element.addEventListener('keydown', (event) => {
    if (event.repeat && event.key === 'Enter') event.preventDefault();
  });
  element.addEventListener('click', (event) => {
    if (holds > 0 || (event.detail > 1 && !urgent)) return;
    const work = action();
    rest(urgent ? undefined : work);
  });
  rest();
  return element;
}

/**
 * @param {import('./types.js').Result} result
 * @param {Spec[]} specs for their units
 * @param {boolean} ended false if what it has started may still go on
 */
function describe({values, quality}, specs, ended) {
  const lines = Array.from(values ?? [], ([name, value]) => {
    const note = value === null ? quality?.get(name) : specs.find((s) => s.name === name)?.unit;
    return `${name} = ${value ?? '—'} ${note ?? ''}`.trim();
  });
  return [`${ended ? 'Done' : 'Started'} at ${new Date().toLocaleTimeString()}.`, ...lines].join('\n');
}

/**
 * @param {{device: string, verb: 'set' | 'call', name: string, confirm?: boolean,
 *     urgent?: boolean, waits?: boolean, returns?: () => Spec[]}} order
 * @param {Spec[]} specs the point, or the arguments; updates must keep their shapes
 * @returns {import('./dom.js').Part<Spec[]>}
 */
export function orderForm(order, specs) {
  const {device, verb, name, confirm = false, urgent = false, waits = false, returns} = order;
  const fields = specs.map((spec) => field(spec, waits && spec.name === 'wait'));
  const inputs = make('div', 'fields', ...fields.map((each) => each.element));
  const question = make('div', 'question');
  const outcome = make('p', {class: 'result', role: 'status'});
  const go = trigger(verb === 'set' ? 'Write' : urgent ? name : `Run ${name}`, urgent, pressed);
  let underWay = 0;

  /** @type {(tone: string, text: string) => void} */
  const say = (tone, text) => {
    outcome.className = `result ${tone}`;
    setText(outcome, text);
  };

  /** @returns {Members | null} */
  function collect() {
    /** @type {Members} */
    const members = [];
    for (const [index, {read, input}] of fields.entries()) {
      const {value, problem} = read();
      if (problem) {
        say('bad', `Not sent: ${problem}.`);
        input.focus();
        return null;
      }
      if (value !== undefined) members.push([verb === 'set' ? 'value' : specs[index].name, value]);
    }
    return members;
  }

  /** @param {Members} members */
  async function send(members) {
    // A stop is always worth trying.
    if (!isLive() && !urgent) return say('bad', 'Not sent: no contact with the gateway.');
    if (!getToken()) {
      say('warn', 'Not sent: it needs the token. Unlock, then press again.');
      return askForToken();
    }
    const waiting = waits && members.some(([key, value]) => key === 'wait' && value === true);
    say('muted', waiting ? 'Sent; waiting until it has ended…' : 'Sent; waiting for the result…');
    underWay++;

    const result = await post([device, verb, name], members, getToken(), {urgent, waiting});
    underWay--;
    pollNow();
    if (result.ok) {
      const returned = verb === 'set' ? specs : returns?.() ?? [];
      return say('good', describe(result, returned, waiting || !waits));
    }
    if (result.error !== 'unauthorized')
      return say(result.error === 'no_reply' ? 'warn' : 'bad', result.message ?? 'It failed.');
    setToken('');
    say('bad', 'Refused: the token is wrong. Unlock, then press again.');
  }

  /** @param {Members} members as they are now; a change to a field withdraws the question */
  function ask(members) {
    const close = () => {
      question.replaceChildren();
      go.focus();
    };
    const cancel = button('Cancel', close);
    const yes = trigger(`Yes, run ${name}`, false, () => {
      close();
      return send([...members, ['confirm', true]]);
    });

    yes.className = 'urgent';
    say('', '');
    question.replaceChildren(make('p', {}, `${name} on ${device} cannot be undone.`),
      make('div', 'line', cancel, yes));
    cancel.focus();
  }

  async function pressed() {
    const members = underWay > 0 && !urgent ? null : collect();
    if (members && confirm) ask(members);
    else if (members) await send(members);
  }

  inputs.addEventListener('input', () => {
    question.replaceChildren();
    // "Done" must not stand beside a value that has not been sent.
    if (outcome.classList.contains('good')) say('', '');
  });
  fields.forEach(({input}, index) => input.addEventListener('keydown', (event) => {
    const {key} = /** @type {KeyboardEvent} */ (event);
    if (key !== 'Enter' || input instanceof HTMLSelectElement) return;
    event.preventDefault();
    (fields[index + 1]?.input ?? go).focus();
  }));

  return {
    element: make('div', {'class': 'form', 'role': 'group', 'aria-label': `${verb} ${name}`},
      inputs, go, question, outcome),
    update(now) {
      specs = now;
      fields.forEach((each, index) => each.update(now[index]));
    },
  };
}
