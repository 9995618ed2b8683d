import { DATA_TYPES, type DataType, isDataType } from '../../iotdb/data-types.js';
import { accepted, invalid, Refusal, show } from '../../errors/faults.js';
import { readDevice, readMeasurement, readSeriesPath, splitSeries, unquoteNode } from '../../iotdb/path.js';
import { type ColumnPlace, fileError } from './faults.js';
import { type Header, isSeriesPath, MAX_COLUMNS } from './header.js';
import type { CsvChoices } from './options.js';
import { bare, isQuoted } from './records.js';

export const LAYOUTS = ['measurements', 'paths', 'devices'] as const;

const TYPE_SUFFIX = new RegExp(String.raw`\((${DATA_TYPES.join('|')})\)$`);

export interface Heading extends ColumnPlace {
  name: string;
  stated: DataType | undefined;
}

export interface ValueColumn extends Heading {
  /** Absent where each row names its device. */
  device: string | undefined;
  measurement: string;
}

/** What each column of a table is. */
export interface Layout {
  kind: (typeof LAYOUTS)[number];
  time: Heading;
  clock?: Heading;
  device?: Heading;
  values: ValueColumn[];
  /** How many cells a row needs. */
  width: number;
  /** Columns within that width which have no name, and so must stay empty. */
  unnamed: number[];
  /** Whether the first column, having no name, is taken for row numbers and left out. */
  numbered: boolean;
}

/** Takes off the apostrophe that keeps a spreadsheet from running text as a formula. */
export function unguarded(text: string, { csvText }: CsvChoices): string {
  return csvText !== 'raw' && /^'+[=+\-@\t\r]/.test(text) ? text.slice(1) : text;
}

function readHeading(cell: string, index: number, choices: CsvChoices): Heading {
  const text = unguarded(bare(cell), choices);
  const suffix = TYPE_SUFFIX.exec(text);
  const name = suffix ? text.slice(0, suffix.index).trimEnd() : text;
  // A spreadsheet's heading may be wrapped over several lines.
  const oneLine =
    isQuoted(cell) && !name.includes('`')
      ? name
          .split(/[\r\n\t]/)
          .map(bare)
          .filter(Boolean)
          .join(' ')
      : name;
  return { index, name: oneLine, stated: suffix?.[1] as DataType | undefined };
}

function headingNamed(headings: Heading[], name: string, option: string): Heading {
  const heading = headings.find((other) => [name, unquoteNode(name)].includes(other.name));
  if (!heading) throw invalid(`/${option}`, `the header has no column ${show(name)}`);
  return heading;
}

function stateTypes(headings: Heading[], types: string[] = []): void {
  for (const entry of types) {
    const colon = entry.lastIndexOf(':');
    const type = entry.slice(colon + 1).toUpperCase();
    if (colon < 0 || !isDataType(type))
      throw invalid('/types', `${show(entry)} must be name:TYPE, with one of ${DATA_TYPES.join(', ')}`);
    headingNamed(headings, entry.slice(0, colon), 'types').stated = type;
  }
}

function seriesOf({ name }: Heading, device: string | undefined, perRow: boolean) {
  if (!name.isWellFormed()) return new Refusal('the name holds bytes that are no text; set encoding');
  if (!perRow && isSeriesPath(name)) {
    const path = readSeriesPath(name);
    return path instanceof Refusal ? path : splitSeries(path);
  }
  if (!perRow && device === undefined)
    return new Refusal(
      'this is no full path, and no Device column gives one; set device, as in root.plant.pump1',
    );
  const measurement = readMeasurement(name);
  if (!(measurement instanceof Refusal)) return { device, measurement };
  return new Refusal(`${measurement.detail}, or leave the column out with ignoreColumns`);
}

function readValueColumns(headings: Heading[], line: number, device: string | undefined, perRow: boolean) {
  const taken = new Map<string, number>();
  return headings.map((heading): ValueColumn => {
    const series = seriesOf(heading, device, perRow);
    if (series instanceof Refusal) throw fileError(line, heading, series.detail);
    const path = `${series.device ?? ''}.${series.measurement}`;
    const twin = taken.get(path);
    if (twin !== undefined)
      throw fileError(line, heading, `column ${twin + 1} has this name too; rename one`);
    taken.set(path, heading.index);
    return { ...heading, ...series };
  });
}

export function readLayout({ row, timeIndex, clockIndex, sample }: Header, choices: CsvChoices): Layout {
  if (row.cells.length > MAX_COLUMNS)
    throw fileError(row.line, undefined, `a file may have ${MAX_COLUMNS} columns`);
  const device = choices.device === undefined ? undefined : accepted(readDevice(choices.device), '/device');
  const headings = row.cells.map((cell, index) => readHeading(cell, index, choices));
  stateTypes(headings, choices.types);
  const ignored = new Set(
    choices.ignoreColumns?.map((name) => headingNamed(headings, name, 'ignoreColumns').name),
  );
  const others = headings.filter(({ index }) => index !== timeIndex && index !== clockIndex);
  const named = others.filter(({ name }) => name !== '' && !ignored.has(name));
  const deviceColumn = named.find(
    ({ name, index }) =>
      /^device$/i.test(name) && (device === undefined || isSeriesPath(sample?.cells[index])),
  );
  const measured = named.filter((heading) => heading !== deviceColumn);
  const values = readValueColumns(measured, row.line, device, deviceColumn !== undefined);
  if (values.length === 0) throw fileError(row.line, undefined, 'the header names no column of values');
  if (device !== undefined && (deviceColumn ?? values.every((column) => column.device !== device)))
    throw invalid('/device', 'the file names its own devices, in full paths; leave this out');
  const width =
    Math.max(
      timeIndex,
      headings.findLastIndex(({ name }) => name !== ''),
    ) + 1;
  const unnamed = others.filter(({ name, index }) => name === '' && index < width).map(({ index }) => index);
  const numbered = unnamed[0] === 0 && /^[01]$/.test(bare(sample?.cells[0]));
  return {
    kind: deviceColumn ? 'devices' : values.some(({ name }) => isSeriesPath(name)) ? 'paths' : 'measurements',
    time: headings[timeIndex],
    clock: clockIndex === undefined ? undefined : headings[clockIndex],
    device: deviceColumn,
    values,
    width,
    unnamed: unnamed.slice(numbered ? 1 : 0),
    numbered,
  };
}
