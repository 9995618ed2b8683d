import type { Result } from '../batch.js';
import type { Client } from '../client.js';
import type { Deadline } from '../deadline.js';
import { backticked, sqlPath } from '../path.js';
import { SESSION_ID as sessionId } from '../session.js';
import {
  NewTemplate,
  TemplateActivation,
  TemplateDrop,
  TemplateSet,
  TemplateUnset,
} from '../thrift/generated/session_types.js';
import { executeSql, querySql } from './queries.js';
import { type Storage, storageCodes } from './schema.js';

// Every call here takes a plain template name, and sends it in backticks: the server parses it as an identifier.

export interface TemplateSpec {
  name: string;
  aligned: boolean;
  measurements: (Storage & { name: string })[];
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
    return [text(''), flag, text(entry.name), Buffer.of(dataType, encoding, compressor)];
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

/** Activates whichever template is set on or above each device. */
export function activateTemplate(client: Client, devices: string[], deadline: Deadline): Promise<void> {
  const request = new TemplateActivation({ sessionId, devices });
  return client.change(deadline, (session) =>
    session.call('createTimeseriesUsingSchemaTemplate', deadline, request),
  );
}

/** Deletes the devices' data. The session API has no call for this. */
export async function deactivateTemplate(
  client: Client,
  name: string,
  devices: string[],
  deadline: Deadline,
): Promise<void> {
  const sql = `DEACTIVATE DEVICE TEMPLATE ${backticked(name)} FROM ${devices.map(sqlPath).join(', ')}`;
  (await executeSql(client, sql, deadline)).close();
}

export type TemplateListing = 'NODES IN' | 'PATHS SET' | 'PATHS USING';

/** This uses SQL, because the native call leaves a query open on the server. */
export function showTemplate(
  client: Client,
  listing: TemplateListing,
  name: string,
  deadline: Deadline,
): Promise<Result> {
  return querySql(client, `SHOW ${listing} DEVICE TEMPLATE ${backticked(name)}`, deadline);
}
