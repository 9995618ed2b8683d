import { Refusal } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';

const BETWEEN_ENTRIES = '","';
const AFTER_KEY = '":"';
const UNSENDABLE_KEYS = new Set(['__proto__', 'hasOwnProperty']);
const LIMITS = {
  'labels for one series': 1000,
  'characters in the labels of one series': 131_072,
  labels: 200_000,
};

type Labelled = Partial<Record<'tags' | 'attributes' | 'props', Record<string, string | null>>>;

function checkLimit(count: number, of: keyof typeof LIMITS): void {
  if (count > LIMITS[of]) throw new GatewayError('LIMIT_EXCEEDED', `A request may have ${LIMITS[of]} ${of}`);
}

/** Checks the labels of one series against the limits, and adds their number to that of the `earlier` ones. */
export function countLabels({ tags, attributes, props }: Labelled, earlier = 0): number {
  const labels = [tags, attributes, props].flatMap((group = {}) => {
    checkLimit(Object.keys(group).length, 'labels for one series');
    return Object.entries(group);
  });
  checkLimit(labels.length, 'labels for one series');
  const characters = labels.reduce((sum, [key, value]) => sum + key.length + (value?.length ?? 0), 0);
  checkLimit(characters, 'characters in the labels of one series');
  checkLimit(earlier + labels.length, 'labels');
  return earlier + labels.length;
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
  const readBack = Object.entries(parseLabels(`{"${key}x":"","${key}":"${value}","${key}y":""}`));
  if (readBack.length === 3 && readBack.some((entry) => entry[0] === key && entry[1] === value))
    return undefined;
  return new Refusal(
    `IoTDB lists labels without escaping, so one with ${BETWEEN_ENTRIES} and ${AFTER_KEY} could not be read back`,
  );
}
