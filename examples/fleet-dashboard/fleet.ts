import { randomBytes } from 'node:crypto';

const MINUTE = 60_000;

/** Keeps the names of this run apart from those of others. */
export const id = randomBytes(4).toString('hex');

// Three trucks have sent a temperature every ten minutes for twelve hours. The first was silent for an hour.
export const timestamps = Array.from({ length: 72 }, (_, at) => Date.now() - (715 - 10 * at) * MINUTE);
const readings = (valueAt: (at: number) => number | null) => timestamps.map((_, at) => valueAt(at));
export const trucks = [
  {
    customer: 'acme',
    truck: 't1',
    site: 'north',
    values: readings((at) => (at >= 60 && at < 66 ? null : at)),
  },
  { customer: 'acme', truck: 't2', site: 'north', values: readings((at) => (at === 30 ? 95 : 50)) },
  { customer: 'bolt', truck: 't3', site: 'south', values: readings(() => 20) },
];

export const account = { name: `bolt_${id}`, password: randomBytes(12).toString('hex') };

/** Prints an answer, without the start that all paths of this run share. */
export function show(task: string, answer: unknown): void {
  console.log(`${task}: ${JSON.stringify(answer).replaceAll(new RegExp(`root[^"]*_${id}\\.`, 'g'), '')}`);
}
