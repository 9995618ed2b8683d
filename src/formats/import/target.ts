import { invalid, Refusal, show } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { Cell } from '../../iotdb/batch.js';
import type { ColumnCategory } from '../../iotdb/calls/inserts.js';
import {
  readDevice,
  readMeasurement,
  readPlainNode,
  readSeriesPath,
  splitSeries,
  unquoteNode,
} from '../../iotdb/path.js';
import { copyOf } from './copy.js';
import { askAbout, asList, Doubt } from './questions.js';

export const MAX_COLUMNS = 100_000;
const MAX_KEYS = 100_000;
const MAX_KEY_CHARACTERS = 10_000_000;

/** The options that say which series a row belongs to. */
export interface KeyChoices {
  keyColumns?: string[];
  nameColumn?: string;
  valueColumn?: string;
  ignoreColumns?: string[];
}

/** The table of the table model that rows go to. */
export interface TableTarget {
  /** As database.table. It stands where the tree model has a device. */
  name: string;
  /** The name of its time column, if the table exists. */
  timeColumn: string | undefined;
  /** The tags and attributes that the caller named. The file must have them. */
  named: [option: string, column: string][];
  readName(heading: string): string | Refusal;
  categoryOf(column: string): ColumnCategory;
  /** Makes a new column a tag, because the file says that it is one. */
  addTag(column: string): void;
}

export interface Cells {
  values: ArrayLike<Cell>;
  nulls: Uint8Array | undefined;
}

interface Named {
  name: string;
}

/** What the columns beside the time are used for. */
export interface Roles<Column> {
  keys: Column[];
  /** Its cells name the measurement of the one column in `values`. */
  name: Column | undefined;
  values: Column[];
  /** The tags and attributes of a table. */
  labels: Column[];
  /** The columns that are left out because `valueColumn` names another. */
  unused: Column[];
}

export function columnNamed<Column extends Named>(columns: Column[], name: string, option: string): Column {
  const names = [name, unquoteNode(name)];
  const column =
    columns.find((other) => names.includes(other.name)) ??
    columns.find((other) => other.name.toLowerCase() === names[1].toLowerCase());
  if (!column) throw invalid(`/${option}`, `the header has no column ${show(name)}`);
  return column;
}

function pickValueColumn<Column extends Named>(left: Column[], { valueColumn }: KeyChoices): Column {
  if (valueColumn !== undefined) return columnNamed(left, valueColumn, 'valueColumn');
  if (left.length === 1) return left[0];
  if (left.length === 0) throw invalid('/nameColumn', 'no column is left for the values');
  const names = left.slice(0, 20).map(({ name }) => name);
  throw askAbout(
    new Doubt(
      `several columns could hold the values (${names.map(show).join(', ')})`,
      'set valueColumn to one of them',
      'valueColumn',
      names.map((name) => ({ label: name, options: { valueColumn: name } })),
    ),
  );
}

/** `columns` are all that have a name, are not ignored and hold no part of the time. */
export function assignRoles<Column extends Named>(
  columns: Column[],
  choices: KeyChoices,
  table?: TableTarget,
): Roles<Column> {
  const { keyColumns = [], nameColumn, valueColumn } = choices;
  if (valueColumn !== undefined && nameColumn === undefined)
    throw invalid('/valueColumn', 'needs nameColumn, which names the measurement of each value');
  const keys = keyColumns.map((key) => columnNamed(columns, key, 'keyColumns'));
  const name = nameColumn === undefined ? undefined : columnNamed(columns, nameColumn, 'nameColumn');
  if (new Set([...keys, name]).size <= keys.length)
    throw invalid('/keyColumns', 'names a column twice, or the one that nameColumn names');
  for (const [option, column] of table?.named ?? [])
    if (!columns.some((other) => other.name.toLowerCase() === column))
      throw invalid(`/${option}`, `the header has no column ${show(column)}`);
  const isLabel = (column: Column) => table && table.categoryOf(column.name.toLowerCase()) !== 'FIELD';
  const rest = columns.filter((column) => column !== name && !keys.includes(column));
  const left = rest.filter((column) => !isLabel(column));
  const values = name ? [pickValueColumn(left, choices)] : left;
  const unused = name ? left.filter((column) => column !== values[0]) : [];
  return { keys, name, values, labels: rest.filter(isLabel), unused };
}

