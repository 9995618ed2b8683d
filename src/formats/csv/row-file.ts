import { BYTES_PER_CHARACTER, type HoldMemory } from '../import/memory.js';
import { MAX_COLUMNS } from '../import/target.js';
import type { Decoder } from './decoder.js';
import type { Escapes } from './escapes.js';
import { FluxTables } from './flux.js';
import type { Header } from './header.js';
import type { CsvChoices } from './options.js';
import { type Row, RowTable } from './row-table.js';

export const FILE_FORMATS = ['csv', 'influxdb', 'xlsx'] as const;

/** How far into a file its header is looked for. */
const SEARCHED = { rows: 200, lines: 10_000, cells: 3 * MAX_COLUMNS, cellsOfNarrowRows: 20_000 };
/** The first portion settles what is guessed, and a file that fits in it is checked whole before any write. */
const PORTION = { characters: 4 * 2 ** 20, cells: 600_000 };
/** A cell's place in the table, and its value once it is read. */
const BYTES_PER_CELL = 24;
/** The sizes that later portions may have, as multiples of the first. */
const SCALES = { least: 0.25, most: 3 };

/** Adds a file's rows to a table. After each few it gives about how many characters they were read from. */
export type RowSource = (table: RowTable) => AsyncIterable<number>;

/** The rows of a table from `from` to before `to`, which have one header. Only an InfluxDB export has several. */
export interface Section {
  header: Header;
  from: number;
  to: number;
}

/** Its table is emptied when the next portion is asked for. */
export interface RawPortion {
  table: RowTable;
  sections: Section[];
  /** Whether the file ends with it. */
  last: boolean;
  /** The reader may set this to ask for a next portion of that many times the size of the first. */
  nextScale: number;
}

/** A CSV file or a worksheet, as rows of cells. */
export interface RowFile {
  format: (typeof FILE_FORMATS)[number];
  separator: string;
  decoder?: Decoder;
  escapes?: Escapes;
  sheet?: string;
  /** It is absent for an InfluxDB export, whose headers come with its portions. */
  header?: Header;
  portions: AsyncIterable<RawPortion>;
}

/** Collects the rows in which the header is looked for. */
export class FirstRows {
  readonly rows: Row[] = [];
  /** Whether more of the file would not help. */
  enough = false;
  private counted = 0;
  private cells = 0;

  constructor(private readonly choices: CsvChoices) {}

  add(rows: Row[], lineReached = 0): void {
    for (const row of rows) {
      if (this.enough) return;
      this.rows.push(row);
      this.cells += row.cells.length;
      if (row.line >= (this.choices.headerLine ?? 0)) this.counted++;
      this.enough =
        this.counted === SEARCHED.rows ||
        row.line > SEARCHED.lines ||
        this.cells > (this.counted < 20 ? SEARCHED.cells : SEARCHED.cellsOfNarrowRows);
    }
    this.enough ||= lineReached > SEARCHED.lines;
  }
}

/** Gathers the rows below the header into portions. */
export async function* inPortions(
  source: RowSource,
  start: Header | FluxTables,
  hold: HoldMemory,
  signal?: AbortSignal,
): RowFile['portions'] {
  const table = new RowTable();
  const flux = start instanceof FluxTables ? start : undefined;
  let header = start instanceof FluxTables ? undefined : start;
  const headerEnd = header ? (header.units.at(-1) ?? header.row).line : 0;
  let sections: Section[] = [];
  let [scale, characters, cells, row] = [1, 0, 0, 0];

  function takeRows(): void {
    for (; row < table.length; row++) {
      const taken = flux ? flux.take(table, row) : 'data';
      if (typeof taken === 'object') {
        header = taken;
        sections.push({ header, from: row + 1, to: row + 1 });
      } else if (taken === 'data' && header && table.lineOf(row) > headerEnd) {
        const section = sections.at(-1);
        if (section?.to === row) section.to++;
        else sections.push({ header, from: row, to: row + 1 });
      }
      // A row costs about as much memory as two cells more, and a header as much as many rows.
      cells += typeof taken === 'object' ? 50 * table.widthOf(row) : table.widthOf(row) + 2;
    }
  }

  for await (const read of source(table)) {
    signal?.throwIfAborted();
    takeRows();
    characters += read;
    hold('rows', BYTES_PER_CHARACTER * characters + BYTES_PER_CELL * cells);
    if (characters < scale * PORTION.characters && cells < scale * PORTION.cells) continue;
    if (sections.length > 0) {
      const portion = { table, sections, last: false, nextScale: 0 };
      yield portion;
      scale = Math.min(Math.max(portion.nextScale, SCALES.least), SCALES.most);
    }
    table.clear();
    [sections, characters, cells, row] = [[], 0, 0, 0];
  }
  if (header && sections.length === 0) sections.push({ header, from: 0, to: 0 });
  yield { table, sections, last: true, nextScale: 0 };
}
