import type { ColumnInfo } from '../../iotdb/batch.js';
import { ByteSink, Snippet } from '../print/byte-sink.js';
import type { Dialect } from '../print/cells.js';
import { printedPlainly } from '../print/quoted-text.js';
import { printRows } from '../print/rows.js';
import type { ResultWriterFactory, WriterOptions } from '../result-writer.js';
import { formatLocalTime } from '../time.js';

const BYTE_ORDER_MARK = '\uFEFF';
// Text that already has apostrophes before such a character gets one more, so that it can be taken off again.
const FORMULA = /^'*[=+\-@\t\r]/;

function guarded(text: string, { csvText }: WriterOptions): string {
  return csvText === 'safe' && FORMULA.test(text) ? `'${text}` : text;
}

function inQuotes(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}

function headerCell({ name, type }: ColumnInfo, options: WriterOptions): string {
  // A mixed column has no one type that an importer could create a series with.
  const typed = options.csvTypes && name !== 'Time' && type !== 'MIXED';
  const text = guarded(typed ? `${name}(${type})` : name, options);
  // Some spreadsheets also split at semicolons and tabs.
  return /^$|[",;\t\r\n]/.test(text) || text.includes(options.separator ?? ',') ? inQuotes(text) : text;
}

/** RFC 4180 with `\n` line ends. Text is always quoted, so that "" differs from null and "12" from 12. */
export const createCsvWriter: ResultWriterFactory = (columns, options) => {
  const { spreadsheet, separator = ',', decimalComma, clock } = options;
  const layout = { open: '', close: '\n', between: '', separator: separator.charCodeAt(0) };
  const header = columns.map((column) => headerCell(column, options)).join(separator);
  const sink = new ByteSink();
  const dialect: Dialect = {
    null: new Snippet(''),
    quote: '',
    time: spreadsheet ? (time) => formatLocalTime(time, clock) : undefined,
    decimalComma,
    text(target, text) {
      const cell = guarded(text, options);
      if (!printedPlainly(target, cell)) target.text(inQuotes(cell));
    },
  };
  return {
    begin: () => Buffer.from(`${spreadsheet ? BYTE_ORDER_MARK : ''}${header}\n`),
    write(batch) {
      printRows(sink, batch, options, dialect, layout);
      return sink.take();
    },
    end: () => sink.take(),
  };
};
