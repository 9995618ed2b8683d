import { element } from '../common/dom.js';
import { MAX_LISTED } from './samples.js';

const MAX_CHARACTERS = 1000;

const shorten = (text) =>
  text.length > MAX_CHARACTERS ? `${text.slice(0, MAX_CHARACTERS)}… (${text.length} characters)` : text;

/** Stands in for a chart where values have no height: text, dates and bytes. Newest first. */
export class ValueList {
  #body = element('tbody');
  #shown;
  node = element(
    'div',
    { className: 'values', tabIndex: 0, role: 'group' },
    element('table', {}, this.#body),
  );

  constructor({ path }) {
    this.node.ariaLabel = `Values of ${path}`;
  }

  draw(rows, { clock }) {
    const listed = rows.slice(-MAX_LISTED).reverse();
    // A live view draws every second, which would undo a selection of text.
    if (listed[0] === this.#shown?.[0] && listed.length === this.#shown?.length) return;
    this.#shown = listed;
    const toRow = ({ time, max }) =>
      element(
        'tr',
        {},
        element('th', { scope: 'row' }, clock.print(time)),
        element('td', {}, shorten(String(max))),
      );
    this.#body.replaceChildren(...listed.map(toRow));
  }
}
