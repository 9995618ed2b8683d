import { accepted, Faults, invalid, show } from '../../errors/faults.js';
import { runInTurns, type Steps, Turns } from '../../runtime/turns.js';
import { builtColumn, type Draft, type DraftColumn } from '../draft.js';
import { apparentUnit, dayOf, isSmall, roundedWarning, UNIT_NAMES } from '../import/epochs.js';
import type { HoldMemory } from '../import/memory.js';
import type { Block, NamedCells } from '../import/repeats.js';
import { type Route, Router, tagIdentities, unusedWarning } from '../import/target.js';
import { type Clock, floorDiv, NANOS_PER } from '../time.js';
import { type ArrowArray, openArray, openEncodedArray, pickRows, type Slicer } from './arrays.js';
import { type ArrowChoices, type ArrowColumns, readColumns } from './columns.js';
import { naturalType, toColumn } from './convert.js';
import { Dictionaries } from './dictionaries.js';
import { malformed } from './flatbuffer.js';
import { readMessages } from './messages.js';
import { RecordBatch } from './record-batch.js';
import { columnPlace, type Field, readSchema } from './schema.js';

/** A batch is read in slices of this many cells, with pauses between. */
const SLICE = { cells: 200_000, rows: 32_768 };
/** About the bytes that a text cell and a column take in the heap, besides their content. */
const OVERHEAD = { text: 24, column: 1000 };

export interface ArrowOptions extends ArrowChoices {
  clock: Clock;
  /** Whether the caller named the unit of integer times. */
  unitStated?: boolean;
  roundTimes?: boolean;
  /** Also bounds the cells of one batch, and the bytes of all dictionaries together. */
  maxMessageBytes: number;
  hold?: HoldMemory;
  /** Gets what was assumed or left out, by its kind. */
  warnings?: Map<string, string | false>;
}

export interface ArrowDraft extends Draft, Block {
  /** About the bytes that its cells take in memory; with nulls and dictionaries, far more than were sent. */
  weight: number;
  /** Whether it holds the last rows of a record batch. */
  endsBatch: boolean;
}

const isText = ({ type }: Field) => type.kind === 'text' || type.kind === 'binary' || type.kind === 'decimal';

function asText({ values, nulls }: ArrowArray): ArrowArray {
  return { values: Array.from(values, (value, row) => (nulls?.[row] ? '' : String(value))), nulls };
}

/** Turns the batches of one stream into drafts. */
class DraftReader {
  readonly dictionaries: Dictionaries;
  private readonly router: Router;
  private rowsRead = 0;
  private rounded = 0;

  constructor(
    readonly fields: Field[],
    private readonly columns: ArrowColumns,
    private readonly options: ArrowOptions,
  ) {
    this.dictionaries = new Dictionaries(fields, options.maxMessageBytes, options.hold);
    this.router = new Router(options.table);
    options.warnings?.set('unused', unusedWarning(columns.unused.map(({ name }) => name)));
  }

  async *read(batch: RecordBatch, turns: Turns): AsyncGenerator<ArrowDraft> {
    const { time, keys, name, values, labels } = this.columns;
    const used = [time, ...keys, ...(name ? [name] : []), ...values, ...labels];
    const firstRow = this.rowsRead;
    this.rowsRead += batch.rowCount;
    const slicers = await runInTurns(this.openColumns(batch, firstRow), turns);
    const step = Math.min(SLICE.rows, Math.ceil(SLICE.cells / used.length));
    const rowWeight =
      batch.bytes / batch.rowCount + 8 * this.fields.length + OVERHEAD.text * used.filter(isText).length;
    for (let start = 0; start < batch.rowCount; start += step) {
      const end = Math.min(batch.rowCount, start + step);
      const { expandedBytes } = batch;
      const arrays = new Map<Field, ArrowArray>();
      for (const field of used) {
        arrays.set(field, (slicers.get(field) as Slicer<ArrowArray>)(start, end));
        if (turns.isOver) await turns.next();
      }
      const drafts = await runInTurns(
        this.draftsOf((field) => arrays.get(field) as ArrowArray, firstRow + start),
        turns,
      );
      drafts[0].weight += (end - start) * rowWeight + batch.expandedBytes - expandedBytes;
      drafts[drafts.length - 1].endsBatch = end === batch.rowCount;
      for (const draft of drafts) {
        yield draft;
        if (turns.isOver) await turns.next();
      }
    }
  }

