import { once } from 'node:events';
import { get } from 'node:http';
import { expect, onTestFinished } from 'vitest';
import { parseJson } from '#gateway/formats/json/parse.js';

export const parse = (text) => parseJson(Buffer.from(text), 100);

/** As `expect.poll`, with the patience that a loaded machine needs. */
export const eventually = (read) => expect.poll(read, { timeout: 40_000, interval: 20 });

export const liveUrl = (parameters) => `/v1/query/live?${new URLSearchParams(parameters)}`;

/** Writes each time as its own value. */
export function writeTimes(api, device, measurements, timestamps) {
  const names = [measurements].flat();
  return api.ok('/v1/insert/tablet', {
    device,
    measurements: names,
    dataTypes: names.map(() => 'INT64'),
    timestamps,
    values: names.map(() => timestamps),
  });
}

/** Opens a live stream until the test ends, and gathers what it sends. */
export async function follow({ url, authorization }, parameters, headers) {
  const request = get(url + liveUrl(parameters), { agent: false, headers: { authorization, ...headers } });
  onTestFinished(() => request.destroy());
  const [response] = await once(request, 'response');
  expect(response.statusCode).toBe(200);
  const stream = {
    response,
    points: [],
    /** The id of each message, or undefined. */
    ids: [],
    lastId: undefined,
    heartbeats: 0,
    problem: undefined,
    closed: new Promise((resolve) => response.on('close', resolve)),
    close: () => request.destroy(),
    /** The points so far, as in "rpm@5", once there are `count`. */
    async seen(count) {
      await eventually(() => stream.problem ?? stream.points.length >= count).toBe(true);
      return stream.points.map(({ path, time }) => `${path.split('.').at(-1)}@${time}`);
    },
  };
  let rest = '';
  response.setEncoding('utf8').on('error', () => undefined);
  response.on('data', (text) => {
    const blocks = (rest + text).split('\n\n');
    rest = blocks.pop();
    for (const block of blocks) {
      const fields = Object.fromEntries(block.split('\n').map((line) => line.split(/: (.*)/s, 2)));
      stream.lastId = fields.id ?? stream.lastId;
      if ('' in fields) stream.heartbeats++;
      if (fields.event === 'error') stream.problem = parse(fields.data);
      else if (fields.data) {
        stream.points.push(parse(fields.data));
        stream.ids.push(fields.id);
      }
    }
  });
  await eventually(() => stream.lastId).toBeDefined();
  return stream;
}
