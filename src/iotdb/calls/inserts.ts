import type Int64 from 'node-int64';
import { runAtOnce } from '../../runtime/turns.js';
import type { Tablet } from '../batch.js';
import type { Client } from '../client.js';
import { type EncodedRecord, type EncodedTablet, encodeTablet, rowsAsRecords } from '../codec/values.js';
import type { Deadline } from '../deadline.js';
import { type Session, SESSION_ID as sessionId, type TableScope } from '../session.js';
import { checkStatus } from '../statuses.js';
import * as wire from '../thrift/generated/session_types.js';
import { i64 } from '../wire/protocols.js';

export interface InsertOptions {
  /**
   * `records` are tablets of one row without nulls; the server is quicker at them when devices are many.
   * `strings` are records of TEXT cells, which the server parses.
   */
  form: 'tablets' | 'records' | 'strings';
  aligned: boolean;
  /** Uses the server's test calls, which receive the request and drop it. */
  test?: boolean;
}

export const COLUMN_CATEGORY_CODES = { TAG: 0, FIELD: 1, ATTRIBUTE: 2 } as const;
export type ColumnCategory = keyof typeof COLUMN_CATEGORY_CODES;

type Send = (session: Session) => Promise<wire.Status>;

type CallOptions = Omit<InsertOptions, 'form'>;

function sendTablets(tablets: EncodedTablet[], { aligned, test }: CallOptions, deadline: Deadline): Send {
  if (tablets.length === 1) {
    const request = new wire.Tablet({ ...tablets[0], sessionId, aligned });
    return (session) => session.call(test ? 'testInsertTablet' : 'insertTablet', deadline, request);
  }
  const request = new wire.Tablets({
    sessionId,
    devices: tablets.map(({ device }) => device),
    measurements: tablets.map(({ measurements }) => measurements),
    values: tablets.map(({ values }) => values),
    times: tablets.map(({ times }) => times),
    dataTypes: tablets.map(({ dataTypes }) => dataTypes),
    rowCounts: tablets.map(({ rowCount }) => rowCount),
    aligned,
  });
  return (session) => session.call(test ? 'testInsertTablets' : 'insertTablets', deadline, request);
}

function soleDevice(records: { device: string }[]): string | undefined {
  const [{ device }] = records;
  return records.every((record) => record.device === device) ? device : undefined;
}

function sendRecords(records: EncodedRecord[], { aligned, test }: CallOptions, deadline: Deadline): Send {
  const device = soleDevice(records);
  const measurements = records.map((record) => record.measurements);
  const values = records.map(({ bytes, start, end }) => bytes.subarray(start, end));
  // The protocols take a plain number too, and write it faster.
  const times = records.map(({ time }) =>
    typeof time === 'number' ? (time as unknown as Int64) : i64(time),
  );
  const verb = test ? 'testInsert' : 'insert';
  if (device === undefined) {
    const devices = records.map((record) => record.device);
    const request = new wire.Records({ sessionId, devices, measurements, values, times, aligned });
    return (session) => session.call(`${verb}Records`, deadline, request);
  }
  if (records.length > 1) {
    const request = new wire.DeviceRecords({ sessionId, device, measurements, values, times, aligned });
    return (session) => session.call(`${verb}RecordsOfOneDevice`, deadline, request);
  }
  const request = new wire.Record({
    sessionId,
    device,
    measurements: measurements[0],
    values: values[0],
    time: times[0],
    aligned,
  });
  return (session) => session.call(`${verb}Record`, deadline, request);
}

