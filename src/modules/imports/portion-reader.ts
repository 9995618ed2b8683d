import { LRUCache } from 'lru-cache';
import { convertColumn } from '../../data/writing/convert.js';
import { Refusal } from '../../errors/faults.js';
import { BadRows } from '../../formats/csv/bad-rows.js';
import { SeriesCells } from '../../formats/csv/cells.js';
import { Conventions } from '../../formats/csv/conventions.js';
import { FluxOrigins } from '../../formats/csv/flux.js';
import type { Header } from '../../formats/csv/header.js';
import { type Layout, readLayout } from '../../formats/csv/layout.js';
import type { CsvChoices } from '../../formats/csv/options.js';
import { bare, isQuoted, type Row } from '../../formats/csv/records.js';
import type { RowFile, Section } from '../../formats/csv/row-file.js';
import { type RowGroup, RowGrouper } from '../../formats/csv/row-groups.js';
import { TimeReader } from '../../formats/csv/time-reader.js';
import { asList, Doubt, Fixable } from '../../formats/import/questions.js';
import type { Block } from '../../formats/import/repeats.js';
import { Router, type TableTarget, tagIdentities } from '../../formats/import/target.js';
import type { Clock } from '../../formats/time.js';
import { checkWriteLimit } from '../../formats/write-limits.js';
import type { Column } from '../../iotdb/batch.js';
import type { DataType } from '../../iotdb/data-types.js';
import type { SeriesName } from '../../iotdb/series-types.js';
import { takeRows } from '../../iotdb/write/pieces.js';
import { runInTurns, type Steps, Turns } from '../../runtime/turns.js';
import type { PlacedTablet } from './preview.js';

const REMEMBERED_SERIES = 200_000;
/** Each series of a portion takes about a kilobyte of memory. */
const SERIES_PER_PORTION = 50_000;
const MANY_GROUPS = 300;
const MAX_REPORTED_TYPES = 100_000;

/** What the reader has to know about the place that the rows go to. */
export interface Schema {
  table?: TableTarget;
  lookUp: (series: SeriesName[]) => Promise<ReadonlyMap<string, DataType>>;
  supports: (type: DataType) => boolean;
}

/** Some rows of a file, checked and ready to write. The tablets lack the bad ones. */
export interface Portion {
  tablets: PlacedTablet[];
  /** The rows in which repeated times are looked for. */
  blocks: Block[];
  /** How many rows are good. */
  rows: number;
  bad: BadRows;
  lastLine: number;
  /** Whether the file ends with it. */
  last: boolean;
}

/** How the first table of a file is read. */
export interface Reading {
  header: Header;
  layout: Layout;
  times: TimeReader;
  conventions: Conventions;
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

interface Group extends RowGroup {
  series: Series[];
}

/** Reads rows as the types of their series, so that every fault of a portion is known before it is written. */
export class PortionReader {
  /** It is absent until the header has been understood. */
  reading: Reading | undefined;
  /** By heading, or by the cell of the name column. Where one feeds many series, the first one's. */
  readonly columnTypes = new Map<string, DataType>();
  readonly unusedColumns = new Set<string>();
  private readonly types = new LRUCache<string, SeriesType>({
    maxSize: REMEMBERED_SERIES,
    sizeCalculation: () => 1,
  });
  private readonly router: Router;
  private readonly origins: FluxOrigins | undefined;
  private grouper: RowGrouper | undefined;
  private lastLine = 0;

  constructor(
    readonly file: RowFile,
    private readonly clock: Clock,
    readonly choices: CsvChoices,
    private readonly schema: Schema,
  ) {
    this.router = new Router(schema.table);
    const decided = schema.table ?? choices.keyColumns ?? choices.onRepeat;
    if (file.format === 'influxdb' && !decided) this.origins = new FluxOrigins();
  }

  async *portions(): AsyncGenerator<Portion> {
    const turns = new Turns();
    // A fault in the header is answered without waiting for a whole portion.
    if (this.file.header) await runInTurns(this.open(this.file.header), turns);
    for await (const { sections, last, enlargeNext } of this.file.portions)
      while (sections.length > 0) {
        const portion = await this.readPortion(sections, turns);
        // Small portions are quicker to read, but would give each of many series only a few rows in a write.
        if (portion.tablets.length > MANY_GROUPS) enlargeNext();
        yield { ...portion, last: last && sections.length === 0 };
      }
  }

