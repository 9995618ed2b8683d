import { Injectable } from '@nestjs/common';
import { type Outcome, partialWrite, withOutcome } from '../../data/writing/outcome.js';
import { Writer } from '../../data/writing/writer.js';
import { accepted, Faults, invalid } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { type ArrowDraft, readArrow } from '../../formats/arrow/reader.js';
import { Overwrites } from '../../formats/import/overwrites.js';
import { asking, questionOf } from '../../formats/import/questions.js';
import type { Clashes } from '../../formats/import/repeats.js';
import type { Clock } from '../../formats/time.js';
import { readDevice } from '../../iotdb/path.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { runInTurns, Turns } from '../../runtime/turns.js';
import { type Destination, openDestination } from './destination.js';
import type { ArrowTableOptions, ArrowTabletOptions, ArrowWritten } from './import.dto.js';
import { writeJoined } from './joined-drafts.js';
import { type PlacedTablet, toDraft } from './placed-tablet.js';
import { previewOf } from './preview.js';

const MAX_REJECTED_ROWS = 1_000_000;
const MAX_WEIGHT_PER_BYTE = 8;
const MAX_COLUMNS_PER_PORTION = 50_000;

type Options = ArrowTabletOptions & ArrowTableOptions;

/** Gathers an upload's record batches up to the body cap, so that one within it is checked whole. */
async function* inPortions(
  upload: AsyncIterable<Buffer>,
  read: (chunks: AsyncIterable<Buffer>) => AsyncIterable<ArrowDraft>,
  { settings: { maxBodyBytes: bytes }, ticket }: RequestContext,
) {
  let size = { received: 0, weight: 0, columns: 0 };
  let drafts: ArrowDraft[] = [];
  // A batch of which a part is written is finished before the next one is read.
  let begun = false;
  async function* counted() {
    for await (const chunk of upload) {
      size.received += chunk.length;
      yield chunk;
    }
  }
  for await (const draft of read(counted())) {
    drafts.push(draft);
    size.weight += draft.weight;
    size.columns += draft.columns.length;
    ticket?.holdMemory('portion', size.weight);
    const heavy = size.weight > MAX_WEIGHT_PER_BYTE * bytes || size.columns >= MAX_COLUMNS_PER_PORTION;
    if (!heavy && !(draft.endsBatch && (begun || size.received > bytes))) continue;
    begun = !draft.endsBatch;
    yield { drafts, last: false };
    drafts = [];
    size = { received: 0, weight: 0, columns: 0 };
  }
  yield { drafts, last: true };
}

/** One upload of Arrow. */
class ArrowImport {
  private readonly total: Outcome = { written: 0, rejected: [] };
  private readonly overwrites = new Overwrites();
  private readonly warnings = new Map<string, string | false>();
  private readonly clock: Clock;
  private rowsDone = 0;
  private rejectedRows = 0;

  constructor(
    private readonly ctx: RequestContext,
    private readonly destination: Destination,
    private readonly options: Options,
  ) {
    this.clock = ctx.clock(options);
  }

  async run(upload: AsyncIterable<Buffer>, device: string): Promise<ArrowWritten> {
    const {
      options,
      clock,
      warnings,
      total,
      destination: { table },
    } = this;
    const { maxBodyBytes } = this.ctx.settings;
    const { timeColumn, keyColumns, nameColumn, valueColumn, ignoreColumns, roundTimes } = options;
    const reading = {
      ...{
        device,
        table,
        clock,
        warnings,
        timeColumn,
        keyColumns,
        nameColumn,
        valueColumn,
        ignoreColumns,
        roundTimes,
      },
      unitStated: options.precision !== undefined,
      maxMessageBytes: 4 * maxBodyBytes,
      hold: this.ctx.ticket?.holdMemory,
    };
    try {
      for await (const { drafts, last } of inPortions(
        upload,
        (chunks) => readArrow(chunks, reading),
        this.ctx,
      )) {
        const { clashes, error } = await this.compare(drafts, last);
        if (options.preview) {
          this.overwrites.count(clashes);
          const isField = table && ((name: string) => table.categoryOf(name) === 'FIELD');
          const preview = previewOf(await this.build(drafts), clock, last, isField);
          return {
            written: 0,
            ...this.notes(),
            preview,
            question: questionOf(error),
          };
        }
        if (error) throw error;
        await this.write(drafts);
        this.overwrites.count(clashes);
      }
    } catch (error) {
      const question = options.preview ? questionOf(error) : undefined;
      if (question) return { written: 0, question };
      throw error instanceof GatewayError ? this.stopped(error) : error;
    }
    if (total.rejected.length > 0) throw partialWrite(options.test ? { ...total, written: 0 } : total, false);
    return {
      ...(options.test ? { written: 0, sent: total.written } : { written: total.written }),
      ...this.notes(),
    };
  }

