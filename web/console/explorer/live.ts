import { ask, type Cell } from '../api.js';

export const LIVE_ROUTE = 'v1/query/live';

export interface LivePoint {
  path: string;
  time: string;
  value: Cell;
}

async function* readBatches(response: Response): AsyncGenerator<LivePoint[], never> {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  const read = async () => (await reader?.read().catch(() => undefined))?.value;
  let rest = '';
  for (let text = await read(); text !== undefined; text = await read()) {
    const events = (rest + text).split('\n\n');
    rest = events.pop() ?? '';
    for (const lines of events.map((event) => event.split('\n'))) {
      const data = lines.find((line) => line.startsWith('data: '))?.slice('data: '.length);
      if (!data) continue;
      if (lines.includes('event: error')) throw new Error((JSON.parse(data) as { detail: string }).detail);
      yield JSON.parse(data) as LivePoint[];
    }
  }
  throw new Error('The live stream was interrupted.');
}

/**
 * Resolves once the stream is open, and so will miss no later point. It ends only by throwing.
 * EventSource is not used, because it cannot send an Authorization header.
 */
export async function openLive(paths: string[], signal: AbortSignal) {
  return readBatches(await ask(LIVE_ROUTE, { paths, batch: true, int64: 'string' }, { signal }));
}