  private *openColumns(batch: RecordBatch, firstRow: number): Steps<Map<Field, Slicer<ArrowArray>>> {
    const slicers = new Map<Field, Slicer<ArrowArray>>();
    for (const field of this.fields) {
      const { type, dictionary } = field;
      const slicer = dictionary
        ? openEncodedArray(batch, dictionary.index, type, this.dictionaries.cellsOf(dictionary.id))
        : openArray(batch, type, (row) => placeIn(field, firstRow + row));
      slicers.set(field, slicer);
      yield;
    }
    batch.finish();
    return slicers;
  }

  private *draftsOf(arrayOf: (field: Field) => ArrowArray, firstRow: number): Steps<ArrowDraft[]> {
    const { time, keys, name } = this.columns;
    const { device } = this.options;
    const times = this.readTimes(arrayOf(time), (row) => placeIn(time, firstRow + row));
    if (keys.length === 0 && !name)
      return [
        this.draftOf(
          { device, measurement: undefined, identity: device },
          times,
          arrayOf,
          (row) => firstRow + row,
        ),
      ];
    const deciding = [...keys, ...(name ? [name] : [])];
    const cells = deciding.map((field) => asText(arrayOf(field)).values as string[]);
    const byCells = new Map<string, number[]>();
    const groups = new Map<string, { route: Route; rows: number[] }>();
    for (let row = 0; row < times.length; row++) {
      if (row % 1024 === 0) yield;
      const key = cells.length === 1 ? cells[0][row] : cells.map((column) => column[row]).join('\0');
      if (byCells.get(key)?.push(row)) continue;
      const texts = cells.map((column) => column[row]);
      const found = this.router.route(device, texts.slice(0, keys.length), name && texts[keys.length]);
      const route = accepted(found, placeIn(deciding[Math.max(0, texts.indexOf(''))], firstRow + row));
      const group = groups.get(route.identity) ?? { route, rows: [] };
      groups.set(route.identity, group);
      byCells.set(key, group.rows);
      group.rows.push(row);
    }
    const drafts: ArrowDraft[] = [];
    for (const { route, rows } of groups.values()) {
      const own = pickRows({ values: times, nulls: undefined }, rows).values as BigInt64Array;
      drafts.push(
        this.draftOf(
          route,
          own,
          (field) => pickRows(arrayOf(field), rows),
          (row) => firstRow + rows[row],
        ),
      );
      yield;
    }
    return drafts;
  }

  private draftOf(
    route: Route,
    times: BigInt64Array,
    arrayOf: (field: Field) => ArrowArray,
    placeOf: Block['placeOf'],
  ): ArrowDraft {
    const { values, labels, measurements } = this.columns;
    const { clock, table } = this.options;
    const columns: DraftColumn[] = [];
    const fields: NamedCells[] = [];
    const tags = new Map<string, ArrowArray>();
    for (const field of values) {
      const array = arrayOf(field);
      const measurement = (route.measurement ?? measurements.get(field)) as string;
      fields.push({ name: field.name, measurement, ...array });
      columns.push({
        measurement,
        stated: undefined,
        guess: () =>
          array.nulls?.includes(0) === false ? undefined : (field.iotdbType ?? naturalType(field.type)),
        build: (type, refuse) => toColumn(array, field.type, type, clock, refuse),
        locate: (row) => placeIn(field, placeOf(row)),
      });
    }
    for (const field of labels) {
      const array = field.type.kind === 'text' ? arrayOf(field) : asText(arrayOf(field));
      const measurement = measurements.get(field) as string;
      const column = { type: 'STRING', values: array.values as string[], nulls: array.nulls } as const;
      if (table?.categoryOf(measurement) === 'TAG') tags.set(measurement, array);
      columns.push(builtColumn(measurement, column, (row) => placeIn(field, placeOf(row))));
    }
    const identity = tagIdentities(tags, times.length, route.identity);
    const weight = OVERHEAD.column * columns.length;
    return { device: route.device, times, columns, identity, fields, placeOf, weight, endsBatch: false };
  }

