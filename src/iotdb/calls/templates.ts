import type { Client } from '../client.js';
import type { Deadline } from '../deadline.js';
import { backticked } from '../path.js';
import { SESSION_ID as sessionId } from '../session.js';
import {
  NewTemplate,
  TemplateActivation,
  TemplateDrop,
  TemplateSet,
  TemplateUnset,
} from '../thrift/generated/session_types.js';
import { type Storage, storageCodes } from './schema.js';

// Every call here takes a plain template name, and sends it in backticks: the server parses it as an identifier.

export interface TemplateSpec {
  name: string;
  aligned: boolean;
  measurements: (Storage & { measurement: string })[];
}

function text(value: string): Buffer {
  const bytes = Buffer.alloc(4 + Buffer.byteLength(value));
  bytes.writeInt32BE(bytes.write(value, 4));
  return bytes;
}

/** The last entry's flag decides the alignment, so every entry repeats it. */
function encodeTemplate({ name, aligned, measurements }: TemplateSpec): Buffer {
  const flag = Buffer.of(Number(aligned));
  const entries = measurements.flatMap((entry) => {
    const { dataType, encoding, compressor } = storageCodes(entry);
    return [text(''), flag, text(entry.measurement), Buffer.of(dataType, encoding, compressor)];
  });
  return Buffer.concat([text(name), flag, ...entries]);
}

export function createTemplate(client: Client, spec: TemplateSpec, deadline: Deadline): Promise<void> {
  const request = new NewTemplate({
    sessionId,
    name: backticked(spec.name),
    serialized: encodeTemplate(spec),
  });
  return client.change(deadline, (session) => session.call('createSchemaTemplate', deadline, request));
}

export function dropTemplate(client: Client, name: string, deadline: Deadline): Promise<void> {
  const request = new TemplateDrop({ sessionId, name: backticked(name) });
  return client.change(deadline, (session) => session.call('dropSchemaTemplate', deadline, request));
}

export function setTemplate(client: Client, name: string, path: string, deadline: Deadline): Promise<void> {
  const request = new TemplateSet({ sessionId, name: backticked(name), path });
  return client.change(deadline, (session) => session.call('setSchemaTemplate', deadline, request));
}

export function unsetTemplate(client: Client, name: string, path: string, deadline: Deadline): Promise<void> {
  const request = new TemplateUnset({ sessionId, name: backticked(name), path });
  return client.change(deadline, (session) => session.call('unsetSchemaTemplate', deadline, request));
}

export function activateTemplate(client: Client, devices: string[], deadline: Deadline): Promise<void> {
  const request = new TemplateActivation({ sessionId, devices });
  return client.change(deadline, (session) =>
    session.call('createTimeseriesUsingSchemaTemplate', deadline, request),
  );
}
