import type { Outcome } from '../../data/writing/outcome.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { MAX_LISTED_FAULTS as MAX_LISTED } from '../../formats/csv/bad-rows.js';
import { type CsvFault, describeFault, fileError } from '../../formats/csv/faults.js';
import { Overwrites } from '../../formats/import/overwrites.js';
import { asking, type Question, questionOf } from '../../formats/import/questions.js';
import type { Clashes } from '../../formats/import/repeats.js';
import { runInTurns } from '../../runtime/turns.js';
import type { CsvImported } from './csv.dto.js';
import { detectedBy, warningsOf } from './file-report.js';
import type { Portion, PortionReader, Reading } from './portion-reader.js';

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

export function badRowsError(faults: CsvFault[], count: number, question?: Question): GatewayError {
  const more = count > 1 ? ` (and ${count - 1} more bad ${count > 2 ? 'rows' : 'row'})` : '';
  return asking(describeFault(faults[0]) + more, faults, question);
}

/** For a file that fails before its first row. */
export function notStarted(error: GatewayError): GatewayError {
  const { code, message, status, errors } = error;
  const extensions = { written: 0, rows: 0, lastLine: 0, question: questionOf(error) };
  return new GatewayError(code, message, { status, errors, extensions });
}

/** How far one import has got. It only counts what IoTDB has answered for. */
export class Progress {
  private written = 0;
  private rows = 0;
  private skipped = 0;
  private readonly overwrites = new Overwrites();
  private rejectedPoints = 0;
  private lastLine = 0;
  private readonly errors: CsvFault[] = [];
  private readonly rejected = new Map<string, Rejected>();
  private readonly devices = new Set<string>();

  constructor(private readonly reader: PortionReader) {}

  /** Compares a portion with the rows before it. `error` asks about repeated times whose cause the file shows. */
  async compare({
    blocks,
    bad,
    last,
  }: Portion): Promise<{ clashes: Clashes; error: GatewayError | undefined }> {
    const { choices } = this.reader;
    const { layout, times } = this.reader.reading as Reading;
    const { clashes, doubt } = await runInTurns(
      this.overwrites.check(blocks, last, {
        choices,
        clock: times.clock,
        intoTable: layout.kind === 'table',
        timeColumn: layout.times.length === 1 ? layout.times[0].name : undefined,
        localTimes: times.dates.local,
      }),
    );
    if (doubt) return { clashes, error: fileError(clashes.samples[0].place, undefined, doubt) };
    // Words among numbers are more likely another series than missing values, if the file has a key column.
    const key =
      choices.onError !== 'skip' && bad.question?.option === 'missing'
        ? this.overwrites.likelyKey
        : undefined;
    if (!key) return { clashes, error: undefined };
    const message = `${describeFault(bad.faults[0])}. ${key.detail}.`;
    return { clashes, error: asking(message, bad.faults, key.toQuestion()) };
  }

  add({ tablets, rows, bad, lastLine }: Portion, clashes: Clashes, { written, rejected }: Outcome): void {
    this.written += written;
    this.rows += rows;
    this.skipped += bad.count;
    this.lastLine = lastLine;
    this.overwrites.count(clashes);
    this.errors.push(...bad.faults.slice(0, MAX_LISTED - this.errors.length));
    for (const { device, times, columns } of tablets)
      if (this.devices.size < MAX_DEVICES && times.length > 0 && columns.length > 0) this.devices.add(device);
    for (const { index, device, measurement, reason, rows } of rejected) {
      this.rejectedPoints += rows.length;
      const key = `${device}.${measurement} ${reason}`;
      const entry = this.rejected.get(key) ?? { device, measurement, reason, points: 0, lines: [] };
      if (this.rejected.size < MAX_LISTED) this.rejected.set(key, entry);
      entry.points += rows.length;
      for (const row of rows.slice(0, MAX_LISTED_LINES - entry.lines.length))
        entry.lines.push(tablets[index].placeOf(row));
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
    const { written, rows, skipped, errors, overwrites, reader } = this;
    return {
      written,
      rows,
      skipped,
      errors,
      overwritten: overwrites.overwritten,
      overwrittenLines: overwrites.places,
      duplicates: overwrites.duplicates,
      warnings: [...warningsOf(reader, rows), ...overwrites.warnings('line')].filter(
        (text) => text !== false,
      ),
      devices: [...this.devices],
      detected: detectedBy(reader),
    };
  }

  /** The error that ended the import, with how far it had got. `inDoubt` tells that a later portion may be stored in part. */
  stopped(error: GatewayError, inDoubt: boolean): GatewayError {
    const { code, message, status, iotdbCode, errors: last = [] } = error;
    const { errors, ...summary } = this.summary();
    const { lastLine } = this;
    const done = `The rows up to line ${lastLine} were imported (${this.rows} rows, ${this.written} points)`;
    const sure = this.rows > 0 ? `${done}, and none after it` : 'Nothing was written';
    const unsure = `${this.rows > 0 ? `${done}; some later` : 'Some'} rows may be stored, and sending the file again is safe`;
    const rejected = this.rejected.size > 0 ? [...this.rejected.values()] : undefined;
    const faults = [...last, ...errors];
    return new GatewayError(code, `${message.replace(/\.$/, '')}. ${inDoubt ? unsure : sure}.`, {
      status,
      iotdbCode,
      errors: faults.length > 0 ? faults : undefined,
      extensions: { ...summary, lastLine, rejected, question: questionOf(error) },
    });
  }
}