  private async compare(
    drafts: ArrowDraft[],
    last: boolean,
  ): Promise<{ clashes: Clashes; error: GatewayError | undefined }> {
    const context = {
      choices: this.options,
      clock: this.clock,
      intoTable: Boolean(this.destination.table),
      localTimes: false,
    };
    const { clashes, doubt } = await runInTurns(this.overwrites.check(drafts, last, context));
    if (!doubt) return { clashes, error: undefined };
    const pointer = `row index ${clashes.samples[0].place}`;
    const message = `${pointer}: ${doubt.detail}`;
    return {
      clashes,
      error: asking(message, [{ pointer, detail: doubt.detail }], doubt.toQuestion(pointer)),
    };
  }

  /** Reads all cells as the types of their series, or throws for those that do not fit. */
  private async build(drafts: ArrowDraft[]): Promise<PlacedTablet[]> {
    const series = drafts.flatMap(({ device, columns }) =>
      columns.map(({ measurement }) => ({ device, measurement })),
    );
    const types = await this.destination.lookUp(series);
    const [faults, turns] = [new Faults(), new Turns()];
    const tablets: PlacedTablet[] = [];
    for (const { device, times, columns, placeOf } of drafts) {
      const tablet: PlacedTablet = { device, times, placeOf, measurements: [], columns: [] };
      for (const source of columns) {
        const type = source.stated ?? types.get(`${device}.${source.measurement}`) ?? source.guess();
        if (!type) continue;
        tablet.measurements.push(source.measurement);
        tablet.columns.push(
          source.build(type, (row, detail) => {
            faults.add(source.locate(row), detail);
          }),
        );
        faults.throwIfAny();
        if (turns.isOver) await turns.next();
      }
      tablets.push(tablet);
    }
    return tablets;
  }

  private async write(drafts: ArrowDraft[]): Promise<void> {
    if (drafts.length === 0) return;
    // A table takes one draft at a time, so all of them are checked first.
    const checked = this.destination.table
      ? (await this.build(drafts)).map((tablet) => toDraft(tablet, 'row index'))
      : drafts;
    const { written, rejected } = await writeJoined(checked, this.destination);
    this.total.written += written;
    for (const { times } of drafts) this.rowsDone += times.length;
    for (const rejection of rejected) {
      this.total.rejected.push({ ...rejection, rows: rejection.rows.map(drafts[rejection.index].placeOf) });
      this.rejectedRows += rejection.rows.length;
    }
    if (this.rejectedRows > MAX_REJECTED_ROWS)
      throw new GatewayError('REFUSED', `Too many values were rejected: ${this.total.rejected[0].reason}`);
  }

  /** These fields are left out of the reply while there is nothing to tell. */
  private notes(): Omit<ArrowWritten, 'written'> {
    const { overwritten, places, duplicates } = this.overwrites;
    const warnings = [...this.warnings.values(), ...this.overwrites.warnings('row index')].filter(
      (text) => text !== false,
    );
    return {
      ...(overwritten > 0 && { overwritten, overwrittenRows: places }),
      ...(duplicates > 0 && { duplicates }),
      ...(warnings.length > 0 && { warnings }),
    };
  }

  private stopped(error: GatewayError): GatewayError {
    const inDoubt = this.destination.inDoubt && error.status < 500;
    if (this.options.test || (this.rowsDone === 0 && !inDoubt)) return error;
    const more = inDoubt ? ', and perhaps some more; sending it again is safe' : '';
    const message = `${error.message}. The stream's first ${this.rowsDone} rows had been written by then${more}`;
    const stopped = withOutcome(error, message, this.total);
    Object.assign(stopped.extensions ?? {}, { question: questionOf(error) });
    return stopped;
  }
}

@Injectable()
export class ArrowInserts {
  constructor(private readonly writer: Writer) {}

  async insert(
    ctx: RequestContext,
    upload: AsyncIterable<Buffer>,
    options: ArrowTabletOptions,
  ): Promise<ArrowWritten> {
    if (options.device === undefined)
      throw invalid('/device', 'is missing; name the device of an Arrow stream with ?device=');
    const device = accepted(readDevice(options.device), '/device');
    return new ArrowImport(ctx, await openDestination(ctx, this.writer, options), options).run(
      upload,
      device,
    );
  }

  async insertTable(
    ctx: RequestContext,
    upload: AsyncIterable<Buffer>,
    options: ArrowTableOptions,
  ): Promise<ArrowWritten> {
    const destination = await openDestination(ctx, this.writer, options);
    if (!destination.table)
      throw invalid('/table', 'is missing; name the table of an Arrow stream with ?database=&table=');
    return new ArrowImport(ctx, destination, options).run(upload, destination.table.name);
  }
}