export function unusedWarning(unused: string[]): string | false {
  const names = asList(unused.slice(0, 20));
  return (
    unused.length > 0 &&
    `These columns were left out, since only the value column is stored: ${names}. To keep rows apart by one, add it to keyColumns.`
  );
}

/** Where the rows with the same keys go. */
export interface Route {
  device: string;
  /** It is set if a column names the measurement. */
  measurement: string | undefined;
  /** It is equal for rows that go to the same series. */
  identity: string;
}

/** Turns the cells of the key columns and of the name column into paths. */
export class Router {
  private readonly known = new Map<string, Route>();
  private characters = 0;

  constructor(private readonly table?: TableTarget) {}

  route(base: string | undefined, keys: string[], name: string | undefined): Route | Refusal {
    const text = `${base ?? ''}\0${keys.join('\0')}\0\0${name ?? ''}`;
    const known = this.known.get(text);
    if (known) return known;
    const route = this.resolve(base && copyOf(base), keys.map(copyOf), name && copyOf(name));
    if (route instanceof Refusal) return route;
    if (this.known.size === MAX_KEYS || (this.characters += text.length) > MAX_KEY_CHARACTERS)
      throw new GatewayError(
        'PAYLOAD_TOO_LARGE',
        `keyColumns and nameColumn may have ${MAX_KEYS} different values in one file, of ${MAX_KEY_CHARACTERS} characters in all; check that they name the right columns, or split the file`,
      );
    this.known.set(copyOf(text), route);
    return route;
  }

  private resolve(base: string | undefined, keys: string[], name: string | undefined): Route | Refusal {
    if (name === '' || keys.includes('')) return new Refusal('the row has no value in a key or name column');
    if (base === undefined) {
      const path = readSeriesPath(name);
      if (!(path instanceof Refusal)) return { ...splitSeries(path), identity: path };
      return name?.startsWith('root.') ? path : noDevice(`${show(name)} is no full path`);
    }
    let device: string | Refusal = base;
    for (const key of keys) {
      const node = readPlainNode(key);
      if (node instanceof Refusal) return node;
      device += `.${node}`;
    }
    if (keys.length > 0) device = readDevice(device);
    if (device instanceof Refusal) return device;
    if (name === undefined) return { device, measurement: undefined, identity: device };
    const measurement = this.table ? this.table.readName(name) : readMeasurement(name);
    if (measurement instanceof Refusal) return measurement;
    if (this.table && this.table.categoryOf(measurement) !== 'FIELD')
      return new Refusal(`${show(name)} is a tag or an attribute of the table, and no field`);
    return { device, measurement, identity: `${device} ${measurement}` };
  }
}

export function noDevice(cause: string): Doubt {
  return new Doubt(cause, 'set device, as in root.plant.pump1', 'device');
}

/**
 * For each row of a table, text that is equal for rows with the same tags, or `untagged` if it has none.
 * An empty tag adds nothing, because another part of the file may lack its column.
 */
export function tagIdentities(tags: Map<string, Cells>, rowCount: number, untagged: string) {
  if (tags.size === 0) return untagged;
  const identities = new Array<string>(rowCount).fill('');
  for (const [name, { values, nulls }] of [...tags].sort(([a], [b]) => (a < b ? -1 : 1)))
    for (let row = 0; row < rowCount; row++)
      if (!nulls?.[row]) identities[row] += `${name}\0${String(values[row])}\0\x01`;
  return identities.map((identity) => identity || untagged);
}
