import { Refusal } from '../../../errors/faults.js';
import { readDevice, readMeasurement, readDevicePattern, splitPath } from '../../../iotdb/path.js';
import type { Steps } from '../../../runtime/turns.js';
import { asTexts } from './body-fields.js';
import { CODES, ServiceError } from './status.js';

const MAX_SHOWN_LENGTH = 1000;

export function illegalPath(name: string, pointer: string, reason: string): ServiceError {
  const place = pointer || 'The body';
  const shown = name.length > MAX_SHOWN_LENGTH ? `${name.slice(0, MAX_SHOWN_LENGTH)}…` : name;
  return new ServiceError(CODES.illegalPath, `${shown} is not a legal path`, `${place}: ${reason}`);
}

function needsBackticks(name: string, pointer: string, quoted: string): ServiceError {
  return illegalPath(name, pointer, `write the name in backticks, as ${quoted}`);
}

/** Unlike the native routes, the service puts no name into backticks for the caller. */
export function deviceOf(written: string, pointer: string): string {
  const device = readDevice(written);
  if (device instanceof Refusal) throw illegalPath(written, pointer, device.detail);
  if (device === written) return device;
  const given = splitPath(written);
  const quoted = splitPath(device).find((node, at) => node !== given[at] && !given[at].startsWith('`'));
  if (quoted) throw needsBackticks(written, pointer, quoted);
  return device;
}

export function* measurementsOf(list: unknown, pointer: string): Steps<string[]> {
  const seen = new Set<string>();
  for (const [at, written] of asTexts(list, pointer).entries()) {
    const name = readMeasurement(written);
    if (name instanceof Refusal) throw illegalPath(written, `${pointer}/${at}`, name.detail);
    // A name only grows if it needed backticks and had none.
    if (name.length > written.length) throw needsBackticks(written, `${pointer}/${at}`, name);
    if (seen.has(name))
      throw new ServiceError(
        CODES.semanticError,
        `Insertion contains duplicated measurement: ${name}`,
        `${pointer}/${at}: the name is there twice`,
      );
    seen.add(name);
    if (at % 256 === 255) yield;
  }
  return [...seen];
}

/** The nodes of a path or pattern, in canonical form. */
export function prefixOf(nodes: string[], pointer: string): string {
  const written = nodes.join('.');
  if (written === 'root') return written;
  const pattern = readDevicePattern(written);
  if (pattern instanceof Refusal) throw illegalPath(written, pointer, pattern.detail);
  return pattern;
}
