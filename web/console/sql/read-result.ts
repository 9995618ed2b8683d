import type { Result } from '../api.js';

/** A browser cannot hold every result, or scroll through it. */
export const MAX_ROWS = 250_000;
const MAX_CHARACTERS = 100_000_000;

export interface HeldResult extends Result {
  /** Whether the result has more rows than these. */
  cut: boolean;
}

/** Reads a JSON result as it arrives, and hangs up once it has more rows than the page can hold. */
export async function readResult(response: Response, maxRows = MAX_ROWS): Promise<HeldResult> {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  const read = async () => (await reader?.read())?.value;
  let text = '';
  let [depth, rows] = [0, 0];
  let [inString, escaped] = [false, false];
  for (let chunk = await read(); chunk !== undefined; chunk = await read()) {
    for (let at = 0; at < chunk.length; at++) {
      const character = chunk[at];
      if (escaped) escaped = false;
      else if (character === '"') inString = !inString;
      else if (inString) escaped = character === '\\';
      else if (character === ']') depth--;
      // The only arrays within an array are the rows.
      else if (character === '[' && ++depth === 2 && (++rows > maxRows || text.length > MAX_CHARACTERS)) {
        await reader?.cancel();
        const whole = (text + chunk.slice(0, at)).replace(/,$/, '');
        return { ...(JSON.parse(`${whole}]}`) as Result), cut: true };
      }
    }
    text += chunk;
  }
  return { ...(JSON.parse(text) as Result), cut: false };
}
