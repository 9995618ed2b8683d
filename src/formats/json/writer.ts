import { ByteSink } from '../print/byte-sink.js';
import { printRows } from '../print/rows.js';
import type { ResultWriterFactory } from '../result-writer.js';
import { JSON_DIALECT } from './dialect.js';

const LAYOUT = { open: '[', close: ']', between: ',' };

/** `{"columns":[{"name","type"}],"rows":[[…]],"rowCount":n}` */
export const createJsonWriter: ResultWriterFactory = (columns, options) => {
  const sink = new ByteSink();
  let rowCount = 0;
  return {
    begin: () => Buffer.from(`{"columns":${JSON.stringify(columns, ['name', 'type'])},"rows":[`),
    write(batch) {
      if (rowCount > 0 && batch.rowCount > 0) sink.text(LAYOUT.between);
      printRows(sink, batch, options, JSON_DIALECT, LAYOUT);
      rowCount += batch.rowCount;
      return sink.take();
    },
    end: () => Buffer.from(`],"rowCount":${rowCount}}`),
  };
};
