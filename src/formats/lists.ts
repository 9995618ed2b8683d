import { Faults, Refusal } from '../errors/faults.js';
import { runAtOnce, runInTurns, type Steps } from '../runtime/turns.js';

type Reader<In, Out> = (item: In) => Out | Refusal;

function* readItems<In, Out>(items: In[], pointer: string, read: Reader<In, Out>): Steps<Out[]> {
  const faults = new Faults();
  const values: Out[] = [];
  for (const [at, item] of items.entries()) {
    const value = read(item);
    if (value instanceof Refusal) faults.add(`${pointer}/${at}`, value.detail);
    else values.push(value);
    yield;
  }
  faults.throwIfAny();
  return values;
}

/** Reads every item of a list, or throws with the place of each that is refused. */
export function readEach<In, Out>(items: In[], pointer: string, read: Reader<In, Out>): Out[] {
  return runAtOnce(readItems(items, pointer, read));
}

/** As `readEach`, for a list that may take long to check: other requests are served in between. */
export async function readEachInTurns<In, Out>(
  items: In[],
  pointer: string,
  read: Reader<In, Out>,
): Promise<Out[]> {
  return await runInTurns(readItems(items, pointer, read));
}

/** A reader that also refuses what it has read before. */
export function distinct<In>(read: Reader<In, string>): Reader<In, string> {
  const seen = new Set<string>();
  return (item) => {
    const name = read(item);
    if (name instanceof Refusal) return name;
    if (seen.has(name)) return new Refusal(`${name} is named twice`);
    seen.add(name);
    return name;
  };
}

/** Orders by code unit, which unlike a locale's order is the same on every machine. */
export function byText<T>(key: (item: T) => string): (a: T, b: T) => number {
  return (a, b) => (key(a) < key(b) ? -1 : key(a) > key(b) ? 1 : 0);
}
