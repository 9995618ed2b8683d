import { columnsOf, type TableColumn, type TableSchema } from '../../tables/describe.js';
import { type PageInput, readPage } from '../pages.js';
import { changedMeanwhile, type Read, type ReadResult } from '../read.js';
import { byFirstCells, mergeRows, resultOfRows, type Row, type Rows, rowsOf, sliceRows } from '../rows.js';
import { type Test, whereClause } from '../where-sql.js';
import { selected, Table } from './table.js';

/** As many rows as can be sorted without holding up other requests. */
const SORTED_AT_ONCE = 5000;

export interface DevicesInput extends PageInput {
  where?: unknown;
  offset?: number;
}

/** The devices that pass a test, in no set order. */
export async function* listDevices(table: Table, columns: TableColumn[], test: Test): Rows {
  if (test === false) return;
  const result = await table.run(
    `SHOW DEVICES FROM ${table.sqlName}${whereClause(test)}`,
    columns.map((column) => selected(column)),
  );
  const places = columns.map((column) => result.columns.findIndex(({ name }) => name === column.name));
  if (places.includes(-1)) {
    result.close();
    throw changedMeanwhile();
  }
  for await (const row of rowsOf(result)) yield places.map((place) => row[place]);
}

/** IoTDB cannot sort devices. This gives at least the first `needed` of those after a key, in order. */
async function* sortDevices(devices: Rows, keyWidth: number, after: Row | undefined, needed: number): Rows {
  const order = byFirstCells(keyWidth);
  const runs: Row[][] = [[]];
  for await (const row of devices) {
    if (after && order(row, after) <= 0) continue;
    if (runs[0].push(row) < SORTED_AT_ONCE) continue;
    runs[0].sort(order).splice(needed);
    if (runs[0].length > SORTED_AT_ONCE / 2) runs.unshift([]);
  }
  runs[0].sort(order);
  yield* mergeRows(
    runs.map((run) => run.values()),
    order,
  );
}

/** The tags and attributes of a table's devices, by tags. */
export function readDevices(given: Read, schema: TableSchema, input: DevicesInput): Promise<ReadResult> {
  return readPage(given, input, (read) => {
    const table = new Table(read, schema);
    const columns = [...table.tags, ...columnsOf(schema, 'ATTRIBUTE')];
    const condition = table.readWhere(input.where);
    const test = table.testOf(condition, 'TAG', 'ATTRIBUTE');
    return {
      query: [table.sqlName, 'devices', condition, input.offset],
      timed: false,
      keyWidth: table.tags.length,
      open(after, limit = Infinity) {
        const offset = after ? 0 : (input.offset ?? 0);
        const devices = listDevices(table, columns, columns.length > 0 && test);
        return resultOfRows(
          columns.map(({ name, dataType }) => ({ name, type: dataType })),
          sliceRows(sortDevices(devices, table.tags.length, after, offset + limit), offset, limit),
        );
      },
    };
  });
}
