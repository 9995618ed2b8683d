// root.DATABASE[.`rp=POLICY`].MEASUREMENT[.`KEY=VALUE`…].FIELD
// Only the nodes of policies and tags hold "=". So no two series share a path, and none lies below another.
import { Refusal } from '../../errors/faults.js';
import { readDatabaseName, readDevice, readPlainNode } from '../../iotdb/path.js';
import type { SeriesKey } from './elements.js';

const UNSAFE_IN_VALUE = /\p{Cc}|%(?=[0-9A-F]{2})/gu;
const UNSAFE_IN_NAME = new RegExp(`=|${UNSAFE_IN_VALUE.source}`, 'gu');
// With the names that the added "_" turns them into, which have to make way.
const RESERVED = /^(?:root|time|timestamp)_*$/i;

function unreserved(name: string): string {
  return RESERVED.test(name) ? `${name}_` : name;
}

function escapeName(name: string): string {
  return name.replace(UNSAFE_IN_NAME, encodeURIComponent);
}

function pairNode(key: string, value: string): string {
  return `${escapeName(key)}=${value.replace(UNSAFE_IN_VALUE, encodeURIComponent)}`;
}

export function databaseOf(name: string): string | Refusal {
  return readDatabaseName(['root', unreserved(name)]);
}

/** The plain nodes above the measurement. `autogen` is InfluxDB's name for the default policy. */
export function prefixOf(database: string, policy: string): string[] | Refusal {
  const path = databaseOf(database);
  if (path instanceof Refusal) return path;
  const nodes = ['root', unreserved(database)];
  return policy === '' || policy === 'autogen' ? nodes : [...nodes, pairNode('rp', policy)];
}

/** The device that each key last stood for. */
const devices = new WeakMap<SeriesKey, { prefix: string[]; device: string | Refusal }>();

export function deviceOf(prefix: string[], key: SeriesKey): string | Refusal {
  const known = devices.get(key);
  if (known?.prefix.length === prefix.length && known.prefix.every((node, at) => node === prefix[at]))
    return known.device;
  const tagNodes = key.tags.map(([name, value]) => pairNode(name, value));
  const device = readDevice([...prefix, unreserved(escapeName(key.measurement)), ...tagNodes]);
  devices.set(key, { prefix, device });
  return device;
}

export function measurementOf(field: string): string | Refusal {
  return readPlainNode(unreserved(escapeName(field)));
}