function sendStrings(records: Tablet[], { aligned, test }: InsertOptions, deadline: Deadline): Send {
  const device = soleDevice(records);
  const measurements = records.map((record) => record.measurements);
  const values = records.map(({ columns }) => columns.map((column) => column.values[0] as string));
  const times = records.map((record) => i64(record.times[0]));
  const fields = { sessionId, measurements, values, times, aligned };
  if (device !== undefined && records.length === 1) {
    const request = new wire.StringRecord({
      sessionId,
      device,
      measurements: measurements[0],
      values: values[0],
      time: times[0],
      aligned,
    });
    return (session) =>
      session.call(test ? 'testInsertStringRecord' : 'insertStringRecord', deadline, request);
  }
  // The server has no test call for the strings of one device.
  if (device !== undefined && !test)
    return (session) =>
      session.call(
        'insertStringRecordsOfOneDevice',
        deadline,
        new wire.DeviceStringRecords({ ...fields, device }),
      );
  const request = new wire.StringRecords({ ...fields, devices: records.map((record) => record.device) });
  return (session) =>
    session.call(test ? 'testInsertStringRecords' : 'insertStringRecords', deadline, request);
}

function run(client: Client, entries: { device: string }[], send: Send, deadline: Deadline): Promise<void> {
  const { nodes } = client.driver;
  // Writing a point again is harmless, so an insert may be redone.
  const needs = { lane: 'write', redo: true, prefer: nodes.leaderOf(entries[0].device) } as const;
  return client.run(needs, deadline, async (session) => {
    const status = await send(session);
    checkStatus(status);
    const hints = status.subStatus?.length === entries.length ? status.subStatus : [status];
    hints.forEach(({ redirectNode }, at) => {
      if (redirectNode)
        nodes.noteLeader(entries[at].device, { host: redirectNode.ip, port: redirectNode.port });
    });
  });
}

export function insertTablets(
  client: Client,
  tablets: EncodedTablet[],
  options: CallOptions,
  deadline: Deadline,
): Promise<void> {
  const send = sendTablets(tablets, options, deadline);
  const timed: Send = async (session) => {
    const startedAt = performance.now();
    const status = await send(session);
    if (!options.test) client.tabletCost.note(tablets, performance.now() - startedAt);
    return status;
  };
  return run(client, tablets, timed, deadline);
}

export function insertRecords(
  client: Client,
  records: EncodedRecord[],
  options: CallOptions,
  deadline: Deadline,
): Promise<void> {
  return run(client, records, sendRecords(records, options, deadline), deadline);
}

/** One native call, for tablets that `write/pieces.ts` has made safe to send. */
export function insert(
  client: Client,
  tablets: Tablet[],
  options: InsertOptions,
  deadline: Deadline,
): Promise<void> {
  if (options.form === 'records')
    return insertRecords(client, runAtOnce(rowsAsRecords(tablets)), options, deadline);
  if (options.form === 'tablets') return insertTablets(client, tablets.map(encodeTablet), options, deadline);
  return run(client, tablets, sendStrings(tablets, options, deadline), deadline);
}

/** The greatest distance from 1970 at which IoTDB takes a time for one in its own unit. */
const USUAL_TIMES = { ms: 1e13, us: 1e16, ns: Infinity };

export function isUnusualTime({ server }: Client, time: bigint | number): boolean {
  const limit = USUAL_TIMES[server.precision];
  return time > limit || time < -limit;
}

/**
 * Refuses a time that seems to be in a finer unit than the server's. Which of its calls IoTDB checks for that
 * depends on its version, and the check can be turned off. All versions check a record, even an empty one that
 * stores nothing, so an unusual time is put to the server in that form before any write.
 */
export function checkTimeUnit(client: Client, time: bigint | number, deadline: Deadline): Promise<void> {
  const empty = {
    device: 'root.check.time_unit',
    time,
    measurements: [],
    bytes: Buffer.alloc(0),
    start: 0,
    end: 0,
  };
  return insertRecords(client, [empty], { aligned: false }, deadline);
}

/** A table-model tablet, whose `device` is the table's name and whose names are plain. */
export function insertIntoTable(
  client: Client,
  table: TableScope,
  tablet: Tablet,
  categories: ColumnCategory[],
  deadline: Deadline,
) {
  const request = new wire.Tablet({
    ...encodeTablet(tablet),
    sessionId,
    aligned: true,
    toTable: true,
    categories: categories.map((category) => COLUMN_CATEGORY_CODES[category]),
  });
  return client.run({ lane: 'write', redo: true, table }, deadline, async (session) => {
    checkStatus(await session.call('insertTablet', deadline, request));
  });
}
