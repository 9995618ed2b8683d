import { type CsvFault, describeFault } from '../../formats/csv/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { Outcome } from '../../data/writing/outcome.js';
import type { CsvDetected, CsvImported } from './csv.dto.js';
import type { Portion, PortionReader, RowsTablet } from './portion-reader.js';

const MAX_LISTED = 1000;
const MAX_LISTED_LINES = 100;
const MAX_DEVICES = 100;

/** Values of one series that IoTDB would not store, for one reason. */
interface Rejected {
  device: string;
  measurement: string;
  reason: string;
  points: number;
  lines: number[];
}

function countRepeats({ times }: RowsTablet): number {
  const sorted = times.toSorted();
  let repeats = 0;
  for (let row = 1; row < sorted.length; row++) if (sorted[row] === sorted[row - 1]) repeats++;
  return repeats;
}

export function badRowsError(faults: CsvFault[], count: number): GatewayError {
  const more = count > 1 ? ` (and ${count - 1} more bad ${count > 2 ? 'rows' : 'row'})` : '';
  return new GatewayError('VALIDATION_FAILED', describeFault(faults[0]) + more, {
    errors: faults.slice(0, MAX_LISTED),
  });
}

/** For a file that fails before its first row. */
export function notStarted(error: unknown): never {
  if (!(error instanceof GatewayError)) throw error;
  const { code, message, status, errors } = error;
  throw new GatewayError(code, message, { status, errors, extensions: { written: 0, rows: 0, lastLine: 0 } });
}

/** How far one import has got. It only counts what IoTDB has answered for. */
export class Progress {
  /** Whether a portion was sent for which no answer came. */
  inDoubt = false;
  private written = 0;
  private rows = 0;
  private skipped = 0;
  private repeats = 0;
  private rejectedPoints = 0;
  private lastLine = 0;
  private readonly errors: CsvFault[] = [];
  private readonly rejected = new Map<string, Rejected>();
  private readonly devices = new Set<string>();

  constructor(private readonly reader: PortionReader) {}

  add({ tablets, bad, lastLine }: Portion, { written, rejected }: Outcome): void {
    this.written += written;
    this.skipped += bad.count;
    this.lastLine = lastLine;
    if (this.errors.length < MAX_LISTED)
      this.errors.push(...bad.faults.slice(0, MAX_LISTED - this.errors.length));
    // Without a Device column, every tablet has the same rows.
    for (const tablet of this.reader.layout.device ? tablets : tablets.slice(0, 1)) {
      this.rows += tablet.lines.length;
      this.repeats += countRepeats(tablet);
    }
    for (const { device, lines, columns } of tablets)
      if (this.devices.size < MAX_DEVICES && lines.length > 0 && columns.length > 0) this.devices.add(device);
    for (const { index, device, measurement, reason, rows } of rejected) {
      this.rejectedPoints += rows.length;
      const key = `${device}.${measurement} ${reason}`;
      const entry = this.rejected.get(key) ?? { device, measurement, reason, points: 0, lines: [] };
      if (this.rejected.size < MAX_LISTED) this.rejected.set(key, entry);
      entry.points += rows.length;
      for (const row of rows.slice(0, MAX_LISTED_LINES - entry.lines.length))
        entry.lines.push(tablets[index].lines[row]);
    }
  }

  throwIfRejected(): void {
    if (this.rejectedPoints === 0) return;
    const [{ device, measurement, reason }] = this.rejected.values();
    throw new GatewayError(
      'PARTIAL_WRITE',
      `IoTDB did not store ${this.rejectedPoints} points; "rejected" lists them. ${device}.${measurement}: ${reason}`,
    );
  }

  throwIfAllSkipped(): void {
    if (this.rows === 0 && this.skipped > 0) throw badRowsError(this.errors.splice(0), this.skipped);
  }

  summary(): CsvImported {
    const { written, rows, skipped, errors } = this;
    return {
      written,
      rows,
      skipped,
      errors,
      warnings: this.warnings(),
      devices: [...this.devices],
      detected: this.detected(),
    };
  }

  /** The error that ended the import, with how far it had got. */
  stopped({ code, message, status, iotdbCode, errors: last = [] }: GatewayError): GatewayError {
    const { errors, ...summary } = this.summary();
    const { lastLine, inDoubt } = this;
    const done = `The rows up to line ${lastLine} were imported (${this.rows} rows, ${this.written} points)`;
    const sure = this.rows > 0 ? `${done}, and none after it` : 'Nothing was written';
    const unsure = `${this.rows > 0 ? `${done}; some later` : 'Some'} rows may be stored, and sending the file again is safe`;
    const rejected = this.rejected.size > 0 ? [...this.rejected.values()] : undefined;
    const faults = [...last, ...errors];
    return new GatewayError(code, `${message.replace(/\.$/, '')}. ${inDoubt ? unsure : sure}.`, {
      status,
      iotdbCode,
      errors: faults.length > 0 ? faults : undefined,
      extensions: { ...summary, lastLine, rejected },
    });
  }

  private detected(): CsvDetected {
    const { table, layout, times, conventions, columnTypes } = this.reader;
    return {
      encoding: table.decoder.encoding,
      separator: table.separator,
      decimal: conventions.marks.detected,
      headerLine: table.header.row.line,
      layout: layout.kind,
      timeColumn: layout.time.name + (layout.clock ? ` + ${layout.clock.name}` : ''),
      timeFormat: times.format,
      timeZone: times.clock.zone.name,
      types: Object.fromEntries(columnTypes),
    };
  }

  private warnings(): string[] {
    const { table, layout, times, conventions } = this.reader;
    const { marks, placeholders } = conventions;
    return [
      table.decoder.assumed &&
        'The file is not UTF-8, and was read as Windows-1252; if letters look wrong, set encoding.',
      table.header.row.line > 1 &&
        `Line ${table.header.row.line} was taken for the header, and what is above it left out.`,
      ...table.header.units.map(({ line }) => `Line ${line} was taken for a row of units.`),
      layout.numbered && 'The first column has no heading, and was taken for row numbers and left out.',
      times.small &&
        this.rows > 0 &&
        `The times are small numbers, and were stored as ${times.clock.unit} since 1970.`,
      times.dates.assumed && 'Dates with dots were read day first; if they are not, set dateOrder.',
      marks.assumed &&
        `Every fraction has three digits, and was read as decimals; if the ${marks.detected} sets off thousands, set decimal.`,
      placeholders > 0 && `Cells such as "n/a" or "null" were read as empty: ${placeholders}.`,
      this.repeats > 0 &&
        `Rows that repeat the time of an earlier row, whose values they replace: at least ${this.repeats}.`,
    ].filter((warning) => warning !== false);
  }
}