  /** A paused generator keeps its variables, so the rows stay in here, where they are freed before more are read. */
  private async readPortion(sections: Section[], turns: Turns): Promise<Omit<Portion, 'last'>> {
    const bad = new BadRows();
    const { groups, timed } = await runInTurns(this.takeGroups(sections, bad), turns);
    const untimed = bad.count;
    const unknown = seriesOf(groups).filter(({ known }) => !known);
    const existing = unknown.length > 0 ? await this.schema.lookUp(unknown) : new Map<string, DataType>();
    const built = await runInTurns(this.build(groups, existing, bad), turns);
    return { ...built, rows: timed - (bad.count - untimed), bad, lastLine: this.lastLine };
  }

  /** Takes rows off the front of `sections`, as many as one portion has room for. */
  private *takeGroups(sections: Section[], bad: BadRows): Steps<{ groups: Group[]; timed: number }> {
    const groups: Group[] = [];
    let timed = 0;
    let pathCharacters = 0;
    for (let room = SERIES_PER_PORTION; sections.length > 0 && room > 0;) {
      const [section] = sections;
      const [grouper, { conventions }] = yield* this.open(section.header);
      const found = yield* grouper.group(section.rows, room, bad);
      for (const group of found.groups) {
        const { device, identity, rows, times, columns } = group;
        const series: Series[] = [];
        for (const column of columns) {
          const cells = new SeriesCells(column, rows, conventions);
          const { measurement } = column;
          const path = `${device}.${measurement}`;
          checkWriteLimit('characters in the paths of its series', (pathCharacters += path.length));
          if (!cells.isEmpty) series.push({ device, measurement, path, cells, known: this.types.get(path) });
          yield;
        }
        groups.push({ device, identity, rows, times, columns, series });
        room -= group.columns.length;
      }
      timed += found.timed;
      if (found.taken > 0) this.lastLine = section.rows[found.taken - 1].line;
      section.rows = section.rows.slice(found.taken);
      if (section.rows.length > 0) break;
      sections.shift();
    }
    return { groups, timed };
  }

  private *open(header: Header): Steps<[RowGrouper, Reading]> {
    if (this.reading && this.grouper?.header === header) return [this.grouper, this.reading];
    const { table } = this.schema;
    const layout = yield* readLayout(header, this.choices, table);
    for (const { name } of layout.unused.slice(0, 100 - this.unusedColumns.size))
      this.unusedColumns.add(name);
    this.reading ??= this.startReading(header, layout);
    const ordered = table && this.choices.repeatedTime === 'order';
    const tags = ordered
      ? layout.values.filter(({ measurement }) => table.categoryOf(measurement) === 'TAG')
      : [];
    this.grouper = new RowGrouper(
      header,
      layout,
      this.reading.times,
      this.router,
      tags.map(({ index }) => index),
      this.origins,
    );
    return [this.grouper, this.reading];
  }

  private startReading(header: Header, layout: Layout): Reading {
    const { file, clock, choices } = this;
    const [time] = layout.times;
    const inTree = layout.kind === 'paths' || layout.kind === 'devices';
    const exported = inTree || (layout.kind === 'table' && /^time$/.test(time.name));
    const units = header.units.map(({ cells }) => bare(cells[time.index]));
    const heading = [...layout.times.map(({ name }) => name), ...units].filter(Boolean).join(' ');
    const quotesAll = isQuoted(header.sample?.cells[time.index] ?? '');
    const decimal = choices.decimal ?? (file.format === 'influxdb' ? 'point' : undefined);
    // The exporters of IoTDB and InfluxDB put no apostrophe before formulas.
    const unguarded = file.escapes?.detected === 'backslash' || file.format === 'influxdb';
    const csvText = choices.csvText ?? (unguarded ? 'raw' : undefined);
    return {
      header,
      layout,
      times: new TimeReader(clock, heading.slice(0, 1000), inTree, choices),
      conventions: new Conventions(
        clock,
        { ...choices, decimal, csvText },
        file.separator,
        exported,
        quotesAll,
      ),
    };
  }

