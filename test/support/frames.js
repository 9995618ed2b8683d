// Reads and rewrites the Thrift frames that pass a proxy, so that one IoTDB can answer as another would.
import { createRequire } from 'node:module';
import thrift from 'thrift';
import { protocolClass } from '#gateway/iotdb/wire/protocols.js';
import { ByteReader, FrameWriter } from '#gateway/iotdb/wire/transport.js';

/** The structs of src/iotdb/thrift/session.thrift. */
export const structs = createRequire(import.meta.url)('../../dist/iotdb/thrift/generated/session_types.js');

const Protocol = protocolClass(false);
const { MessageType, Type } = thrift.Thrift;

function replyStruct(method) {
  if (method.startsWith('execute')) return structs.FirstPage;
  const { Properties, LoginReply, NextPage, Status, ZoneReply } = structs;
  if (method === 'getTimeZone') return ZoneReply;
  return { getProperties: Properties, openSession: LoginReply, fetchResultsV2: NextPage }[method] ?? Status;
}

/** The one struct in a frame: a reply, or the argument of a call such as `structs.Statement`. */
export function decodeFrame(frame, Struct) {
  const input = new Protocol(new ByteReader(frame.subarray(4)));
  input.readMessageBegin();
  input.readFieldBegin();
  const value = new Struct();
  value.read(input);
  return value;
}

/** The frame of a reply. `reply` has the fields of the method's reply, such as `{ code: 507, message }`. */
export function replyFrame(method, reply) {
  let frame;
  const writer = new FrameWriter(Buffer.alloc(256), (bytes) => (frame = bytes));
  const output = new Protocol(writer);
  output.writeMessageBegin(method, MessageType.REPLY, 0);
  if (method === 'requestStatementId') {
    output.writeFieldBegin('success', Type.I64, 0);
    output.writeI64(reply);
  } else {
    output.writeFieldBegin('success', Type.STRUCT, 0);
    new (replyStruct(method))(reply).write(output);
  }
  output.writeFieldStop();
  writer.flush();
  return frame;
}

/** For `onReply`: lets `edit` change the decoded replies of the matching methods, or return others. */
export function editReplies(methods, edit) {
  return (method, frame, call) => {
    if (!methods.test(method) || method === 'requestStatementId') return undefined;
    const reply = decodeFrame(frame, replyStruct(method));
    return replyFrame(method, edit(reply, call) ?? reply);
  };
}

/** For `onCall`: answers with a status in IoTDB's place, so that the call never reaches it. */
export function answerStatus(method, code, message) {
  const status = { code, message };
  return { answer: replyFrame(method, replyStruct(method) === structs.Status ? status : { status }) };
}

/** The SQL of a call, if it has any. */
export function sqlOf(method, frame) {
  return /^execute(Query|Update)Statement/.test(method)
    ? decodeFrame(frame, structs.Statement).sql
    : undefined;
}

/** For `onCall`: drops the time conditions of the first `times` queries, as IoTDB does when it plans one again. */
export function dropTimeConditions(times = Infinity) {
  return (method, frame) => {
    const sql = sqlOf(method, frame);
    // The statement keeps its length, and so the frame stays whole.
    const without = sql?.replace(/time [<>]=? \d+/g, (condition) => 'time > -1'.padEnd(condition.length));
    if (without === sql || times-- <= 0) return undefined;
    const changed = Buffer.from(frame);
    changed.write(without, frame.indexOf(sql));
    return changed;
  };
}
