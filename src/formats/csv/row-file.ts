import { MAX_COLUMNS } from '../import/target.js';
import type { Decoder } from './decoder.js';
import type { Escapes } from './escapes.js';
import { FluxTables } from './flux.js';
import type { Header } from './header.js';
import type { CsvChoices } from './options.js';
import type { Row } from './records.js';

export const FILE_FORMATS = ['csv', 'influxdb', 'xlsx'] as const;

/** How far into a file its header is looked for. */
const SEARCHED = { rows: 200, lines: 10_000, cells: 3 * MAX_COLUMNS, cellsOfNarrowRows: 20_000 };
/** The first portion settles what is guessed, and a file that fits in it is checked whole before any write. */
const FIRST_PORTION = { characters: 4 * 2 ** 20, cells: 600_000 };
const LATER_PORTIONS = { characters: 2 ** 20, cells: 150_000 };

export interface RowBatch {
  rows: Row[];
  /** About how much text they were read from. */
  characters: number;
}

/** Rows under one header. Only an InfluxDB export has more than one. */
export interface Section {
  header: Header;
  rows: Row[];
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
  /** `last` tells that the file ends with it. `enlargeNext` makes the next one as large as the first. */
  portions: AsyncIterable<{ sections: Section[]; last: boolean; enlargeNext: () => void }>;
}

/** Collects the rows in which the header is looked for. */
export class FirstRows {
  readonly rows: Row[] = [];
  /** Whether more of the file would not help. */
  enough = false;
  private counted = 0;
  private cells = 0;

  constructor(private readonly choices: CsvChoices) {}

  /** `row` is undefined for an empty one. */
  add(row: Row | undefined, lineReached: number): void {
    if (row) {
      this.rows.push(row);
      this.cells += row.cells.length;
      if (row.line >= (this.choices.headerLine ?? 0)) this.counted++;
    }
    this.enough =
      this.counted === SEARCHED.rows ||
      lineReached > SEARCHED.lines ||
      this.cells > (this.counted < 20 ? SEARCHED.cells : SEARCHED.cellsOfNarrowRows);
  }
}

/** Gathers the rows below the header into portions. */
export async function* inPortions(
  batches: AsyncIterable<RowBatch>,
  start: Header | FluxTables,
  signal?: AbortSignal,
): RowFile['portions'] {
  const flux = start instanceof FluxTables ? start : undefined;
  const headerEnd = start instanceof FluxTables ? 0 : (start.units.at(-1) ?? start.row).line;
  let limits = FIRST_PORTION;
  const enlargeNext = () => {
    limits = FIRST_PORTION;
  };
  let sections: Section[] = start instanceof FluxTables ? [] : [{ header: start, rows: [] }];
  let characters = 0;
  let cells = 0;
  for await (const batch of batches) {
    signal?.throwIfAborted();
    for (const row of batch.rows) {
      const taken = flux ? flux.take(row) : row;
      if (!taken || row.line <= headerEnd) continue;
      if ('cells' in taken) sections[sections.length - 1].rows.push(taken);
      else sections.push({ header: taken, rows: [] });
      // A row costs about as much memory as two cells more, and a header as much as many rows.
      cells += 'cells' in taken ? row.cells.length + 2 : 50 * row.cells.length;
    }
    characters += batch.characters;
    if ((characters < limits.characters && cells < limits.cells) || cells === 0) continue;
    const full = sections;
    sections = [{ header: full[full.length - 1].header, rows: [] }];
    [limits, characters, cells] = [LATER_PORTIONS, 0, 0];
    yield { sections: full, last: false, enlargeNext };
  }
  yield { sections, last: true, enlargeNext };
}
