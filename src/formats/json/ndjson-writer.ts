import { ByteSink, Snippet } from '../print/byte-sink.js';
import { printRows } from '../print/rows.js';
import { distinctNames, type ResultWriterFactory } from '../result-writer.js';
import { JSON_DIALECT } from './dialect.js';

/** One JSON object per row and line. */
export const createNdjsonWriter: ResultWriterFactory = (columns, options) => {
  const sink = new ByteSink();
  const labels = distinctNames(columns).map((key) => new Snippet(`${JSON.stringify(key)}:`));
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
