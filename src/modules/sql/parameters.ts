import { textLiteral } from '../../data/sql-literals.js';
import { quoteName, readName } from '../../data/tables/names.js';
import { DURATION } from '../../dto/kinds.js';
import { isObject } from '../../runtime/is-object.js';
import { Refusal } from '../../errors/faults.js';
import { readDuration, readRelativeTime } from '../../formats/duration.js';
import { numberText } from '../../formats/number-text.js';
import type { Clock } from '../../formats/time.js';
import { backticked, readDevicePattern, sqlPath } from '../../iotdb/path.js';
import type { Steps } from '../../runtime/turns.js';
import { CHARACTERS_PER_STEP, checkLimit } from './limits.js';

export type Dialect = 'tree' | 'table';

type Writer = (value: unknown, dialect: Dialect, clock: Clock) => string | Refusal;

function unlessRefused<T>(value: T | Refusal, write: (value: T) => string): string | Refusal {
  return value instanceof Refusal ? value : write(value);
}

const TYPED = new Map<string, Writer>(
  Object.entries({
    path: (path, dialect) =>
      dialect === 'tree'
        ? unlessRefused(readDevicePattern(path), sqlPath)
        : new Refusal('the table dialect has no paths; use {"name": …} for a table or a column'),
    name: (name, dialect) =>
      unlessRefused(readName(name), () => (dialect === 'tree' ? backticked : quoteName)(name as string)),
    time: (time, _, clock) => unlessRefused(readRelativeTime(time, clock), String),
    duration(duration, _, clock) {
      if (!DURATION.accepts(duration)) return new Refusal(`must be ${DURATION.expected}`);
      return unlessRefused(
        readDuration(duration as string, clock),
        ({ months, fixed }) => (months ? `${months}mo` : '') + (fixed ? `${fixed}${clock.precision}` : ''),
      );
    },
  } satisfies Record<string, Writer>),
);

/** Doubling millions of quotes takes a second, so a long text is quoted piece by piece. */
function* longTextLiteral(text: string): Steps<string> {
  let inside = '';
  for (let at = 0; at < text.length; at += CHARACTERS_PER_STEP) {
    inside += textLiteral(text.slice(at, at + CHARACTERS_PER_STEP)).slice(1, -1);
    yield;
  }
  return `'${inside}'`;
}

/** One parameter as SQL that can only be read as that one value or name. */
export function* parameterSql(value: unknown, dialect: Dialect, clock: Clock): Steps<string | Refusal> {
  if (typeof value === 'string') {
    checkLimit(value.length, 'characters');
    return value.isWellFormed() ? yield* longTextLiteral(value) : new Refusal('holds broken Unicode');
  }
  if (typeof value === 'number' && Number.isFinite(value)) return numberText(value);
  if (typeof value === 'bigint' || typeof value === 'boolean' || value === null) return String(value);
  const entries = isObject(value) ? Object.entries(value) : [];
  const write = entries.length === 1 ? TYPED.get(entries[0][0]) : undefined;
  if (write) return write(entries[0][1], dialect, clock);
  return new Refusal(
    'must be text, a finite number, true, false, null, an object with one of the fields path, name, time and duration, or a list of those',
  );
}
