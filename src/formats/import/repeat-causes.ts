import { Refusal, show } from '../../errors/faults.js';
import { type Clock, DAY_MS, floorDiv, NANOS_PER, readTimeZone } from '../time.js';
import { copyOf } from './copy.js';
import { asList, type Choice, Doubt } from './questions.js';
import type { Block, Clashes, NamedCells } from './repeats.js';
import type { KeyChoices } from './target.js';

/** What an import knows about its file when it looks for the cause of repeated times. */
export interface RepeatContext {
  choices: KeyChoices & { onRepeat?: 'last'; repeatedTime?: string; tags?: string[] };
  clock: Clock;
  intoTable: boolean;
  /** The heading of a time column that an hour column could be joined to. */
  timeColumn?: string;
  /** Whether the times name no UTC offset. */
  localTimes: boolean;
}

const KEY_WORDS = new Set(
  `id ids uid uuid guid key tag tagname name varname variable parameter param metric measurement field signal
  channel sensor meter device entity station site location room host machine asset item series timeseries path serial symbol
  ticker node point zone region country city plant building turbine inverter mpan ean code type`.split(/\s+/),
);
/** Those of the key words that also mean a key when the column holds numbers. */
const NUMBERED_KEY = /^(?:id|uid|key|channel|sensor|meter|device|station|site|node|serial|mpan|ean|no|nr)$/;
const REMARK = /status|state|quality|valid|flag|note|comment|remark|message|units?$/i;
const VALUE = /^(?:_?val(?:ue)?|var_?value|state|reading|wert|valeur|valor)$/i;
const TIME_PARTS = [
  /^(?:hour|hr|hh|he|stunde|heure|hora|ora|uur)(?![a-z])/i,
  /^min(?:ute)?$/i,
  /^sec(?:ond)?$/i,
];
const PERIOD = /period|interval|slot|quarter|time(?!.?series)|zeit/i;
const TIME_OF_DAY = /^\d\d?[:.]\d\d/;
const DATE = /^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:$|[T ])/;
const SAMPLED_ROWS = 5000;

/** One zone for each common rule of daylight saving time. */
const CHANGING_ZONES =
  `Europe/Berlin Europe/London Europe/Helsinki America/New_York America/Chicago America/Denver
  America/Los_Angeles Australia/Sydney Pacific/Auckland America/Santiago America/Sao_Paulo America/Mexico_City
  Africa/Cairo`.split(/\s+/);

const KEEP_LAST: Choice = { label: 'Keep the later value of each time', options: { onRepeat: 'last' } };
const OR_KEEP_LAST = 'or set onRepeat=last to keep only the later value';

function firstValue({ values, nulls }: NamedCells) {
  return values[nulls ? nulls.indexOf(0) : 0];
}

function matches(field: NamedCells, pattern: RegExp): boolean {
  const value = firstValue(field);
  return typeof value === 'string' && pattern.test(value);
}

function isText(field: NamedCells): boolean {
  return typeof firstValue(field) === 'string' && !matches(field, DATE);
}

function isWhole({ values }: NamedCells): boolean {
  for (let row = 0; row < Math.min(values.length, SAMPLED_ROWS); row++)
    if (typeof values[row] !== 'bigint' && !Number.isInteger(values[row])) return false;
  return true;
}

function hasKeyName(field: NamedCells): boolean {
  const words = field.name
    .slice(0, 100)
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^a-z]+/)
    .filter(Boolean);
  if (REMARK.test(field.name)) return false;
  if (isText(field)) return words.some((word) => KEY_WORDS.has(word));
  return NUMBERED_KEY.test(words.at(-1) ?? '') && !/\d$/.test(field.name) && isWhole(field);
}

function countDistinct(fields: NamedCells[]): number {
  const rows = Math.min(fields[0].values.length, SAMPLED_ROWS);
  const keyOf = (row: number) => fields.map(({ values }) => String(values[row]).slice(0, 200)).join('\0');
  return new Set(Array.from({ length: rows }, (_, row) => keyOf(row))).size;
}

