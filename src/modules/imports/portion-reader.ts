import { LRUCache } from 'lru-cache';
import { SeriesCells } from '../../formats/csv/cells.js';
import { Conventions } from '../../formats/csv/conventions.js';
import { type Layout, readLayout } from '../../formats/csv/layout.js';
import type { CsvChoices } from '../../formats/csv/options.js';
import { BadRows, type DeviceRows, groupRows } from '../../formats/csv/portion.js';
import { bare, isQuoted, type Row } from '../../formats/csv/records.js';
import type { Table } from '../../formats/csv/table.js';
import { TimeReader } from '../../formats/csv/time-reader.js';
import type { Clock } from '../../formats/time.js';
import type { Column, Tablet } from '../../iotdb/batch.js';
import type { DataType } from '../../iotdb/data-types.js';
import { Refusal } from '../../errors/faults.js';
import type { SeriesName } from '../../iotdb/series-types.js';
import { takeRows } from '../../iotdb/write/pieces.js';
import { convertColumn } from '../../data/writing/convert.js';

const REMEMBERED_SERIES = 200_000;

export type LookUpTypes = (series: SeriesName[]) => Promise<ReadonlyMap<string, DataType>>;

export interface RowsTablet extends Tablet {
  /** The line on which each row starts. */
  lines: number[];
}

/** Some rows of a file, checked and ready to write. The tablets lack the bad ones. */
export interface Portion {
  tablets: RowsTablet[];
  bad: BadRows;
  lastLine: number;
}

interface SeriesType {
  type: DataType;
  guessed: boolean;
}

interface Series extends SeriesName {
  path: string;
  cells: SeriesCells;
  /** Absent while a new series has had no value. */
  known: SeriesType | undefined;
}

/** Reads rows as the types of their series, so that every fault of a portion is known before it is written. */
export class PortionReader {
  readonly layout: Layout;
  readonly times: TimeReader;
  readonly conventions: Conventions;
  /** By heading. Where a column feeds many series, the first one's. */
  readonly columnTypes = new Map<string, DataType>();
  private readonly types = new LRUCache<string, SeriesType>({
    maxSize: REMEMBERED_SERIES,
    sizeCalculation: () => 1,
  });

  constructor(
    readonly table: Table,
    clock: Clock,
    choices: CsvChoices,
  ) {
    const { header, separator } = table;
    this.layout = readLayout(header, choices);
    const { kind, time, clock: timeOfDay } = this.layout;
    const exported = kind !== 'measurements';
    const units = header.units.map(({ cells }) => bare(cells[time.index]));
    const heading = [time.name, timeOfDay?.name, ...units].filter(Boolean).join(' ');
    this.times = new TimeReader(clock, heading, exported, choices);
    const quotesAll = isQuoted(header.sample?.cells[time.index] ?? '');
    this.conventions = new Conventions(clock, choices, separator, exported, quotesAll);
  }

  async read(rows: Row[], lookUp: LookUpTypes): Promise<Portion> {
    const bad = new BadRows();
    const groups = groupRows(rows, this.table.header.row, this.layout, this.times, bad);
    const series = groups.map((group) => this.seriesOf(group));
    const unknown = series.flat().filter(({ known }) => !known);
    if (unknown.length > 0) this.settleTypes(unknown, await lookUp(unknown));
    for (const { cells, known } of series.flat()) if (known) cells.learn(cells.column.stated ?? known.type);
    const tablets = groups.map(({ device, times, rows }, at) => {
      const lines = rows.map(({ line }) => line);
      const tablet: RowsTablet = { device, times, lines, measurements: [], columns: [] };
      for (const one of series[at]) {
        if (!one.known) continue;
        tablet.measurements.push(one.measurement);
        tablet.columns.push(build(one, one.known, rows, bad));
      }
      return tablet;
    });
    const good = bad.count > 0 ? tablets.map((tablet) => without(bad, tablet)) : tablets;
    return { tablets: good, bad, lastLine: rows[rows.length - 1].line };
  }

  private seriesOf({ device, rows, columns }: DeviceRows): Series[] {
    return columns.flatMap((column) => {
      const cells = new SeriesCells(column, rows, this.conventions);
      const { measurement } = column;
      const path = `${device}.${measurement}`;
      return cells.isEmpty ? [] : { device, measurement, path, cells, known: this.types.get(path) };
    });
  }

  private settleTypes(unknown: Series[], existing: ReadonlyMap<string, DataType>): void {
    for (const series of unknown) {
      const { path, cells } = series;
      const given = existing.get(path) ?? cells.column.stated;
      const type = given ?? cells.guess();
      if (!type) continue;
      series.known = { type, guessed: !given };
      this.types.set(path, series.known);
      if (!this.columnTypes.has(cells.column.name)) this.columnTypes.set(cells.column.name, type);
    }
  }
}

function build({ cells, path }: Series, { type, guessed }: SeriesType, rows: Row[], bad: BadRows): Column {
  const { column } = cells;
  const origin = guessed
    ? ` (${type} was chosen from the column's first values; for another type set types=${column.name}:TYPE, ` +
      `after deleting ${path} if rows were written)`
    : ` (the type of ${path})`;
  const read = cells.build(column.stated ?? type, (row, refusal) => {
    const plain = refusal.constructor === Refusal && !column.stated;
    bad.add(rows[row], column, plain ? new Refusal(refusal.detail + origin) : refusal);
  });
  return convertColumn(read, type, (row, detail) => {
    bad.add(rows[row], column, new Refusal(detail));
  });
}

function without(bad: BadRows, { lines, ...tablet }: RowsTablet): RowsTablet {
  const kept = lines.flatMap((line, at) => (bad.has(line) ? [] : [at]));
  return { ...takeRows({ ...tablet, origin: 0 }, kept), lines: kept.map((at) => lines[at]) };
}