  private readTimes(array: ArrowArray, locate: DraftColumn['locate']): BigInt64Array {
    const { type } = this.columns.time;
    const { clock, roundTimes } = this.options;
    const nullAt = array.nulls?.indexOf(1) ?? -1;
    if (nullAt >= 0) throw invalid(locate(nullAt), 'the time is null; drop the row, or give it a time');
    if (type.kind === 'integer') this.checkUnit(array);
    const faults = new Faults();
    const { values } = toColumn(
      roundTimes ? this.roundDown(array) : array,
      type,
      'TIMESTAMP',
      clock,
      (row, detail) => {
        faults.add(locate(row), detail.replace('round it first', 'set roundTimes=true to round it down'));
      },
    );
    faults.throwIfAny();
    return values as BigInt64Array;
  }

  private roundDown(array: ArrowArray): ArrowArray {
    const { type } = this.columns.time;
    const { clock, warnings } = this.options;
    const step = NANOS_PER[clock.precision] / NANOS_PER[type.kind === 'timestamp' ? type.unit : clock.unit];
    if (type.kind === 'date' || step <= 1n) return array;
    const values = Array.from(array.values, (cell) => {
      const time = BigInt(cell as number | bigint);
      if (time % step !== 0n) this.rounded++;
      return floorDiv(time, step) * step;
    });
    warnings?.set('rounded', roundedWarning(this.rounded, clock));
    return { values, nulls: undefined };
  }

  private checkUnit({ values }: ArrowArray): void {
    const { clock, unitStated, warnings } = this.options;
    if (unitStated || !warnings || warnings.has('unit')) return;
    const odd = [values[0], values[values.length - 1]].find(
      (cell) => !isSmall(Number(cell)) && apparentUnit(Number(cell)) !== clock.unit,
    );
    if (odd === undefined) return;
    const apparent = apparentUnit(Number(odd));
    const advice = apparent
      ? `If they count ${UNIT_NAMES[apparent]}, set precision=${apparent}`
      : 'If that is wrong, set precision or timeColumn';
    const detail = `The times were taken as ${UNIT_NAMES[clock.unit]} since 1970, so ${show(odd)} is ${dayOf(Number(odd), clock.unit)}. ${advice}.`;
    warnings.set('unit', detail);
  }
}

function placeIn({ name }: Field, row: number): string {
  return `${columnPlace(name)}, row index ${row}`;
}

/** Reads an Arrow IPC stream or file as it arrives. Each draft holds some rows of one device. */
export async function* readArrow(
  chunks: AsyncIterable<Buffer>,
  options: ArrowOptions,
): AsyncIterable<ArrowDraft> {
  const { maxMessageBytes, hold } = options;
  const turns = new Turns();
  let reader: DraftReader | undefined;
  for await (const message of readMessages(chunks, maxMessageBytes)) {
    const { kind, header, body } = message;
    if (kind === 'schema') {
      if (reader) throw malformed('it has a second schema');
      const fields = await runInTurns(readSchema(header), turns);
      reader = new DraftReader(fields, await runInTurns(readColumns(fields, options), turns), options);
    } else if (!reader) throw malformed('it does not start with a schema');
    else if (kind === 'dictionary') await reader.dictionaries.update(message);
    else
      yield* reader.read(
        await RecordBatch.open(header, body, reader.fields.length, maxMessageBytes, hold),
        turns,
      );
    if (turns.isOver) await turns.next();
  }
  if (!reader) throw malformed('it has no schema');
}
