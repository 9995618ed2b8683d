import { Faults, Refusal } from '../errors/faults.js';

/** Reads every item of a list, or throws with the place of each that is refused. */
export function readEach<In, Out>(items: In[], pointer: string, read: (item: In) => Out | Refusal): Out[] {
  const faults = new Faults();
  const values = items.map((item, at) => {
    const value = read(item);
    if (value instanceof Refusal) faults.add(`${pointer}/${at}`, value.detail);
    return value as Out;
  });
  faults.throwIfAny();
  return values;
}

/** A reader that also refuses what it has read before. */
export function distinct<In>(read: (item: In) => string | Refusal): (item: In) => string | Refusal {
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
