import { readTimeZone, type TimeZone } from '../formats/time.js';
import { Refusal } from '../errors/faults.js';
import type { Endpoint } from '../iotdb/options.js';

/** Turns a setting's text into its value. A refusal says what would be accepted. */
export type Parser<T> = (text: string) => T | Refusal;

export const text: Parser<string> = (value) => value;

export function integer(min: number, max = 2 ** 31 - 1): Parser<number> {
  return (value) => {
    const number = /^\d+$/.test(value) ? Number(value) : NaN;
    return number >= min && number <= max ? number : new Refusal(`a whole number from ${min} to ${max}`);
  };
}

export const flag: Parser<boolean> = (value) => {
  if (/^(?:true|1)$/i.test(value)) return true;
  return /^(?:false|0)$/i.test(value) ? false : new Refusal('true or false');
};

export function oneOf<T extends string>(choices: readonly T[]): Parser<T> {
  return (value) =>
    choices.find((choice) => choice.toLowerCase() === value.toLowerCase()) ??
    new Refusal(`one of ${choices.join(', ')}`);
}

export const timeZone: Parser<TimeZone> = (value) => {
  const zone = readTimeZone(value);
  return zone instanceof Refusal ? new Refusal('a time zone such as UTC, Europe/Berlin or +08:00') : zone;
};

function listOf<T>(expected: string, read: (item: string) => T | undefined): Parser<T[]> {
  return (value) => {
    const items = value.split(',').map((item) => read(item.trim()));
    return items.every((item) => item !== undefined) ? items : new Refusal(expected);
  };
}

export const endpoints = listOf<Endpoint>('a list of host:port, separated by commas', (item) => {
  const match = /^(?:\[([0-9a-f:.]+)\]|([\w.-]+)):(\d{1,5})$/i.exec(item);
  const port = Number(match?.[3]);
  return match && port >= 1 && port <= 65_535 ? { host: match[1] || match[2], port } : undefined;
});

export const origins = listOf('* or a list of origins such as https://app.example.com', (item) => {
  if (item === '*') return item;
  return /^https?:\/\/[^/]+\/?$/.test(item) && URL.canParse(item) ? new URL(item).origin : undefined;
});

export const webUrl: Parser<string> = (value) =>
  /^https?:\/\//.test(value) && URL.canParse(value) ? value : new Refusal('an http or https URL');

/** Whether nobody on the network could forge the answers of this URL. */
export function isTrustworthyUrl(value: string): boolean {
  if (!URL.canParse(value)) return false;
  const { protocol, hostname, username, password } = new URL(value);
  const isLoopback = /^(?:localhost|\[::1\]|127(?:\.\d+){3})$/.test(hostname);
  return username + password === '' && (protocol === 'https:' || (protocol === 'http:' && isLoopback));
}

export const trustworthyUrl: Parser<string> = (value) =>
  isTrustworthyUrl(value) ? value : new Refusal('an https URL, or an http URL on loopback');
