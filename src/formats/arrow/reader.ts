import { accepted, Faults, invalid, Refusal, show } from '../../errors/faults.js';
import { readMeasurement, readSeriesPath, splitSeries } from '../../iotdb/path.js';
import type { Draft, DraftColumn } from '../draft.js';
import type { Clock } from '../time.js';
import { type ArrowArray, readArray, readEncodedArray } from './arrays.js';
import { naturalType, toColumn } from './convert.js';
import { Dictionaries } from './dictionaries.js';
import { malformed } from './flatbuffer.js';
import { type Message, readMessages } from './messages.js';
import { RecordBatch } from './record-batch.js';
import { columnPlace, type Field, readSchema } from './schema.js';

export interface ArrowOptions {
  /** In canonical form. */
  device: string;
  clock: Clock;
  timeColumn?: string;
  /** Also bounds the cells of one batch, and the bytes of all dictionaries together. */
  maxMessageBytes: number;
}

export interface ArrowDraft extends Draft {
  /** About the bytes that its cells take in memory; with nulls and dictionaries, far more than were sent. */
  weight: number;
}

function findTimeField(fields: Field[], timeColumn: string | undefined): Field {
  const named = fields.filter(({ name }) =>
    timeColumn === undefined ? /^time(?:stamp)?$/i.test(name) : name === timeColumn,
  );
  if (timeColumn !== undefined && named.length === 0)
    throw invalid('/timeColumn', `the Arrow stream has no column ${show(timeColumn)}`);
  const candidates = named.length > 0 ? named : fields.filter(({ type }) => type.kind === 'timestamp');
  if (candidates.length !== 1) {
    const found = candidates.length === 0 ? 'no column looks' : `${candidates.length} columns look`;
    throw invalid(
      '/timeColumn',
      `${found} like the time; give one a name of its own, and pass that as timeColumn`,
    );
  }
  const [field] = candidates;
  if (field.type.kind !== 'timestamp' && field.type.kind !== 'integer')
    throw invalid(
      columnPlace(field.name),
      `times must be timestamps or integers, not ${field.type.kind} values`,
    );
  return field;
}

function measurementOf(name: string, device: string): string | Refusal {
  if (/^__index_level_\d+__$/.test(name))
    return new Refusal(
      'this is a pandas index without a name; name it, leave it out with preserve_index=False, or pass it as timeColumn',
    );
  const path = name.startsWith('root.') ? readSeriesPath(name) : undefined;
  if (typeof path !== 'string') return readMeasurement(name);
  const series = splitSeries(path);
  if (series.device === device) return series.measurement;
  return new Refusal(
    `this is a series of another device than ${device}; rename the column to its measurement`,
  );
}

function readMeasurements(fields: Field[], device: string): Map<Field, string> {
  if (fields.length === 0) throw invalid('', 'the Arrow stream has no column besides the time');
  const measurements = new Map<Field, string>();
  const seen = new Set<string>();
  for (const field of fields) {
    const measurement = accepted(measurementOf(field.name, device), columnPlace(field.name));
    if (seen.has(measurement))
      throw invalid(columnPlace(field.name), `the measurement ${measurement} is repeated`);
    seen.add(measurement);
    measurements.set(field, measurement);
  }
  return measurements;
}

/** What follows from a stream's schema, and what its batches have added up to. */
class DraftReader {
  readonly dictionaries: Dictionaries;
  private readonly measurements: Map<Field, string>;
  private rowsRead = 0;

  constructor(
    private readonly fields: Field[],
    private readonly options: ArrowOptions,
  ) {
    const time = findTimeField(fields, options.timeColumn);
    this.measurements = readMeasurements(
      fields.filter((field) => field !== time),
      options.device,
    );
    this.dictionaries = new Dictionaries(fields, options.maxMessageBytes);
  }

  read({ header, body }: Message): ArrowDraft {
    const { device, clock, maxMessageBytes } = this.options;
    const batch = new RecordBatch(header, body, this.fields.length, maxMessageBytes);
    const firstRow = this.rowsRead;
    this.rowsRead += batch.rowCount;
    const draft: Draft = { device, times: new BigInt64Array(0), columns: [] };
    for (const field of this.fields) {
      const { name, type, dictionary } = field;
      const locate = (row: number): string => `${columnPlace(name)}, row index ${firstRow + row}`;
      const array = dictionary
        ? readEncodedArray(batch, dictionary.index, type, this.dictionaries.cellsOf(dictionary.id))
        : readArray(batch, type, locate);
      const measurement = this.measurements.get(field);
      if (measurement === undefined) draft.times = readTimes(array, field, clock, locate);
      else draft.columns.push(draftColumn(measurement, array, field, clock, locate));
    }
    batch.finish();
    return { ...draft, weight: 8 * batch.rowCount * this.fields.length + batch.expandedBytes };
  }
}

function readTimes(
  array: ArrowArray,
  { type }: Field,
  clock: Clock,
  locate: DraftColumn['locate'],
): BigInt64Array {
  const faults = new Faults();
  array.nulls?.forEach((isNull, row) => {
    if (isNull) faults.add(locate(row), 'the time is null; drop the row, or give it a time');
  });
  const { values } = toColumn(array, type, 'TIMESTAMP', clock, (row, detail) => {
    faults.add(locate(row), detail);
  });
  faults.throwIfAny();
  return values as BigInt64Array;
}

function draftColumn(
  measurement: string,
  array: ArrowArray,
  field: Field,
  clock: Clock,
  locate: DraftColumn['locate'],
): DraftColumn {
  return {
    measurement,
    stated: undefined,
    guess: () =>
      array.nulls?.includes(0) === false ? undefined : (field.iotdbType ?? naturalType(field.type)),
    build: (type, refuse) => toColumn(array, field.type, type, clock, refuse),
    locate,
  };
}

/** Reads an Arrow IPC stream as it arrives: one draft for each record batch that has rows. */
export async function* readArrow(
  chunks: AsyncIterable<Buffer>,
  options: ArrowOptions,
): AsyncIterable<ArrowDraft> {
  let reader: DraftReader | undefined;
  for await (const message of readMessages(chunks, options.maxMessageBytes)) {
    if (message.kind === 'schema') {
      if (reader) throw malformed('it has a second schema');
      reader = new DraftReader(readSchema(message.header), options);
    } else if (!reader) throw malformed('it does not start with a schema');
    else if (message.kind === 'dictionary') reader.dictionaries.update(message);
    else {
      const draft = reader.read(message);
      if (draft.times.length > 0) yield draft;
    }
  }
  if (!reader) throw malformed('it has no schema');
}
