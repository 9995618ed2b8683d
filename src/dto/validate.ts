import type { Type } from '@nestjs/common';
import { validateSync, type ValidationError } from 'class-validator';
import { Faults, pointerTo } from '../errors/faults.js';
import { MAX_WRITTEN_LENGTH, splitPath } from '../iotdb/path.js';
import { runAtOnce, runInTurns, type Steps } from '../runtime/turns.js';
import { checkNodeCount, type Kind } from './kinds.js';
import { isObject } from '../runtime/is-object.js';
import { KIND_VALIDATOR, type PropSpec, propsOf } from './prop.js';

/** `arguments` are GraphQL's, whose schema has already refused unknown names. */
export type Source = 'body' | 'query' | 'arguments';

const PLAIN_ITEMS_PER_STEP = 4096;
const URL_PARAMETERS = new Set(['precision', 'timeZone', 'timeFormat', 'int64', 'format', 'test']);

export function unknownField(known: Iterable<string>): string {
  return `is not known here; the names are ${[...known].join(', ') || 'none'}`;
}

function fromQuery(value: unknown, kind: Kind): unknown {
  const read = (text: string) => kind.fromText?.(text) ?? text;
  if (typeof value === 'string') return read(value);
  return kind.items ? (value as string[]).flatMap(read) : value;
}

/** A value of the wrong kind is reported as that, whatever the field's other validators make of it. */
function describe({ value, constraints = {} }: ValidationError, kind: Kind): string {
  if (!(KIND_VALIDATOR in constraints)) return Object.values(constraints)[0];
  return value === undefined ? `is missing; it must be ${kind.expected}` : `must be ${kind.expected}`;
}

const hasContents = ({ dto, items, bulk }: Kind) => dto !== undefined || (items !== undefined && !bulk);

/** Builds DTOs from plain input, has class-validator check each, and gives every fault its JSON Pointer. */
class DtoReader {
  private readonly faults = new Faults();
  private nodes = 0;

  constructor(private readonly source: Source) {}

  *read<T extends object>(dto: Type<T>, plain: unknown): Steps<T> {
    // Most requests give no options, and should not pay for checking them.
    if (this.givesNothing(dto, plain) && hasOnlyOptionalFields(dto)) return new dto();
    const instance = yield* this.object(dto, plain, '');
    this.faults.throwIfAny();
    return instance as T;
  }

  private givesNothing(dto: Type<object>, plain: unknown): boolean {
    if (this.source === 'body' || !isObject(plain)) return false;
    return Object.keys(plain).every((name) => this.source === 'arguments' && !propsOf(dto).has(name));
  }

  private *object(dto: Type<object>, plain: unknown, pointer: string): Steps<object> {
    const props = propsOf(dto);
    const instance = new dto() as Record<string, unknown>;
    if (!isObject(plain)) {
      this.faults.add(pointer, 'must be a JSON object');
      return instance;
    }
    for (const name of Object.keys(plain)) {
      const spec = props.get(name);
      if (spec) instance[name] = this.fieldValue(plain[name], spec);
      else if (this.source === 'body' && pointer === '' && URL_PARAMETERS.has(name))
        this.faults.add(
          `/${name}`,
          `is not known in the body; where the route takes it, add ?${name}= to the URL`,
        );
      else if (this.source !== 'arguments')
        this.faults.add(pointerTo(pointer, name), unknownField(props.keys()));
    }
    const failures = validateSync(instance, { forbidUnknownValues: false });
    for (const [name, { kind }] of props) {
      const failure = failures.find(({ property }) => property === name);
      if (failure) this.faults.add(`${pointer}/${name}`, describe(failure, kind));
      else if (kind.countsNodes) this.countNodes(instance[name]);
      else if (hasContents(kind) && instance[name])
        instance[name] = yield* this.contents(instance[name], kind, `${pointer}/${name}`);
    }
    return instance;
  }

  /** A path that is too long is refused where it is read, with its place. */
  private countNodes(path: unknown): void {
    if ((typeof path === 'string' || Array.isArray(path)) && path.length <= MAX_WRITTEN_LENGTH)
      checkNodeCount((this.nodes += (typeof path === 'string' ? splitPath(path) : path).length));
  }

  private fieldValue(given: unknown, { kind, nullable }: PropSpec): unknown {
    if (this.source === 'query') return fromQuery(given, kind);
    return given === null && !nullable ? undefined : given;
  }

  private *contents(value: unknown, { dto, items }: Kind, pointer: string): Steps<unknown> {
    if (!items) return yield* this.object(dto as Type<object>, value, pointer);
    const nested = hasContents(items);
    const list = nested ? [...(value as unknown[])] : (value as unknown[]);
    for (let at = 0; at < list.length; at++) {
      if (!items.accepts(list[at])) this.faults.add(`${pointer}/${at}`, `must be ${items.expected}`);
      else if (items.countsNodes) this.countNodes(list[at]);
      else if (nested) list[at] = yield* this.contents(list[at], items, `${pointer}/${at}`);
      if (nested || (at + 1) % PLAIN_ITEMS_PER_STEP === 0) yield;
    }
    return list;
  }
}

/** Builds a DTO from plain input, or throws with the faults in it. */
export function readDto<T extends object>(dto: Type<T>, plain: unknown, source: Source): T {
  return runAtOnce(new DtoReader(source).read(dto, plain));
}

/** As `readDto`, for input that may hold long lists: other requests are served in between. */
export function readDtoInTurns<T extends object>(
  dto: Type<T>,
  plain: unknown,
  source: Source,
): T | Promise<T> {
  return runInTurns(new DtoReader(source).read(dto, plain));
}

const onlyOptional = new Map<Type<object>, boolean>();

function hasOnlyOptionalFields(dto: Type<object>): boolean {
  let answer = onlyOptional.get(dto);
  if (answer === undefined) {
    answer = [...propsOf(dto).values()].every(({ optional }) => optional);
    onlyOptional.set(dto, answer);
  }
  return answer;
}
