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
import { bare, isQuoted } from '../../formats/csv/records.js';
import type { RawPortion, RowFile } from '../../formats/csv/row-file.js';
import { type RowGroup, RowGrouper } from '../../formats/csv/row-groups.js';
import { TimeReader } from '../../formats/csv/time-reader.js';
import { copyOf } from '../../formats/import/copy.js';
import { HOLD_NOTHING, type HoldMemory } from '../../formats/import/memory.js';
import { asList, Doubt, Fixable } from '../../formats/import/questions.js';
import type { Block } from '../../formats/import/repeats.js';
import { Router, type TableTarget, tagIdentities } from '../../formats/import/target.js';
import type { Clock } from '../../formats/time.js';
import { checkWriteLimit } from '../../formats/write-limits.js';
import type { Column } from '../../iotdb/batch.js';
import type { DataType } from '../../iotdb/data-types.js';
import type { SeriesName } from '../../iotdb/series-types.js';
import { runInTurns, type Steps, Turns } from '../../runtime/turns.js';
import { onlyRows, type PlacedTablet } from './placed-tablet.js';

const REMEMBERED_SERIES = 200_000;
const SERIES_PER_PORTION = 50_000;
/** The memory that a series and a group of a portion take until they are written, and a series afterwards. */
const BYTES_PER = { series: 1000, group: 1000, rememberedSeries: 500 };
/** A portion of the size of the first one gives so many groups enough rows each to be worth a tablet. */
const GROUPS_PER_PORTION = 1000;
const MAX_REPORTED_TYPES = 100_000;

/** What the reader has to know about the place that the rows go to. */
export interface Schema {
  table?: TableTarget;
  lookUp: (series: SeriesName[]) => Promise<ReadonlyMap<string, DataType>>;
  supports: (type: DataType) => boolean;
  hold?: HoldMemory;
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
    readonly clock: Clock,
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
    for await (const raw of this.file.portions)
      while (raw.sections.length > 0) {
        const portion = await this.readPortion(raw, turns);
        raw.nextScale += portion.tablets.length / GROUPS_PER_PORTION;
        yield { ...portion, last: raw.last && raw.sections.length === 0 };
      }
  }

  /** A paused generator keeps its variables, so the groups stay in here, where they are freed before more are read. */
  private async readPortion(raw: RawPortion, turns: Turns): Promise<Omit<Portion, 'last'>> {
    const bad = new BadRows();
    const { groups, timed } = await runInTurns(this.takeGroups(raw, bad), turns);
    const untimed = bad.count;
    if (this.reading?.times.odd?.settle()) await runInTurns(refuseOddTimes(groups, this.reading, bad), turns);
    const unknown = seriesOf(groups).filter(({ known }) => !known);
    const existing = unknown.length > 0 ? await this.schema.lookUp(unknown) : new Map<string, DataType>();
    const built = await runInTurns(this.build(groups, existing, bad), turns);
    return { ...built, rows: timed - (bad.count - untimed), bad, lastLine: this.lastLine };
  }

  /** Takes rows off the front of `sections`, as many as one portion has room for. */
  private *takeGroups(
    { table, sections }: RawPortion,
    bad: BadRows,
  ): Steps<{ groups: Group[]; timed: number }> {
    const groups: Group[] = [];
    let timed = 0;
    let pathCharacters = 0;
    const { hold = HOLD_NOTHING } = this.schema;
    hold('remembered series', this.types.size * BYTES_PER.rememberedSeries);
    for (let room = SERIES_PER_PORTION; sections.length > 0 && room > 0;) {
      const [section] = sections;
      const [grouper, { conventions }] = yield* this.open(section.header);
      const found = yield* grouper.group(table, section, room, bad, (count) => {
        const series = SERIES_PER_PORTION - room + count * grouper.layout.values.length;
        hold('series', series * BYTES_PER.series + (groups.length + count) * BYTES_PER.group);
      });
      for (const group of found.groups) {
        const { device, identity, rows, lines, times, columns } = group;
        hold('paths', pathCharacters);
        const series: Series[] = [];
        for (const column of columns) {
          const cells = new SeriesCells(column, table, rows, conventions);
          const { measurement } = column;
          const path = `${device}.${measurement}`;
          checkWriteLimit('characters in the paths of its series', (pathCharacters += path.length));
          if (!cells.isEmpty) series.push({ device, measurement, path, cells, known: this.types.get(path) });
          yield;
        }
        groups.push({ device, identity, rows, lines, times, columns, series });
        room -= group.columns.length;
      }
      timed += found.timed;
      if (found.end > section.from) this.lastLine = table.lineOf(found.end - 1);
      section.from = found.end;
      if (section.from < section.to) break;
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
        file.format === 'influxdb',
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
      for (const series of group.series) columns.push(yield* buildColumn(series, group.lines, bad));
      built.push(columns);
      yield;
    }
    const tablets: PlacedTablet[] = [];
    const blocks: Block[] = [];
    for (const [at, group] of groups.entries()) {
      const { device, times, series, lines } = group;
      const measurements = series.map(({ measurement }) => measurement);
      const whole = { device, times, measurements, columns: built[at], placeOf: placesOf(lines) };
      const good = bad.count > 0 ? yield* withoutBad(whole, bad) : whole;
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
      this.columnTypes.set(copyOf(label), series.known.type);
  }

  private toBlock(group: Group, { times, measurements, columns, placeOf }: PlacedTablet): Block {
    const { series } = group;
    const tags = new Map<string, Column>();
    const fields: Block['fields'] = [];
    columns.forEach((column, at) => {
      const measurement = measurements[at];
      const category = this.schema.table?.categoryOf(measurement) ?? 'FIELD';
      const { values, nulls } = column;
      if (category === 'TAG') tags.set(measurement, column);
      if (category === 'FIELD')
        fields.push({ name: series[at].cells.column.name, measurement, values, nulls });
    });
    const identity = tagIdentities(tags, times.length, group.identity);
    return { times, identity, fields, placeOf };
  }
}

