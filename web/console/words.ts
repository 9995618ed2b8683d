import type { Cell } from './api.js';

export const countOf = (count: number, noun: string) =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

export const printCell = (cell: Cell) => (Object.is(cell, -0) ? '-0' : String(cell));

export const shorten = (text: string, length: number) =>
  text.length > length ? `${text.slice(0, length)}… (${countOf(text.length, 'character')})` : text;

const MILLISECONDS = { day: 86_400_000, hour: 3_600_000, minute: 60_000, second: 1000 };

/** In the largest unit that divides it: "36 hours". */
export function printMilliseconds(length: number): string {
  const [unit, size] = Object.entries(MILLISECONDS).find(([, size]) => length % size === 0) ?? [
    'millisecond',
    1,
  ];
  return countOf(length / size, unit);
}
