import { call } from './api.js';

export function liveRoute(paths, more) {
  return `v1/query/live?${new URLSearchParams([...paths.map((path) => ['paths', path]), ...Object.entries({ ...more })])}`;
}

async function* readBatches(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  const read = () => reader.read().catch(() => ({ done: true }));
  let rest = '';
  for (let chunk = await read(); !chunk.done; chunk = await read()) {
    const events = (rest + chunk.value).split('\n\n');
    rest = events.pop();
    for (const lines of events.map((event) => event.split('\n'))) {
      const data = lines.find((line) => line.startsWith('data: '))?.slice('data: '.length);
      if (lines.includes('event: error')) throw new Error(JSON.parse(data).detail);
      if (data) yield JSON.parse(data);
    }
  }
  throw new Error('The live stream broke off.');
}

/**
 * Resolves, once no later point will be missed, to batches of `{path, time, value}`, which end only by
 * throwing. EventSource would not do, as it cannot send a login.
 */
export async function openLive(paths, signal) {
  const { body } = await call(liveRoute(paths, { batch: true, int64: 'string' }), { signal });
  return readBatches(body);
}