/** How to make `keys` keep rows apart, in words and as choices. */
function keyAdvice(keys: NamedCells[], { fields }: Block, { choices, intoTable }: RepeatContext) {
  const option = intoTable ? 'tags' : 'keyColumns';
  const names = keys.map(({ name }) => name);
  const list = (some: string[]) => [...(choices[option] ?? []), ...some.map((name) => asList([name]))].join();
  const label = intoTable ? 'Make tags of' : 'One device for each';
  const offered: Choice[] = [{ label: `${label} ${names.join(', ')}`, options: { [option]: list(names) } }];
  let text = `set ${option}=${list(names)}`;
  const others = fields.filter((field) => !keys.includes(field));
  const value = others.length === 1 ? others[0] : others.find(({ name }) => VALUE.test(name));
  if (value && !intoTable) {
    const nameColumn = names[names.length - 1];
    const options: Choice['options'] = { nameColumn, valueColumn: value.name };
    if (names.length > 1) options.keyColumns = list(names.slice(0, -1));
    offered.push({ label: `One measurement for each ${nameColumn}`, options });
    if (names.length === 1)
      text += ` for one device each, or nameColumn=${nameColumn} for one measurement each`;
  }
  return { option, text, offered } as const;
}

function keyCause(clashes: Clashes, context: RepeatContext): Doubt | undefined {
  const [{ block }] = clashes.samples;
  const differing = block.fields.filter(({ name }) => clashes.differing.has(name)).slice(0, 100);
  const rows = Math.min(block.times.length, SAMPLED_ROWS);
  const named = differing.filter(hasKeyName);
  const common = clashes.rows >= clashes.checked / 3;
  const unnamed = differing.filter((field) => {
    if (named.includes(field) || VALUE.test(field.name) || (REMARK.test(field.name) && !common)) return false;
    if (isText(field)) return true;
    return common && named.length === 0 && isWhole(field) && countDistinct([field]) <= rows / 2;
  });
  const keys: NamedCells[] = [];
  const explains = () =>
    keys.reduce((sum, { name }) => sum + (clashes.differing.get(name) ?? 0), 0) >= 0.9 * clashes.rows;
  for (const field of [...named, ...unnamed].slice(0, 8)) {
    if (keys.length === block.fields.length - 1 || (explains() && !named.includes(field))) break;
    // A station's name adds nothing to its number.
    if (keys.length === 0 || countDistinct([...keys, field]) > countDistinct(keys)) keys.push(field);
  }
  // Where most times repeat, a key is the cause even if some rows lack it.
  if (!explains() && !(common && named.includes(keys[0]))) return undefined;
  const { option, text, offered } = keyAdvice(keys, block, context);
  const shown = keys.map(({ name }) => show(name)).join(' and ');
  return new Doubt(`it differs in ${shown}, so the file seems to hold several series`, text, option, offered);
}

function wallTimes({ samples }: Clashes, { precision, zone }: Clock): number[] {
  return samples.map(({ block, row }) => {
    const epochMs = Number(floorDiv(block.times[row] * NANOS_PER[precision], NANOS_PER.ms));
    return Math.abs(epochMs) < 1e14 ? epochMs + zone.offsetMs(epochMs) : NaN;
  });
}

function hourCause(clashes: Clashes, { clock, timeColumn }: RepeatContext): Doubt | undefined {
  if (!wallTimes(clashes, clock).every((wall) => wall % DAY_MS === 0)) return undefined;
  const { fields } = clashes.samples[0].block;
  const differs = ({ name }: NamedCells) => clashes.differing.has(name);
  const clockField = fields.find((field) => differs(field) && isText(field) && matches(field, TIME_OF_DAY));
  const parts = clockField
    ? [clockField]
    : TIME_PARTS.flatMap((pattern) => fields.find(({ name }) => pattern.test(name)) ?? []);
  const cause = parts.find(differs) ?? fields.find((field) => differs(field) && PERIOD.test(field.name));
  if (!cause || fields.length <= Math.max(1, parts.length)) return undefined;
  const found = `it differs in ${show(cause.name)}, which seems to hold the time of day`;
  if (
    timeColumn === undefined ||
    !parts.includes(cause) ||
    !(clockField ?? TIME_PARTS[0].test(parts[0].name))
  )
    return new Doubt(found, 'make that a part of the time column', 'onRepeat');
  const joined = asList([timeColumn, ...parts.map(({ name }) => name)]);
  return new Doubt(found, `set timeColumn=${joined}`, 'timeColumn', [
    { label: `The time is in ${joined}`, options: { timeColumn: joined } },
  ]);
}

