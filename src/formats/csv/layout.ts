import { accepted, invalid, Refusal, show } from '../../errors/faults.js';
import { DATA_TYPES, type DataType, isDataType } from '../../iotdb/data-types.js';
import { readDevice, readMeasurement, readSeriesPath, splitSeries, unquoteNode } from '../../iotdb/path.js';
import type { Steps } from '../../runtime/turns.js';
import { asList, type Choice, Doubt } from '../import/questions.js';
import { assignRoles, columnNamed, MAX_COLUMNS, noDevice, type TableTarget } from '../import/target.js';
import { type ColumnPlace, fileError } from './faults.js';
import { has, type Header, isNumber, isSeriesPath } from './header.js';
import type { CsvChoices } from './options.js';
import { bare, isQuoted } from './records.js';

export const LAYOUTS = ['measurements', 'paths', 'devices', 'table'] as const;

const TYPE_SUFFIX = new RegExp(String.raw`\((${DATA_TYPES.join('|')})\)$`);
const MAX_HEADING_LENGTH = 10_000;

export interface Heading extends ColumnPlace {
  name: string;
  stated: DataType | undefined;
}

export interface ValueColumn extends Heading {
  /** It is set if the heading is a full path. */
  device: string | undefined;
  measurement: string;
  /** The name by which `types` knows it: its heading, or the cell of the name column. */
  label: string;
}

/** What each column under one header is. */
export interface Layout {
  kind: (typeof LAYOUTS)[number];
  headings: Heading[];
  times: Heading[];
  /** The device of the rows, or the table. It is absent if the file names its devices. */
  base: string | undefined;
  deviceColumn?: Heading;
  keys: Heading[];
  nameColumn?: Heading;
  /** With a name column, the first one's measurement comes from there. The others are a table's tags and attributes. */
  values: ValueColumn[];
  /** The types that the caller stated for the measurements of the name column. */
  typesByName: Map<string, DataType>;
  /** The columns that are left out because another one is the value column. */
  unused: Heading[];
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
  const text = unguarded(bare(cell).slice(0, MAX_HEADING_LENGTH), choices);
  const suffix = TYPE_SUFFIX.exec(text);
  let name = suffix ? text.slice(0, suffix.index).trimEnd() : text;
  // A spreadsheet's heading may be wrapped over several lines.
  if (isQuoted(cell) && !name.includes('`'))
    name = name
      .split(/[\r\n\t]/)
      .map(bare)
      .filter(Boolean)
      .join(' ');
  return { index, name, stated: suffix?.[1] as DataType | undefined };
}

/** Gives the types whose names are no heading, which only a name column can have. */
function stateTypes(headings: Heading[], types: string[], hasNameColumn: boolean): Map<string, DataType> {
  const others = new Map<string, DataType>();
  for (const entry of types) {
    const colon = entry.lastIndexOf(':');
    const [name, type] = [entry.slice(0, colon), entry.slice(colon + 1).toUpperCase()];
    if (colon < 0 || !isDataType(type))
      throw invalid('/types', `${show(entry)} must be name:TYPE, with one of ${DATA_TYPES.join(', ')}`);
    if (hasNameColumn && !headings.some((heading) => heading.name === unquoteNode(name)))
      others.set(unquoteNode(name), type);
    else columnNamed(headings, name, 'types').stated = type;
  }
  return others;
}

function leaveOut({ name }: Heading, { ignoreColumns = [] }: CsvChoices): Choice {
  return {
    label: `Leave out ${name}`,
    options: { ignoreColumns: [...ignoreColumns, asList([name])].join() },
  };
}

