import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { Draft, DraftColumn } from '../../formats/draft.js';
import { type Column, countValues } from '../../iotdb/batch.js';
import type { DataType } from '../../iotdb/data-types.js';
import type { Deadline } from '../../iotdb/deadline.js';
import { Faults } from '../../errors/faults.js';
import type { SeriesName, SeriesTypes } from '../../iotdb/series-types.js';
import { type Piece, sendable } from '../../iotdb/write/pieces.js';
import { convertColumn, mayBeRounded } from './convert.js';
import { Rejections } from './outcome.js';

/** One column of one draft, on its way to the type of its series. */
export interface Entry extends SeriesName {
  index: number;
  source: DraftColumn;
  /** The type that it would give a new series. */
  natural: DataType;
  /** The cells as `natural`, if all of them fit it. */
  asNatural?: Column;
  /** What is sent. */
  column?: Column;
}

const COLUMNS_PER_TURN = 10_000;

const pathOf = ({ device, measurement }: SeriesName) => `${device}.${measurement}`;

function buildNatural(entry: Entry): Column | undefined {
  let misfits = 0;
  const column = entry.source.build(entry.natural, () => misfits++);
  return misfits === 0 ? column : undefined;
}

/**
 * Whether to send without asking for the series' type. What is remembered may be out of date, so only if
 * the server would then refuse the cells or store them exactly, and would create the right series anew.
 */
function isSafeToSend(entry: Entry, remembered: DataType | undefined): boolean {
  if (remembered !== entry.natural) return false;
  const column = (entry.asNatural ??= buildNatural(entry));
  if (!column || mayBeRounded(column)) return false;
  // Text might be base64 for a BLOB by now, and a FLOAT might have had more digits to give a DOUBLE.
  return entry.source.stated !== undefined || !['TEXT', 'STRING', 'FLOAT'].includes(column.type);
}

/** The type for a new series: the first that is stated, else the guess that can take the most of the rest. */
function typeForNewSeries(entries: Entry[]): DataType {
  const { natural } =
    entries.find(({ source }) => source.stated) ??
    entries.find(({ natural }) => natural === 'INT64') ??
    entries.find(({ natural }) => natural === 'DOUBLE') ??
    entries[0];
  return natural;
}

/** Settles the type of every column of a write, and finds the cells that cannot be stored exactly. */
export class Plan {
  /** Cells that cannot be read as their type. */
  faults = new Faults();
  /** Those, and the cells of a stated type that their series cannot take. */
  rejections = new Rejections();
  conflicts = 0;
  /** Columns for series that did not exist a moment ago. */
  forNewSeries: Entry[] = [];
  private readonly entries: Entry[] = [];

  constructor(
    private readonly drafts: Draft[],
    private readonly types: SeriesTypes,
  ) {
    drafts.forEach(({ device, columns }, index) => {
      for (const source of columns) {
        const natural = source.stated ?? source.guess();
        if (natural)
          this.entries.push({
            index,
            device,
            measurement: source.measurement,
            source,
            natural,
            asNatural: undefined,
            column: undefined,
          });
      }
    });
  }

  /** Settles what can be from memory, and returns the rest. */
  settleFromMemory(): Entry[] {
    let index = -1;
    let remembered: ReadonlyMap<string, DataType> | undefined;
    return this.entries.filter((entry) => {
      if (entry.index !== index) remembered = this.types.remembered(entry.device);
      ({ index } = entry);
      if (isSafeToSend(entry, remembered?.get(entry.measurement))) entry.column = entry.asNatural;
      return !entry.column;
    });
  }

  /** Asks the server about the series of `doubtful`, and settles every column of theirs. */
  async settle(deadline: Deadline, doubtful = this.entries): Promise<void> {
    const bySeries = new Map<string, Entry[]>(doubtful.map((entry) => [pathOf(entry), []]));
    for (const entry of this.entries) bySeries.get(pathOf(entry))?.push(entry);
    const found = await this.types.lookUp(
      [...bySeries.values()].map(([first]) => first),
      deadline,
    );
    this.faults = new Faults();
    this.rejections = new Rejections();
    this.conflicts = 0;
    this.forNewSeries = [];
    let built = 0;
    for (const [path, entries] of bySeries) {
      const type = found.get(path) ?? typeForNewSeries(entries);
      for (const entry of entries) {
        if (++built % COLUMNS_PER_TURN === 0) await yieldToOthers();
        entry.column = this.build(entry, type, found.has(path));
        if (!found.has(path)) this.forNewSeries.push(entry);
      }
    }
  }

  pieces(): Piece[] {
    const pieces = this.drafts.map(({ device, times }, origin): Piece => ({
      origin,
      device,
      times,
      measurements: [],
      columns: [],
    }));
    for (const { index, measurement, column } of this.entries) {
      // A column of only nulls must not create its series.
      if (!column || (column.nulls && countValues(column) === 0)) continue;
      pieces[index].measurements.push(measurement);
      pieces[index].columns.push(column);
    }
    return pieces.flatMap(sendable);
  }

  private build(entry: Entry, type: DataType, exists: boolean): Column {
    const { index, device, measurement, source } = entry;
    const readAs = source.stated ?? type;
    const context = source.stated
      ? ''
      : exists
        ? ` (the type of ${pathOf(entry)})`
        : ' (the type that the other values give this new series)';
    const read =
      (readAs === entry.natural ? entry.asNatural : undefined) ??
      source.build(readAs, (row, detail) => {
        this.faults.add(source.locate(row), detail + context);
        this.rejections.add(index, device, measurement, detail, row);
      });
    return convertColumn(read, type, (row, detail) => {
      this.conflicts++;
      this.rejections.add(index, device, measurement, detail, row);
    });
  }
}
