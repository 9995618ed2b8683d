import { Refusal } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';

const BETWEEN_ENTRIES = '","';
const AFTER_KEY = '":"';
const UNSENDABLE_KEYS = new Set(['__proto__', 'hasOwnProperty']);
const MAX_LABELS = { series: 1000, request: 200_000 };
const MAX_LABEL_LENGTH = 65_536;

type Labelled = Partial<Record<'tags' | 'attributes' | 'props', object>>;

export function countLabels({ tags = {}, attributes = {}, props = {} }: Labelled): number {
  return Object.keys(tags).length + Object.keys(attributes).length + Object.keys(props).length;
}

export function checkLabelCount(count: number, per: keyof typeof MAX_LABELS): void {
  if (count > MAX_LABELS[per])
    throw new GatewayError(
      'LIMIT_EXCEEDED',
      `One ${per} may have ${MAX_LABELS[per]} tags, attributes and props`,
    );
}

/** Reads the tags or attributes of a listing, which look like JSON but have nothing escaped. */
export function parseLabels(text: unknown): Record<string, string> {
  if (typeof text !== 'string' || !text.startsWith('{"')) return {};
  const entries: [string, string][] = [];
  for (const part of text.slice(2, -2).split(BETWEEN_ENTRIES)) {
    const at = part.indexOf(AFTER_KEY);
    if (at >= 0) entries.push([part.slice(0, at), part.slice(at + AFTER_KEY.length)]);
    else if (entries.length > 0) entries[entries.length - 1][1] += BETWEEN_ENTRIES + part;
  }
  return Object.fromEntries(entries);
}

/** Refuses a label that could not be read back as it is. */
export function checkLabel(key: string, value: string): Refusal | undefined {
  if (key === '' || !key.isWellFormed() || UNSENDABLE_KEYS.has(key))
    return new Refusal('cannot be used as a key');
  if (key.length + value.length > MAX_LABEL_LENGTH)
    return new Refusal(`a key and its value may have ${MAX_LABEL_LENGTH} characters`);
  const readBack = Object.entries(parseLabels(`{"${key}x":"","${key}":"${value}","${key}y":""}`));
  if (readBack.length === 3 && readBack.some((entry) => entry[0] === key && entry[1] === value))
    return undefined;
  return new Refusal(
    `IoTDB lists labels without escaping, so one with ${BETWEEN_ENTRIES} and ${AFTER_KEY} could not be read back`,
  );
}
