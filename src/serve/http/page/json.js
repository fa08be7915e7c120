// JSON without loss. JSON.parse rounds a 64-bit count to a double, and its objects put a name
// such as "1" first. Here a number keeps its digits, and an object is a Map.

/** A number, as the text that JSON has for it. */
export class Decimal {
  /** @param {string} text */
  constructor(text) {
    this.text = text;
  }

  toString() {
    return this.text;
  }

  /**
   * Takes "+5", ".5" and "007" too, but no comma: "1,500" has two meanings.
   * @param {string} typed
   * @returns {Decimal | null}
   */
  static from(typed) {
    const parts = /^(?:\+|(-))?(?=\.?\d)0*(\d*)(?:\.(\d*))?(e[+-]?\d+)?$/i.exec(typed);
    if (!parts) return null;
    const [, sign = '', whole, fraction, exponent = ''] = parts;
    return new Decimal(`${sign}${whole || '0'}${fraction ? `.${fraction}` : ''}${exponent}`);
  }
}

/**
 * @param {string} text
 * @returns {any} of Map, Array, Decimal, string, boolean and null
 */
export function parse(text) {
  JSON.parse(text); // Throws unless it is well formed, which what follows relies on.

  const tokens = text.match(/"(?:[^"\\]|\\.)*"|[[\]{}]|[^\s,:[\]{}"]+/g) ?? [];
  let at = 0;

  /** @returns {unknown} */
  function next() {
    const token = tokens[at++];
    if (token !== '{' && token !== '[')
      return /^[-\d]/.test(token) ? new Decimal(token) : JSON.parse(token);

    const items = [];
    while (tokens[at] !== '}' && tokens[at] !== ']')
      items.push(token === '{' ? [next(), next()] : next());
    at++;
    return token === '{' ? new Map(/** @type {[string, unknown][]} */ (items)) : items;
  }
  return next();
}

/**
 * @param {Iterable<[string, import('./types.js').Value]>} members
 * @returns {string} a JSON object
 */
export function stringify(members) {
  const texts = Array.from(members, ([name, value]) =>
    `${JSON.stringify(name)}:${value instanceof Decimal ? value : JSON.stringify(value)}`);
  return `{${texts.join(',')}}`;
}
