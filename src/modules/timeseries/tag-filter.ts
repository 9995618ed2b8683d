import { textLiteral } from '../../data/sql-literals.js';
import { Refusal } from '../../errors/faults.js';
import { unquoteNode } from '../../iotdb/path.js';

/** Without a value, any series that has the key matches. */
export interface TagFilter {
  key: string;
  value?: string;
}

/** Reads `site:north`. A key that holds a colon goes in backticks, and the value is taken as it is. */
export function readTagFilter(text: string): TagFilter | Refusal {
  const quoted = /^`(?:[^`]|``)+`(?=:|$)/.exec(text)?.[0];
  const written = quoted ?? text.split(':', 1)[0];
  if (written === '') return new Refusal('write a tag as key:value, such as site:north');
  return {
    key: quoted ? unquoteNode(quoted) : written,
    value: written.length < text.length ? text.slice(written.length + 1) : undefined,
  };
}

/** IoTDB can look up only one tag in its index. */
export function tagCondition({ key, value }: TagFilter): string {
  return `TAGS(${textLiteral(key)}) ${value === undefined ? "CONTAINS ''" : `= ${textLiteral(value)}`}`;
}

export function hasTag(tags: Record<string, string>, { key, value }: TagFilter): boolean {
  return Object.hasOwn(tags, key) && (value === undefined || tags[key] === value);
}
