import type { PrintOptions } from '../cell-printer.js';
import { ByteSink } from '../print/byte-sink.js';
import { printRows } from '../print/rows.js';
import type { ResultWriter, ResultWriterFactory } from '../result-writer.js';
import { JSON_DIALECT } from './dialect.js';

const LAYOUT = { open: '[', close: ']', between: ',' };

/** Prints the rows alone, as an array of arrays. */
export function createRowsWriter(options: PrintOptions): ResultWriter & { readonly rowCount: number } {
  const sink = new ByteSink();
  let rowCount = 0;
  return {
    get rowCount() {
      return rowCount;
    },
    begin: () => Buffer.from('['),
    write(batch) {
      if (rowCount > 0 && batch.rowCount > 0) sink.text(LAYOUT.between);
      printRows(sink, batch, options, JSON_DIALECT, LAYOUT);
      rowCount += batch.rowCount;
      return sink.take();
    },
    end: () => Buffer.from(']'),
  };
}

/** `{"columns":[{"name","type"}],"rows":[[…]],"rowCount":n}` */
export const createJsonWriter: ResultWriterFactory = (columns, options) => {
  const rows = createRowsWriter(options);
  return {
    begin: () => Buffer.from(`{"columns":${JSON.stringify(columns, ['name', 'type'])},"rows":[`),
    write: (batch) => rows.write(batch),
    end: () => Buffer.from(`],${JSON.stringify({ rowCount: rows.rowCount, ...options.trailer }).slice(1)}`),
  };
};
