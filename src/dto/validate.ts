import type { Type } from '@nestjs/common';
import { getMetadataStorage, validateSync } from 'class-validator';
import { Faults, pointerTo } from '../errors/faults.js';
import { isObject, type Kind } from './kinds.js';
import { propsOf } from './prop.js';

/** `arguments` are GraphQL's, whose schema has already refused unknown names. */
export type Source = 'body' | 'query' | 'arguments';

// class-validator searches the rules of every class each time, which costs more than a small query. The
// other arguments never vary here.
const storage = getMetadataStorage();
const searchRules = storage.getTargetValidationMetadatas.bind(storage);
const rulesByClass = new Map<unknown, ReturnType<typeof searchRules>>();
storage.getTargetValidationMetadatas = (dto, ...rest) => {
  const rules = rulesByClass.get(dto) ?? searchRules(dto, ...rest);
  rulesByClass.set(dto, rules);
  return rules;
};

export function unknownField(known: Iterable<string>): string {
  return `is not known here; the names are ${[...known].join(', ') || 'none'}`;
}

function fromQuery(value: unknown, kind: Kind): unknown {
  const read = (text: string) => kind.fromText?.(text) ?? text;
  if (typeof value === 'string') return read(value);
  return kind.items ? (value as string[]).flatMap(read) : value;
}

function readNested(value: unknown, kind: Kind, pointer: string, source: Source, faults: Faults): unknown {
  const { dto, items, bulk } = kind;
  if (dto) return readObject(dto, value, pointer, source, faults);
  if (!items || bulk) return value;
  return (value as unknown[]).map((item, at) => {
    if (items.accepts(item)) return readNested(item, items, `${pointer}/${at}`, source, faults);
    faults.add(`${pointer}/${at}`, `must be ${items.expected}`);
    return item;
  });
}

function readObject(
  dto: Type<object>,
  plain: unknown,
  pointer: string,
  source: Source,
  faults: Faults,
): object {
  const props = propsOf(dto);
  const instance = new dto() as Record<string, unknown>;
  if (!isObject(plain)) {
    faults.add(pointer, 'must be a JSON object');
    return instance;
  }
  for (const [name, value] of Object.entries(plain)) {
    const spec = props.get(name);
    if (spec) instance[name] = source === 'query' ? fromQuery(value, spec.kind) : (value ?? undefined);
    else if (source !== 'arguments') faults.add(pointerTo(pointer, name), unknownField(props.keys()));
  }
  const failed = new Set(
    validateSync(instance, { forbidUnknownValues: false }).map(({ property }) => property),
  );
  for (const [name, { kind }] of props) {
    const value = instance[name];
    if (failed.has(name))
      faults.add(
        `${pointer}/${name}`,
        value === undefined ? `is missing; it must be ${kind.expected}` : `must be ${kind.expected}`,
      );
    else if (value !== undefined)
      instance[name] = readNested(value, kind, `${pointer}/${name}`, source, faults);
  }
  return instance;
}

/** Builds a DTO from plain input, or throws with every fault in it. */
export function readDto<T extends object>(dto: Type<T>, plain: unknown, source: Source): T {
  // Most requests have no query string, and should not pay for checking one.
  if (source === 'query' && Object.keys(plain as object).length === 0 && needsNothing(dto)) return new dto();
  const faults = new Faults();
  const instance = readObject(dto, plain, '', source, faults);
  faults.throwIfAny();
  return instance as T;
}

const allOptional = new Map<Type<object>, boolean>();

function needsNothing(dto: Type<object>): boolean {
  if (!allOptional.has(dto))
    allOptional.set(
      dto,
      [...propsOf(dto).values()].every(({ optional }) => optional),
    );
  return allOptional.get(dto) === true;
}
