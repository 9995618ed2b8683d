import { Snippet } from '../print/byte-sink.js';
import type { Dialect } from '../print/cells.js';
import { printedPlainly } from '../print/quoted-text.js';

export const JSON_DIALECT: Dialect = {
  null: new Snippet('null'),
  quote: '"',
  text(sink, text) {
    if (!printedPlainly(sink, text)) sink.text(JSON.stringify(text));
  },
};
