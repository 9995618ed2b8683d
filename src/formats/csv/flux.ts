import type { DataType } from '../../iotdb/data-types.js';
import { backticked } from '../../iotdb/path.js';
import { asList, Doubt } from '../import/questions.js';
import { fileError } from './faults.js';
import type { Header } from './header.js';
import type { Heading } from './layout.js';
import { bare } from './records.js';
import type { Row, RowTable } from './row-table.js';

// InfluxDB exports a query as annotated CSV: several tables, each with a header of its own, and above that
// rows that give the type, the default and the role of each column.

const ANNOTATION = /^#(?:group|datatype|default)$/;
const BOOKKEEPING = ['result', 'table', '_start', '_stop'];
const TYPES = new Map<string, DataType>([
  ['double', 'DOUBLE'],
  ['long', 'INT64'],
  ['unsignedLong', 'INT64'],
  ['duration', 'INT64'],
  ['boolean', 'BOOLEAN'],
  ['string', 'TEXT'],
  ['base64Binary', 'BLOB'],
  ['dateTime', 'TIMESTAMP'],
]);

function isHeader(table: RowTable, row: number): boolean {
  const second = table.cell(row, 1);
  return second === 'error' || (second === 'result' && table.cell(row, 2) === 'table');
}

export function isFlux(head: string): boolean {
  return /^(?:#(?:group|datatype|default),.*\r?\n){0,3},result,table,/.test(head.slice(0, 65_536));
}

/** Follows the tables of one export. */
export class FluxTables {
  private annotations = new Map<string, string[]>();
  private defaults: [index: number, cell: string][] = [];

  constructor(private readonly timeColumn = '_time') {}

  /** A header starts a table of the export. A row of data gets its defaults. */
  take(table: RowTable, row: number): Header | 'annotation' | 'data' {
    const first = table.cell(row, 0);
    if (ANNOTATION.test(first)) {
      this.annotations.set(first, table.row(row).cells);
      return 'annotation';
    }
    if (first === '' && isHeader(table, row)) return this.readHeader(table.row(row));
    for (const [index, cell] of this.defaults)
      if (index < table.widthOf(row) && table.cell(row, index) === '') table.setCell(row, index, cell);
    return 'data';
  }

  private readHeader(row: Row): Header {
    const names = row.cells.map(bare);
    const {
      '#group': groups,
      '#datatype': types,
      '#default': defaults,
    } = Object.fromEntries(this.annotations) as Partial<Record<string, string[]>>;
    this.annotations = new Map();
    this.defaults = [...(defaults ?? []).entries()].filter(([index, cell]) => index > 0 && cell !== '');
    const timeIndex = names.indexOf(this.timeColumn);
    if (timeIndex < 0)
      throw fileError(
        row.line,
        undefined,
        names[1] === 'error'
          ? 'InfluxDB ended this export with an error; export it again'
          : `this table of the InfluxDB export has no column ${this.timeColumn}; keep it in the query, or set timeColumn`,
      );
    const typeOf = (index: number) => TYPES.get(bare(types?.[index]).split(':')[0]);
    const long = names.includes('_value');
    const ignored = BOOKKEEPING.filter((name) => names.includes(name) && name !== this.timeColumn);
    const isKey = (name: string, index: number) => {
      if (index === timeIndex || ['', '_field', '_value', ...ignored].includes(name)) return false;
      return (
        name === '_measurement' ||
        bare(groups?.[index]) === 'true' ||
        (long && (typeOf(index) ?? 'TEXT') === 'TEXT')
      );
    };
    const keys = names
      .filter(isKey)
      .sort((a, b) => Number(b === '_measurement') - Number(a === '_measurement'));
    const named = long && names.includes('_field');
    const implied = {
      keyColumns: keys.map(backticked),
      nameColumn: named ? '_field' : undefined,
      valueColumn: named ? '_value' : undefined,
      ignoreColumns: ignored,
      types: names.flatMap((name, index) =>
        name && typeOf(index) ? `${backticked(name)}:${typeOf(index) ?? ''}` : [],
      ),
    };
    return { row, timeIndexes: [timeIndex], above: [], units: [], implied };
  }
}

/** Notices tables whose rows would go to one series, because a path holds neither a result's name nor a tag's. */
export class FluxOrigins {
  private readonly origins = new Map<string, { result: string; tags: string }>();

  /** `identity` is that of the series which `row` goes to. */
  check(identity: string, { cells }: Row, keys: Heading[]): Doubt | undefined {
    const present = keys.filter(({ index }) => cells[index] !== '');
    const result = bare(cells[1]).slice(0, 100);
    const tags = asList(present.map(({ name }) => name)).slice(0, 200);
    const earlier = this.origins.get(identity);
    if (!earlier) this.origins.set(identity, structuredClone({ result, tags }));
    if (!earlier || (earlier.result === result && earlier.tags === tags)) return undefined;
    const merge = { label: 'Store both in one series', options: { onRepeat: 'last' } };
    const orMerge = 'or set onRepeat=last to store both in one series';
    if (earlier.tags !== tags)
      return new Doubt(
        `the tags ${tags} have the same values as ${earlier.tags} in an earlier row, and so give the same path`,
        `import them apart, ${orMerge}`,
        'onRepeat',
        [merge],
      );
    const keyColumns = asList(['result', ...keys.map(({ name }) => name)]);
    return new Doubt(
      `the results ${earlier.result} and ${result} hold the same series`,
      `set keyColumns=${keyColumns}, ${orMerge}`,
      'keyColumns',
      [{ label: 'One device for each result', options: { keyColumns } }, merge],
    );
  }
}
