// The token for writes: from the address or a dialog, and kept for the life of the tab.
import {byId, setText} from './dom.js';

const KEY = 'rtugate-token';
const FITS_A_HEADER = /^[ -~]+$/;

const dialog = /** @type {HTMLDialogElement} */ (byId('ask'));
const input = /** @type {HTMLInputElement} */ (byId('token'));
let token = '';

export function getToken() {
  return token;
}

/** @param {string} text empty to forget it */
export function setToken(text) {
  token = text;
  setText(byId('lock'), token ? 'Lock' : 'Unlock');
  try {
    if (token) sessionStorage.setItem(KEY, token);
    else sessionStorage.removeItem(KEY);
  } catch {
    // The browser forbids storage, so it lasts until the page is loaded again.
  }
}

export function askForToken() {
  setText(byId('ask-error'), '');
  if (!dialog.open) dialog.showModal();
}

/** @param {string} text from "#token=" */
export function offerToken(text) {
  if (FITS_A_HEADER.test(text)) setToken(text);
}

function takeTyped() {
  if (!FITS_A_HEADER.test(input.value.trim())) {
    setText(byId('ask-error'), 'Enter the token. It must be plain ASCII.');
    return;
  }
  setToken(input.value.trim());
  dialog.close();
}

export function initToken() {
  try {
    setToken(sessionStorage.getItem(KEY) ?? '');
  } catch {
    setToken('');
  }
  byId('lock').addEventListener('click', () => (token ? setToken('') : askForToken()));
  byId('ask-take').addEventListener('click', takeTyped);
  byId('ask-cancel').addEventListener('click', () => dialog.close());
  dialog.addEventListener('close', () => (input.value = ''));
  input.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter') return;
    // Or the same key would press the button that the focus returns to.
    event.preventDefault();
    takeTyped();
  });
}