function clockChangeCause(
  clashes: Clashes,
  { clock, choices, localTimes }: RepeatContext,
): Doubt | undefined {
  const walls = wallTimes(clashes, clock);
  // Clocks go back around midnight, so the zones need not be asked about any other hour.
  const atNight = walls.filter((wall) => wall > 0 && (wall + 3_600_000) % DAY_MS <= 5 * 3_600_000);
  if (!localTimes || choices.repeatedTime !== undefined || 2 * atNight.length < walls.length)
    return undefined;
  const zones = CHANGING_ZONES.filter((name) => {
    const zone = readTimeZone(name);
    if (zone instanceof Refusal) return false;
    // A row may also be labelled with the end of its interval.
    const repeats = (wall: number) => [wall, wall - 1].some((time) => zone.instantsOf(time).length === 2);
    return repeats(atNight[0]) && 2 * atNight.filter(repeats).length >= walls.length;
  });
  if (zones.length === 0) return undefined;
  return new Doubt(
    `clocks went back at that hour in zones such as ${zones[0]}`,
    "set timeZone to the file's zone with repeatedTime=order",
    'timeZone',
    zones.map((timeZone) => ({
      label: `Local time in ${timeZone}`,
      options: { timeZone, repeatedTime: 'order' },
    })),
  );
}

function otherTimeCause(clashes: Clashes): Doubt | undefined {
  const { fields } = clashes.samples[0].block;
  const other = fields.find(
    (field) => clashes.differing.get(field.name) === clashes.rows && matches(field, DATE),
  );
  if (!other || fields.length < 2) return undefined;
  return new Doubt(
    `it has another time in ${show(other.name)}. If it is a row of totals, remove it from the file`,
    'if not, set timeColumn',
    'timeColumn',
    [{ label: `The time is in ${other.name}`, options: { timeColumn: other.name } }],
  );
}

/** The question to ask about repeated times, if the file shows why they repeat. */
export function findCause(clashes: Clashes, context: RepeatContext): Doubt | undefined {
  if (clashes.rows === 0 || context.choices.onRepeat === 'last') return undefined;
  const key = keyCause(clashes, context);
  const cause =
    hourCause(clashes, context) ??
    (clashes.rows < clashes.checked / 3 || !key ? clockChangeCause(clashes, context) : undefined) ??
    key ??
    otherTimeCause(clashes);
  if (!cause) return undefined;
  return new Doubt(
    `the row repeats the time of an earlier row, and ${cause.cause}`,
    `${cause.advice}, ${OR_KEEP_LAST}`,
    cause.option,
    [...cause.choices, KEEP_LAST],
  );
}

/** Looks for a column that tells series apart in a file whose times never repeat. */
export class KeyWatch {
  found: Doubt | undefined;
  /** By heading, whether a column is named like a key. */
  private readonly named = new Map<string, boolean>();
  private readonly firstValues = new Map<string, string>();

  watch(block: Block, context: RepeatContext): void {
    if (this.found || block.fields.length < 2) return;
    const key = block.fields.find((field) => this.isKey(field, block));
    if (!key) return;
    const { text, option, offered } = keyAdvice([key], block, context);
    this.found = new Doubt(
      `The column ${show(key.name)} seems to tell several series apart, but all rows go into the same series`,
      `if it does, ${text}`,
      option,
      offered,
    );
  }

  private isKey(field: NamedCells, { identity, fields, times }: Block): boolean {
    const { name, values, nulls } = field;
    if (!this.named.has(name)) this.named.set(name, hasKeyName(field));
    if (this.named.get(name)) {
      if (typeof identity !== 'string') return false;
      const series = `${identity} ${name}`;
      const first = this.firstValues.get(series) ?? String(firstValue(field));
      if (this.firstValues.size < SAMPLED_ROWS) this.firstValues.set(series, copyOf(first));
      for (let row = 0; row < values.length; row++)
        if (!nulls?.[row] && String(values[row]) !== first) return true;
      return false;
    }
    if (!isText(field) || REMARK.test(name) || VALUE.test(name)) return false;
    if (fields.length === 2 && fields.some((other) => VALUE.test(other.name)))
      return countDistinct([field]) > 1;
    // In a file that is sorted by a key, the times start again wherever the key changes.
    let restarts = 0;
    for (let row = 1; row < Math.min(times.length, SAMPLED_ROWS); row++) {
      if (times[row] < times[row - 1] !== (values[row] !== values[row - 1])) return false;
      if (times[row] < times[row - 1]) restarts++;
    }
    return restarts > 0 && restarts < times.length / 2;
  }
}
