import { ByteSink, Snippet } from '../print/byte-sink.js';
import { printRows } from '../print/rows.js';
import type { ResultWriterFactory } from '../result-writer.js';
import { JSON_DIALECT } from './dialect.js';

/** A repeated name becomes `name_2`, `name_3` and so on, skipping what another column is called. */
function distinctKeys(names: string[]): string[] {
  const taken = new Set(names);
  const lastNumber = new Map<string, number>();
  return names.map((name) => {
    let number = (lastNumber.get(name) ?? 0) + 1;
    while (number > 1 && taken.has(`${name}_${number}`)) number++;
    lastNumber.set(name, number);
    return number === 1 ? name : `${name}_${number}`;
  });
}

/** One JSON object per row and line. */
export const createNdjsonWriter: ResultWriterFactory = (columns, options) => {
  const sink = new ByteSink();
  const labels = distinctKeys(columns.map(({ name }) => name)).map(
    (key) => new Snippet(`${JSON.stringify(key)}:`),
  );
  const layout = { open: '{', labels, close: '}\n', between: '' };
  return {
    begin: () => sink.take(),
    write(batch) {
      printRows(sink, batch, options, JSON_DIALECT, layout);
      return sink.take();
    },
    end: () => sink.take(),
  };
};
