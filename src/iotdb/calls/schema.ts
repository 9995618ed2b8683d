import type { Client } from '../client.js';
import { DATA_TYPE_CODES, type DataType } from '../data-types.js';
import type { Deadline } from '../deadline.js';
import { type Compressor, COMPRESSOR_CODES, type Encoding, ENCODING_CODES } from '../encodings.js';
import { SESSION_ID as sessionId } from '../session.js';
import { Deletion, NewAlignedSeries, NewSeries, NewSeriesList } from '../thrift/generated/session_types.js';
import { i64 } from '../wire/protocols.js';

export interface Storage {
  dataType: DataType;
  encoding: Encoding;
  compressor: Compressor;
}

export interface SeriesSpec extends Storage {
  device: string;
  measurement: string;
  alias?: string;
  props?: Record<string, string>;
  tags?: Record<string, string>;
  attributes?: Record<string, string>;
}

export function pathOf({ device, measurement }: SeriesSpec): string {
  return `${device}.${measurement}`;
}

export function storageCodes({ dataType, encoding, compressor }: Storage) {
  return {
    dataType: DATA_TYPE_CODES[dataType],
    encoding: ENCODING_CODES[encoding],
    compressor: COMPRESSOR_CODES[compressor],
  };
}

export function createDatabase(client: Client, name: string, deadline: Deadline): Promise<void> {
  return client.change(deadline, (session) => session.call('setStorageGroup', deadline, sessionId, name));
}

export function deleteDatabases(client: Client, names: string[], deadline: Deadline): Promise<void> {
  return client.change(deadline, (session) =>
    session.call('deleteStorageGroups', deadline, sessionId, names),
  );
}

export function createSeries(client: Client, spec: SeriesSpec, deadline: Deadline): Promise<void> {
  const request = new NewSeries({
    ...spec,
    ...storageCodes(spec),
    sessionId,
    path: pathOf(spec),
    aliasName: spec.alias,
  });
  return client.change(deadline, (session) => session.call('createTimeseries', deadline, request));
}

/** A Thrift list holds no nulls, so either every series has an alias or none has. */
function listFields(specs: SeriesSpec[]) {
  const codes = specs.map(storageCodes);
  const maps = (key: 'props' | 'tags' | 'attributes') =>
    specs.some((spec) => spec[key]) ? specs.map((spec) => spec[key] ?? {}) : undefined;
  return {
    sessionId,
    dataTypes: codes.map(({ dataType }) => dataType),
    encodings: codes.map(({ encoding }) => encoding),
    compressors: codes.map(({ compressor }) => compressor),
    aliases: specs[0].alias === undefined ? undefined : specs.map(({ alias }) => alias ?? ''),
    props: maps('props'),
    tags: maps('tags'),
    attributes: maps('attributes'),
  };
}

/** If this fails, some of the series may still have been created. */
export function createManySeries(client: Client, specs: SeriesSpec[], deadline: Deadline): Promise<void> {
  const request = new NewSeriesList({ ...listFields(specs), paths: specs.map(pathOf) });
  return client.change(deadline, (session) => session.call('createMultiTimeseries', deadline, request));
}

/** The series have to be of one device. It creates all of them or none. */
export function createAlignedSeries(client: Client, specs: SeriesSpec[], deadline: Deadline): Promise<void> {
  const measurements = specs.map(({ measurement }) => measurement);
  const request = new NewAlignedSeries({ ...listFields(specs), device: specs[0].device, measurements });
  return client.change(deadline, (session) => session.call('createAlignedTimeseries', deadline, request));
}

export function deleteSeries(client: Client, patterns: string[], deadline: Deadline): Promise<void> {
  return client.change(deadline, (session) =>
    session.call('deleteTimeseries', deadline, sessionId, patterns),
  );
}

/** Both ends are inclusive. */
export function deleteData(
  client: Client,
  paths: string[],
  start: bigint,
  end: bigint,
  deadline: Deadline,
): Promise<void> {
  const request = new Deletion({ sessionId, paths, startTime: i64(start), endTime: i64(end) });
  return client.change(deadline, (session) => session.call('deleteData', deadline, request));
}