/** A column named like the time often holds the time of day, beside the dates that were taken. */
function badName(refusal: Refusal, heading: Heading, times: Heading[], choices: CsvChoices): Doubt {
  const cause = refusal.detail.replace(/; choose another$/, '');
  const advice = 'choose another with columns, or leave the column out with ignoreColumns';
  if (!/^time(?:stamp)?$/i.test(heading.name))
    return new Doubt(cause, advice, 'ignoreColumns', [leaveOut(heading, choices)]);
  const joined = asList([...times, heading].map(({ name }) => name));
  return new Doubt(cause, `${advice}. If it is a part of the time, set timeColumn=${joined}`, 'timeColumn', [
    { label: `The time is in ${joined}`, options: { timeColumn: joined } },
    { label: `The time is in ${heading.name} alone`, options: { timeColumn: heading.name } },
    leaveOut(heading, choices),
  ]);
}

/** A row of units may have been taken for the header, and the names stand above it. */
function repeatedName(twin: number, { row, above }: Header): Doubt {
  const lines = above
    .slice(-5)
    .filter((other) => other.cells.length === row.cells.length && !has(other, isNumber))
    .filter(({ cells }) => new Set(cells.filter(bare)).size === cells.filter(bare).length);
  const advice = lines.length > 0 ? `set headerLine=${lines[0].line} if the names are there, or ` : '';
  return new Doubt(
    `column ${twin + 1} has this name too`,
    `${advice}set columns to other names`,
    lines.length > 0 ? 'headerLine' : 'columns',
    lines.map(({ line, cells }) => ({
      label: `Line ${line}: ${cells.slice(0, 5).map(bare).join(', ').slice(0, 100)}`,
      options: { headerLine: String(line) },
    })),
  );
}

function fullPaths({ name }: Heading): Doubt {
  return new Doubt(
    'the file names no device, and this column holds full paths',
    `set nameColumn=${asList([name])} to store each value under its path, or set device`,
    'device',
    [{ label: `Store each value under the path in ${name}`, options: { nameColumn: name } }],
  );
}

/** `perRow` tells that each row names its device, or a part of it. */
function seriesOf({ name }: Heading, base: string | undefined, perRow: boolean, table?: TableTarget) {
  if (!name.isWellFormed())
    return new Doubt('the name holds bytes that are no text', 'set encoding', 'encoding');
  if (!perRow && !table && isSeriesPath(name)) {
    const path = readSeriesPath(name);
    return path instanceof Refusal
      ? new Doubt(path.detail, 'mend the heading, or set columns to other names', 'columns')
      : splitSeries(path);
  }
  if (!perRow && base === undefined) return noDevice('this is no full path, and no Device column gives one');
  const measurement = table ? table.readName(name) : readMeasurement(name);
  return measurement instanceof Refusal ? measurement : { device: undefined, measurement };
}

/** The caller's options over those that the file implies. In a table, the file's keys are tags. */
function withImplied(choices: CsvChoices, { implied }: Header, table?: TableTarget): CsvChoices {
  if (!implied) return choices;
  const unwanted = implied.ignoreColumns?.filter((name) => !choices.keyColumns?.includes(name)) ?? [];
  const ignoreColumns = [...unwanted, ...(choices.ignoreColumns ?? [])];
  const ignored = ignoreColumns.map(unquoteNode);
  const keys = implied.keyColumns?.filter((key) => !ignored.includes(unquoteNode(key)));
  for (const key of keys ?? []) table?.addTag(unquoteNode(key).toLowerCase());
  return {
    ...choices,
    keyColumns: table ? undefined : (choices.keyColumns ?? keys),
    nameColumn: choices.nameColumn ?? implied.nameColumn,
    valueColumn: choices.valueColumn ?? implied.valueColumn,
    ignoreColumns,
    types: [...(implied.types ?? []), ...(choices.types ?? [])],
  };
}

