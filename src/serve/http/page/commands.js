// A device's commands: one press for an urgent one, and a form for the chosen one of the rest.
import {button, keyedList, make, nameOf, setText} from './dom.js';
import {shapeOf} from './field.js';
import {orderForm} from './form.js';

/** @typedef {import('./types.js').Command} Command */

/** @param {Command} command */
const onePress = ({urgent, confirm, args}) => urgent && !confirm && args.length === 0;

/** @param {Command} command */
const keyOf = ({name, urgent, confirm, waits, args}) =>
  JSON.stringify([name, urgent, confirm, waits, args.map(shapeOf)]);

/**
 * @param {string} device
 * @param {Command} command
 * @param {() => Command['values']} [returns]
 */
const formFor = (device, {name, confirm, urgent, waits, args}, returns) =>
  orderForm({device, verb: 'call', name, confirm, urgent, waits, returns}, args);

/**
 * @param {string} device
 * @returns {import('./dom.js').Part<Command[]>}
 */
export function urgentCommands(device) {
  const element = make('div', 'stops');
  const show = keyedList(element, keyOf, (command) => {
    const form = formFor(device, command).element;
    form.dataset.call = command.name;
    return {element: form, update: ({description}) => (form.title = description ?? '')};
  });
  return {element, update: (commands) => show(commands.filter(onePress))};
}

/**
 * @param {string} device
 * @returns {import('./dom.js').Part<Command[]>}
 */
export function commandPanel(device) {
  const menu = make('div', 'chips'), forms = make('div');
  const element = make('section', 'panel', make('h2', {}, 'Commands'), menu, forms);
  /** @type {Command[]} */
  let commands = [];
  /** @type {Set<string>} */
  const opened = new Set(); // their forms stay, with what was typed and the last result
  let chosen = '';

  const showMenu = keyedList(menu, nameOf, (/** @type {Command} */ {name}) => {
    const choice = button(name, () => {
      chosen = chosen === name ? '' : name;
      opened.add(name);
      draw();
    }, 'chip');
    choice.dataset.command = name;
    return {
      element: choice,
      update: () => choice.setAttribute('aria-expanded', String(chosen === name)),
    };
  });

  const showForms = keyedList(forms, keyOf, (first) => {
    let returned = first.values;
    const form = formFor(device, first, () => returned), about = make('p', 'muted');
    const effect = make('span');
    const box = make('div', {'class': 'command', 'data-call': first.name},
      make('div', 'line', make('h3', {}, first.name), effect), about, form.element);
    return {
      element: box,
      update({name, description, writes, moves, args, values}) {
        returned = values;
        box.hidden = chosen !== name;
        setText(about, description ?? '');
        setText(effect, moves ? 'can move the machine' : writes ? 'writes' : 'only reads');
        effect.className = moves ? 'pill warn' : 'pill';
        form.update(args);
      },
    };
  });

  function draw() {
    element.hidden = commands.length === 0;
    showMenu(commands);
    showForms(commands.filter(({name}) => opened.has(name)));
  }

  return {
    element,
    update(all) {
      commands = all.filter((command) => !onePress(command));
      draw();
    },
  };
}
