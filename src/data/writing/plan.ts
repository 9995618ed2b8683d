import { Faults } from '../../errors/faults.js';
import type { Draft, DraftColumn } from '../../formats/draft.js';
import type { Column } from '../../iotdb/batch.js';
import { requireType } from '../../iotdb/capabilities.js';
import type { DataType } from '../../iotdb/data-types.js';
import type { SeriesName } from '../../iotdb/series-types.js';
import type { Piece } from '../../iotdb/write/pieces.js';
import type { Steps } from '../../runtime/turns.js';
import type { DataContext } from '../data-context.js';
import { convertColumn } from './convert.js';
import { Rejections } from './outcome.js';
import { anyMayBeRounded, isSafeWithoutLookup } from './remembered-types.js';

/** One column of one draft, on its way to the type of its series. */
export interface Entry extends SeriesName {
  /** The draft's rows, without any columns. */
  piece: Piece;
  source: DraftColumn;
  /** The type that it would give a new series. */
  natural: DataType;
  /** What is sent. */
  column: Column | undefined;
}

/** The entries of each series, by its path. */
export type BySeries = Map<string, Entry[]>;

export const pathOf = ({ device, measurement }: SeriesName) => `${device}.${measurement}`;

/** The type for a new series: the first that is stated, else the guess that can take the most of the rest. */
function typeForNewSeries(entries: Entry[]): DataType {
  const { natural } =
    entries.find(({ source }) => source.stated) ??
    entries.find(({ natural }) => natural === 'INT64') ??
    entries.find(({ natural }) => natural === 'DOUBLE') ??
    entries[0];
  return natural;
}

/**
 * Settles the type of every column of a write, and finds the cells that cannot be stored exactly. It serves
 * both models: for a table, the device is the table's name. It never asks the server anything itself.
 */
export class Plan {
  /** The cells that cannot be read as their type. */
  faults = new Faults();
  /** Those cells, and the cells of a stated type that their series cannot take. */
  rejections = new Rejections();
  /** How many of the rejected cells are of the second kind. */
  conflicts = 0;
  /** The columns of series that did not exist a moment ago. */
  forNewSeries: Entry[] = [];
  private readonly entries: Entry[] = [];
  private readonly emptyPieces: Piece[] = [];

  constructor(private readonly ctx: DataContext) {}

  /** Takes in the drafts and settles what `remembered` allows. It gives the series that need a lookup. */
  *begin(
    drafts: Draft[],
    remembered: (device: string) => ReadonlyMap<string, DataType> | undefined,
  ): Steps<BySeries> {
    const doubtful: BySeries = new Map();
    for (const [at, { device, times, columns, index: origin = at, rows, aligned }] of drafts.entries()) {
      const piece = { origin, device, times, rows, aligned, measurements: [], columns: [] };
      const types = remembered(device);
      this.emptyPieces.push(piece);
      for (const source of columns) {
        const { measurement, stated } = source;
        const natural = stated ?? source.guess();
        if (!natural) continue;
        const safe = isSafeWithoutLookup(this.ctx, types?.get(measurement), natural, stated !== undefined);
        const entry = {
          device,
          measurement,
          piece,
          source,
          natural,
          column: safe ? buildExactly(source, natural) : undefined,
        };
        this.entries.push(entry);
        if (!entry.column) doubtful.set(pathOf(entry), []);
        yield;
      }
    }
    return doubtful.size > 0 ? yield* this.bySeries(doubtful) : doubtful;
  }

  /** Sorts the entries by series. With `only`, it fills in the series that this map has. */
  *bySeries(only?: BySeries): Steps<BySeries> {
    const series = only ?? new Map<string, Entry[]>();
    for (const [at, entry] of this.entries.entries()) {
      const path = pathOf(entry);
      const entries = series.get(path);
      if (entries?.length) entries.push(entry);
      else if (entries ?? !only) series.set(path, [entry]);
      if (at % 1024 === 1023) yield;
    }
    return series;
  }

  /**
   * Builds the columns of `series` as the types that the server has just given, by path. With `strict`, a cell
   * that cannot be read fails the write.
   */
  *settle(series: BySeries, found: ReadonlyMap<string, DataType>, strict: boolean): Steps<void> {
    this.faults = new Faults({ keepGoing: !strict });
    this.rejections = new Rejections();
    this.conflicts = 0;
    this.forNewSeries = [];
    for (const [path, entries] of series) {
      const type = found.get(path) ?? typeForNewSeries(entries);
      requireType(this.ctx.client.server, type);
      for (const entry of entries) {
        entry.column = this.build(entry, type, found.has(path));
        if (!found.has(path)) this.forNewSeries.push(entry);
        yield;
      }
    }
    if (strict) this.faults.throwIfAny();
  }

  /** A piece for each draft, with the settled columns that `keeps` accepts. */
  *pieces(keeps: (column: Column) => boolean = () => true): Steps<Piece[]> {
    const { entries } = this;
    const pieces: Piece[] = [];
    let at = 0;
    for (const empty of this.emptyPieces) {
      const piece: Piece = { ...empty, measurements: [], columns: [] };
      for (; at < entries.length && entries[at].piece === empty; at++) {
        const { measurement, column } = entries[at];
        if (!column || !keeps(column)) continue;
        piece.measurements.push(measurement);
        piece.columns.push(column);
      }
      pieces.push(piece);
      yield;
    }
    return pieces;
  }

  private build(entry: Entry, type: DataType, exists: boolean): Column {
    const { piece, measurement, source } = entry;
    const read = source.build(source.stated ?? type, (row, detail) => {
      if (this.faults.hasEnough) {
        // A reason quotes its value, and a million different reasons would fill the heap.
        this.rejections.add(piece, measurement, row, 'the value does not fit the type of its series');
        return;
      }
      const why = exists
        ? `the type of ${pathOf(entry)}`
        : 'the type that the other values give this new series';
      this.faults.add(source.locate(row), source.stated ? detail : `${detail} (${why})`);
      this.rejections.add(piece, measurement, row, detail);
    });
    return convertColumn(read, type, (row, detail) => {
      this.conflicts++;
      this.rejections.add(piece, measurement, row, detail);
    });
  }
}

/** The cells as `type`, unless one does not fit it or an outdated type could round one. */
function buildExactly(source: DraftColumn, type: DataType): Column | undefined {
  let misfits = 0;
  const column = source.build(type, () => misfits++);
  return misfits > 0 || anyMayBeRounded(column) ? undefined : column;
}