export function* readLayout(header: Header, given: CsvChoices, table?: TableTarget): Steps<Layout> {
  const { row, timeIndexes, sample } = header;
  const choices = withImplied(given, header, table);
  if (row.cells.length > MAX_COLUMNS)
    throw fileError(row.line, undefined, `a file may have ${MAX_COLUMNS} columns`);
  const base =
    table?.name ??
    (choices.device === undefined ? undefined : accepted(readDevice(choices.device), '/device'));
  const headings: Heading[] = [];
  for (const [index, cell] of row.cells.entries())
    if (headings.push(readHeading(cell, index, choices)) % 1024 === 0) yield;
  const typesByName = stateTypes(headings, choices.types ?? [], choices.nameColumn !== undefined);
  // The tables of an InfluxDB export differ in their columns.
  const ignored = new Set(
    choices.ignoreColumns?.map((name) =>
      header.implied ? unquoteNode(name) : columnNamed(headings, name, 'ignoreColumns').name,
    ),
  );
  const times = timeIndexes.map((index) => headings[index]);
  const others = headings.filter((heading) => !times.includes(heading));
  const named = others.filter(({ name }) => name !== '' && !ignored.has(name));
  const asKeys = [choices.nameColumn, ...(choices.keyColumns ?? [])].map((name) => unquoteNode(name ?? ''));
  const deviceColumn = named.find(
    ({ name, index }) =>
      /^device$/i.test(name) &&
      !table &&
      !asKeys.includes(name) &&
      (base === undefined || isSeriesPath(sample?.cells[index])),
  );
  const roles = assignRoles(
    named.filter((heading) => heading !== deviceColumn),
    choices,
    table,
  );
  if (roles.keys.length > 0 && base === undefined && !deviceColumn)
    throw fileError(row.line, roles.keys[0], noDevice('the keys become nodes below a device'));
  const pathColumn = roles.values.find(({ index }) => isSeriesPath(sample?.cells[index]));
  const perRow = Boolean(deviceColumn ?? roles.name) || roles.keys.length > 0;
  if (pathColumn && !perRow && base === undefined && !has(row, isSeriesPath))
    throw fileError(row.line, pathColumn, fullPaths(pathColumn));
  const values: ValueColumn[] = [];
  const taken = new Map<string, number>();
  for (const heading of [...roles.values, ...roles.labels]) {
    const byName = roles.name && values.length === 0;
    const series = byName ? { device: undefined, measurement: '' } : seriesOf(heading, base, perRow, table);
    if (series instanceof Refusal)
      throw fileError(
        row.line,
        heading,
        series instanceof Doubt ? series : badName(series, heading, times, given),
      );
    const path = `${series.device ?? base ?? ''}.${series.measurement}`;
    const twin = taken.get(path);
    if (twin !== undefined) throw fileError(row.line, heading, repeatedName(twin, header));
    taken.set(path, heading.index);
    const stated = values.length < roles.values.length ? heading.stated : 'STRING';
    if (values.push({ ...heading, ...series, stated, label: heading.name }) % 256 === 0) yield;
  }
  if (values.length === 0) throw fileError(row.line, undefined, 'the header names no column of values');
  if (base !== undefined && (deviceColumn ?? values.every(({ device = base }) => device !== base)))
    throw invalid('/device', 'the file names its own devices, in full paths; leave this out');
  const width =
    Math.max(
      ...timeIndexes,
      headings.findLastIndex(({ name }) => name !== '' || given.columns),
    ) + 1;
  const unnamed = others.filter(({ name, index }) => name === '' && index < width && !given.columns);
  const numbered = unnamed[0]?.index === 0 && /^[01]$/.test(bare(sample?.cells[0]));
  const hasPaths = values.some(({ device }) => device !== undefined);
  return {
    kind: table ? 'table' : deviceColumn ? 'devices' : hasPaths ? 'paths' : 'measurements',
    ...{ headings, times, base, deviceColumn, values, typesByName, width, numbered },
    keys: roles.keys,
    nameColumn: roles.name,
    unused: roles.unused,
    unnamed: unnamed.slice(numbered ? 1 : 0).map(({ index }) => index),
  };
}
