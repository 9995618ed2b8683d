import { accepted, Refusal, show } from '../../errors/faults.js';
import { readMeasurement, splitPath, unquoteNode } from '../../iotdb/path.js';

const MAX_NAME_LENGTH = 255;
/** No name is this long, so a pattern of more parts matches nothing, even if the rest of it is dropped. */
const MAX_PATTERN_PARTS = 5000;

function checkName(name: string): string | Refusal {
  if (name === '' || name.length > MAX_NAME_LENGTH)
    return new Refusal(`a template's name has 1 to ${MAX_NAME_LENGTH} characters`);
  if (/\p{Cc}/u.test(name)) return new Refusal("a template's name may not hold a control character");
  if (name === '*') return new Refusal('IoTDB takes "*" for any template; choose another name');
  if (name === '.' || name === '..') return new Refusal(`no URL can name ${show(name)}; choose another name`);
  return name;
}

export function templateName(name: string): string {
  return accepted(checkName(name), '/name');
}

/** Elsewhere a dot is part of a name. Here it is how the session API spells a nested measurement. */
export function readFlatMeasurement(name: string): string | Refusal {
  const node = readMeasurement(name);
  if (node instanceof Refusal || splitPath(name).length === 1) return node;
  return new Refusal(
    'nested measurements are not possible, as IoTDB would list them but refuse every write to them. Set a ' +
      'template on each level, or put the name in backticks if the dot is part of it',
  );
}

/** Matches measurements against a pattern with `*`. A pattern in backticks has no wildcards. */
export function nameMatcher(pattern: string): (node: string) => boolean {
  const quoted = /^`.*`$/s.test(pattern);
  const [first, ...parts] = quoted
    ? [unquoteNode(pattern)]
    : (pattern || '*').split(/\*+/, MAX_PATTERN_PARTS);
  const last = parts.pop();
  return (node) => {
    const name = unquoteNode(node);
    if (last === undefined) return name === first;
    if (!name.startsWith(first)) return false;
    let at = first.length;
    for (const part of parts) {
      const found = name.indexOf(part, at);
      if (found < 0) return false;
      at = found + part.length;
    }
    return name.slice(at).endsWith(last);
  };
}
