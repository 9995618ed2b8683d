import { accepted, invalid } from '../../../errors/faults.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import { readRelativeTime } from '../../../formats/duration.js';
import { INT64_MIN } from '../../../iotdb/data-types.js';
import type { TableSchema } from '../../tables/describe.js';
import { quoteName } from '../../tables/names.js';
import { changeInTableModel } from '../../tables/statements.js';
import { readOptionalTime } from '../range.js';
import type { Read } from '../read.js';
import { allOf } from '../rows.js';
import { and, or, type Test } from '../where-sql.js';
import { listDevices } from './devices.js';
import { sqlName, Table } from './table.js';

const DEVICES_PER_STATEMENT = 200;

export interface DeleteRowsInput {
  where?: unknown;
  start?: unknown;
  end: unknown;
}

/**
 * The statements that delete rows, with both ends of the range included. DELETE only knows whether a tag
 * equals a value, so the devices are looked up first and then named one by one.
 */
async function planDelete(
  read: Read,
  schema: TableSchema,
  input: DeleteRowsInput,
  time: string,
): Promise<string[]> {
  const table = new Table(read, schema);
  const start = readOptionalTime(input.start, read.clock, '/start') ?? INT64_MIN;
  const end = accepted(readRelativeTime(input.end, read.clock), '/end');
  if (start > end) throw invalid('/start', 'is later than "end"');
  const test = table.testOf(table.readWhere(input.where), 'TAG');
  const range = start === INT64_MIN ? `${time} <= ${end}` : `${time} >= ${start} AND ${time} <= ${end}`;
  const statementFor = (devices: Test) =>
    `DELETE FROM ${table.sqlName} WHERE ${devices === true ? range : devices}`;
  // The servers without table privileges also keep the times of deleted rows that are still in memory.
  // There the caller is root, and so may flush them first.
  const { tablePrivileges } = read.ctx.client.server.capabilities;
  const statements = tablePrivileges ? [] : [`FLUSH ${quoteName(schema.database)}`];
  if (test === true) return [...statements, statementFor(true)];
  const devices = await allOf(listDevices(table, table.tags, test));
  while (devices.length > 0) {
    const some = devices.splice(-DEVICES_PER_STATEMENT);
    statements.push(statementFor(or(some.map((device) => and([table.isDevice(device), range])))));
  }
  return statements;
}

export async function deleteRows(read: Read, schema: TableSchema, input: DeleteRowsInput): Promise<void> {
  async function deleteBy(time: string): Promise<void> {
    for (const sql of await planDelete(read, schema, input, time)) await changeInTableModel(read.ctx, sql);
  }
  try {
    await deleteBy(sqlName(schema.time));
  } catch (error) {
    // The DELETE of IoTDB 2.0.7 knows the time column only as "time", whatever its name is.
    const refusal = `The column '${schema.time.name}' does not exist or is not a tag column`;
    if (!(error instanceof GatewayError && error.message.includes(refusal))) throw error;
    await deleteBy('time');
  }
}