/** `flatMap` takes several times as long. */
function seriesOf(groups: Group[]): Series[] {
  const all: Series[] = [];
  for (const { series } of groups) for (const one of series) all.push(one);
  return all;
}

function* refuseOddTimes(groups: Group[], { times: { odd }, layout }: Reading, bad: BadRows): Steps<void> {
  for (const { times, lines } of groups)
    for (let row = 0; row < times.length; row++) {
      if (row % 1024 === 0) yield;
      const refusal = odd?.refusalOf(times[row]);
      if (refusal) bad.add(lines[row], layout.times[0], refusal);
    }
}

/** A closure in the caller would keep all its variables in memory. */
function placesOf(lines: Float64Array): Block['placeOf'] {
  return (row) => lines[row];
}

function* withoutBad(tablet: PlacedTablet, bad: BadRows): Steps<PlacedTablet> {
  const kept: number[] = [];
  for (let row = 0; row < tablet.times.length; row++) {
    if (row % 8192 === 0) yield;
    if (!bad.has(tablet.placeOf(row))) kept.push(row);
  }
  return kept.length === tablet.times.length ? tablet : onlyRows(tablet, kept);
}

function* buildColumn({ cells, path, known }: Series, lines: Float64Array, bad: BadRows): Steps<Column> {
  const { column } = cells;
  const { type, guessed } = known as SeriesType;
  const explained = (refusal: Refusal) => {
    const origin = guessed
      ? `${type} was chosen from the first values; for another type set types=${asList([column.label])}:TYPE, ` +
        `after deleting ${path} if rows were written`
      : `the type of ${path}`;
    return refusal instanceof Fixable
      ? new Fixable(refusal.cause, `${refusal.advice} (${origin})`, refusal.option, refusal.choices)
      : new Refusal(`${refusal.detail} (${origin})`);
  };
  const read = yield* cells.build(column.stated ?? type, (row, refusal) => {
    bad.add(lines[row], column, column.stated || refusal instanceof Doubt ? refusal : explained(refusal));
  });
  return convertColumn(read, type, (row, detail) => {
    bad.add(lines[row], column, new Refusal(detail));
  });
}
