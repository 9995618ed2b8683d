import type { Tablet } from '../batch.js';
import type { Client } from '../client.js';
import { encodeRecordValues, encodeTabletValues, encodeTimes } from '../codec/values.js';
import { DATA_TYPE_CODES } from '../data-types.js';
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

const typeCodes = ({ columns }: Tablet) => columns.map(({ type }) => DATA_TYPE_CODES[type]);

function tabletFields(tablet: Tablet) {
  const { device, measurements, times } = tablet;
  const buffers = { values: encodeTabletValues(tablet), times: encodeTimes(times) };
  return {
    sessionId,
    device,
    measurements,
    ...buffers,
    dataTypes: typeCodes(tablet),
    rowCount: times.length,
  };
}

function sendTablets(tablets: Tablet[], { aligned, test }: InsertOptions, deadline: Deadline): Send {
  if (tablets.length === 1) {
    const request = new wire.Tablet({ ...tabletFields(tablets[0]), aligned });
    return (session) => session.call(test ? 'testInsertTablet' : 'insertTablet', deadline, request);
  }
  const request = new wire.Tablets({
    sessionId,
    devices: tablets.map(({ device }) => device),
    measurements: tablets.map(({ measurements }) => measurements),
    values: tablets.map(encodeTabletValues),
    times: tablets.map(({ times }) => encodeTimes(times)),
    dataTypes: tablets.map(typeCodes),
    rowCounts: tablets.map(({ times }) => times.length),
    aligned,
  });
  return (session) => session.call(test ? 'testInsertTablets' : 'insertTablets', deadline, request);
}

function recordFields<Values>(records: Tablet[], aligned: boolean, encode: (record: Tablet) => Values) {
  const devices = records.map(({ device }) => device);
  const [device] = devices;
  const measurements = records.map((record) => record.measurements);
  const values = records.map(encode);
  const times = records.map((record) => i64(record.times[0]));
  return {
    first: { sessionId, device, measurements: measurements[0], values: values[0], time: times[0], aligned },
    all: { sessionId, device, devices, measurements, values, times, aligned },
    oneDevice: devices.every((other) => other === device),
  };
}

function sendRecords(records: Tablet[], { aligned, test }: InsertOptions, deadline: Deadline): Send {
  const { first, all, oneDevice } = recordFields(records, aligned, encodeRecordValues);
  return (session) => {
    if (records.length === 1)
      return session.call(test ? 'testInsertRecord' : 'insertRecord', deadline, new wire.Record(first));
    if (!oneDevice)
      return session.call(test ? 'testInsertRecords' : 'insertRecords', deadline, new wire.Records(all));
    const name = test ? 'testInsertRecordsOfOneDevice' : 'insertRecordsOfOneDevice';
    return session.call(name, deadline, new wire.DeviceRecords(all));
  };
}

function sendStrings(records: Tablet[], { aligned, test }: InsertOptions, deadline: Deadline): Send {
  const texts = ({ columns }: Tablet) => columns.map(({ values }) => values[0] as string);
  const { first, all, oneDevice } = recordFields(records, aligned, texts);
  return (session) => {
    if (records.length === 1)
      return session.call(
        test ? 'testInsertStringRecord' : 'insertStringRecord',
        deadline,
        new wire.StringRecord(first),
      );
    // The server has no test call for the strings of one device.
    if (oneDevice && !test)
      return session.call('insertStringRecordsOfOneDevice', deadline, new wire.DeviceStringRecords(all));
    return session.call(
      test ? 'testInsertStringRecords' : 'insertStringRecords',
      deadline,
      new wire.StringRecords(all),
    );
  };
}

const SENDERS = { tablets: sendTablets, records: sendRecords, strings: sendStrings };

/** One native call, for tablets that `write/pieces.ts` has made safe to send. */
export function insert(
  client: Client,
  tablets: Tablet[],
  options: InsertOptions,
  deadline: Deadline,
): Promise<void> {
  const { nodes } = client.driver;
  const send = SENDERS[options.form](tablets, options, deadline);
  // Writing a point again is harmless, so an insert may be redone.
  const wish = { lane: 'write', redo: true, prefer: nodes.leaderOf(tablets[0].device) } as const;
  return client.run(wish, deadline, async (session) => {
    const status = await send(session);
    checkStatus(status);
    const hints = status.subStatus?.length === tablets.length ? status.subStatus : [status];
    hints.forEach(({ redirectNode }, at) => {
      if (redirectNode)
        nodes.noteLeader(tablets[at].device, { host: redirectNode.ip, port: redirectNode.port });
    });
  });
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
    ...tabletFields(tablet),
    aligned: true,
    toTable: true,
    categories: categories.map((category) => COLUMN_CATEGORY_CODES[category]),
  });
  return client.run({ lane: 'write', redo: true, table }, deadline, async (session) => {
    checkStatus(await session.call('insertTablet', deadline, request));
  });
}
