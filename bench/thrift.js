// The ceiling: what IoTDB does when its client has nothing to parse, check or print.
import { once } from 'node:events';
import { connect } from 'node:net';
import thrift from 'thrift';
import { driverOptions, readSettings } from '#gateway/config/settings.js';
import { columnOf } from '#gateway/iotdb/batch.js';
import { insert, insertIntoTable } from '#gateway/iotdb/calls/inserts.js';
import { Deadline } from '#gateway/iotdb/deadline.js';
import { Driver } from '#gateway/iotdb/driver.js';
import { checkStatus } from '#gateway/iotdb/statuses.js';
import { Fetch, Login, RawQuery, Statement } from '#gateway/iotdb/thrift/generated/session_types.js';
import { i64, protocolClass } from '#gateway/iotdb/wire/protocols.js';
import { FrameWriter } from '#gateway/iotdb/wire/transport.js';
import { TabletCost } from '#gateway/iotdb/write/tablet-cost.js';

const ROOT = { username: 'root', password: 'root' };

function frameOf(method, request) {
  let frame;
  const writer = new FrameWriter(Buffer.alloc(64), (bytes) => (frame = Buffer.from(bytes)));
  const output = new (protocolClass(false))(writer);
  output.writeMessageBegin(method, thrift.Thrift.MessageType.CALL, 0);
  output.writeFieldBegin('request', thrift.Thrift.Type.STRUCT, 1);
  request.write(output);
  output.writeFieldStop();
  writer.flush();
  return frame;
}

export function columnsOf({ dataTypes, values }) {
  return dataTypes.map((type, at) =>
    columnOf(
      type,
      type === 'INT64' ? values[at].map((cell) => (cell === null ? null : BigInt(cell))) : values[at],
    ),
  );
}

/** The frame that `write` would send through the client that it is given. */
async function recordedFrame(write) {
  let frame;
  const session = {
    call: async (method, _deadline, request) => ((frame = frameOf(method, request)), { code: 200 }),
  };
  await write({
    driver: { nodes: { leaderOf() {} } },
    tabletCost: new TabletCost(),
    run: (_wish, _deadline, work) => work(session),
  });
  return frame;
}

const pieceOf = (tablet) => ({
  ...tablet,
  times: BigInt64Array.from(tablet.timestamps, BigInt),
  columns: columnsOf(tablet),
});

/** The frame for these tablets, which are given as the REST API takes them. */
export const insertFrame = (tablets, form) =>
  recordedFrame((client) => insert(client, tablets.map(pieceOf), { form, aligned: false }));

/** The same for the rows of a table. */
export function tableFrame({ table, columns, ...rows }) {
  const [measurements, dataTypes, categories] = ['name', 'dataType', 'category'].map((field) =>
    columns.map((column) => column[field]),
  );
  const piece = pieceOf({ ...rows, device: table, measurements, dataTypes });
  return recordedFrame((client) => insertIntoTable(client, {}, piece, categories));
}

/** Logs in, and gives a function that sends one frame and waits for the reply, which is always small. */
export async function openSocket(port, tableDatabase) {
  const socket = connect(port, '127.0.0.1').setNoDelay(true);
  const send = (frame) => (socket.ref().write(frame), once(socket, 'data').finally(() => socket.unref()));
  const dialect = tableDatabase && { sql_dialect: 'table', db: tableDatabase };
  await send(
    frameOf(
      'openSession',
      new Login({ protocol: 2, zoneId: 'UTC', ...ROOT, configuration: { version: 'V_1_0', ...dialect } }),
    ),
  );
  return send;
}

/** Fetches the whole result of some `paths`, or of `sql` for a `table`, and leaves their blocks undecoded. */
export function openReader(port) {
  const driver = new Driver(driverOptions(readSettings({}), [{ host: '127.0.0.1', port }]));
  const client = driver.openClient(ROOT);
  const read = ({ paths, sql, table, start = 0, end = 2e12 }) => {
    const deadline = new Deadline(60_000);
    return client.run({ lane: 'read', redo: false, table }, deadline, async (session) => {
      const common = { sessionId: i64(0), statementId: session.statementId, fetchSize: 10_000 };
      const range = { startTime: i64(start), endTime: i64(end) };
      let page = await (sql
        ? session.call('executeQueryStatementV2', deadline, new Statement({ ...common, sql }))
        : session.call('executeRawDataQueryV2', deadline, new RawQuery({ ...common, paths, ...range })));
      const next = new Fetch({ ...common, sql: '', queryId: page.queryId, isAlign: true });
      let bytes = 0;
      for (;;) {
        checkStatus(page.status);
        for (const block of page.blocks) bytes += block.length;
        if (!page.moreData) return bytes;
        page = await session.call('fetchResultsV2', deadline, next);
      }
    });
  };
  return { read, close: () => driver.close() };
}