  /** Each step is taken for all series before the next, because one column may settle another. */
  private *build(
    groups: Group[],
    existing: ReadonlyMap<string, DataType>,
    bad: BadRows,
  ): Steps<Pick<Portion, 'tablets' | 'blocks'>> {
    const all = seriesOf(groups);
    for (const { cells, known, path } of all)
      yield* cells.scan(cells.column.stated ?? known?.type ?? existing.get(path));
    for (const series of all) {
      if (!series.known) yield* this.settleType(series, existing.get(series.path));
      const { cells, known } = series;
      if (known) yield* cells.learn(cells.column.stated ?? known.type);
      if (known?.guessed && known.type === 'TEXT') cells.noteNumbers();
      yield;
    }
    const built: Column[][] = [];
    for (const group of groups) {
      const columns: Column[] = [];
      if (group.series.some(({ known }) => !known)) group.series = group.series.filter(({ known }) => known);
      for (const series of group.series) columns.push(yield* buildColumn(series, group.rows, bad));
      built.push(columns);
      yield;
    }
    const tablets: PlacedTablet[] = [];
    const blocks: Block[] = [];
    for (const [at, group] of groups.entries()) {
      const { device, times, series, rows } = group;
      const measurements = series.map(({ measurement }) => measurement);
      const whole = { device, times, measurements, columns: built[at], placeOf: placesOf(rows) };
      const good = bad.count > 0 ? withoutBad(whole, rows, bad) : whole;
      tablets.push(good);
      // A row may be bad only because it belongs to another series, which the repeated times then show.
      blocks.push(this.toBlock(group, this.choices.onError === 'skip' ? good : whole));
      yield;
    }
    return { tablets, blocks };
  }

  private *settleType(series: Series, existing: DataType | undefined): Steps<void> {
    const { path, cells } = series;
    const given = existing ?? cells.column.stated;
    // Two tables of an InfluxDB export may feed one series.
    series.known = this.types.get(path);
    const type = series.known ? undefined : (given ?? (yield* cells.guess()));
    if (!type) return;
    series.known = { type: given || this.schema.supports(type) ? type : 'TEXT', guessed: !given };
    this.types.set(path, series.known);
    const { label } = cells.column;
    if (!this.columnTypes.has(label) && this.columnTypes.size < MAX_REPORTED_TYPES)
      this.columnTypes.set(structuredClone(label), series.known.type);
  }

  private toBlock(group: Group, { times, measurements, columns, placeOf }: PlacedTablet): Block {
    const { series } = group;
    const tags: Column[] = [];
    const fields: Block['fields'] = [];
    columns.forEach((column, at) => {
      const measurement = measurements[at];
      const category = this.schema.table?.categoryOf(measurement) ?? 'FIELD';
      const { values, nulls } = column;
      if (category === 'TAG') tags.push(column);
      if (category === 'FIELD')
        fields.push({ name: series[at].cells.column.name, measurement, values, nulls });
    });
    const identity = tags.length > 0 ? tagIdentities(tags, times.length) : group.identity;
    return { times, identity, fields, placeOf };
  }
}

/** `flatMap` takes several times as long. */
function seriesOf(groups: Group[]): Series[] {
  const all: Series[] = [];
  for (const { series } of groups) for (const one of series) all.push(one);
  return all;
}

/** It keeps only the lines in memory, and not the rows. */
function placesOf(rows: Row[]): Block['placeOf'] {
  const lines = rows.map(({ line }) => line);
  return (row) => lines[row];
}

function withoutBad(tablet: PlacedTablet, rows: Row[], bad: BadRows): PlacedTablet {
  const kept = [...rows.keys()].filter((row) => !bad.has(rows[row].line));
  if (kept.length === rows.length) return tablet;
  return { ...takeRows({ ...tablet, origin: 0 }, kept), placeOf: placesOf(kept.map((row) => rows[row])) };
}

function* buildColumn({ cells, path, known }: Series, rows: Row[], bad: BadRows): Steps<Column> {
  const { column } = cells;
  const { type, guessed } = known as SeriesType;
  const explained = (refusal: Refusal) => {
    const origin = guessed
      ? `${type} was chosen from the first values; for another type set types=${asList([column.label])}:TYPE, ` +
        `after deleting ${path} if rows were written`
      : `the type of ${path}`;
    const detail = `${refusal.detail} (${origin})`;
    return refusal instanceof Fixable
      ? new Fixable(detail, refusal.option, refusal.choices)
      : new Refusal(detail);
  };
  const read = yield* cells.build(column.stated ?? type, (row, refusal) => {
    bad.add(rows[row], column, column.stated || refusal instanceof Doubt ? refusal : explained(refusal));
  });
  return convertColumn(read, type, (row, detail) => {
    bad.add(rows[row], column, new Refusal(detail));
  });
}
