import { expect, test } from 'vitest';
import { api, uniquePath } from '../support/api.js';

const range = (length) => Array.from({ length }, (_, at) => at);

/** Runs `work` while another account keeps the gateway shared. */
async function besideAnother(work) {
  const other = await api.createUser();
  const ask = () => other.data('{ __typename }');
  await ask();
  const timer = setInterval(ask, 200);
  try {
    await ask();
    return await work();
  } finally {
    clearInterval(timer);
  }
}

test('large bodies, uploads and long results that take turns all arrive whole', async () => {
  const device = uniquePath();
  const rows = range(3000).map((time) => [1_700_000_000_000 + time, `${time}`.padEnd(400, 'x')]);
  const tablet = {
    measurements: ['a'],
    timestamps: rows.map(([time]) => time),
    values: [rows.map(([, text]) => text)],
  };
  const devices = range(6).map((at) => `${device}.d${at}`);
  const write = (device, at) =>
    at % 2 === 0
      ? api.ok('/v1/insert/tablet', { ...tablet, device })
      : api.ok(`/v1/insert/csv?device=${device}`, `time,a\n${rows.join('\n')}\n`, {
          'content-type': 'text/csv',
        });
  await besideAnother(async () => {
    const replies = await Promise.all(devices.map(write));
    expect(replies.map(({ written }) => written)).toEqual(devices.map(() => 3000));
    const results = await Promise.all(devices.map((device) => api.rows(`${device}.a`)));
    expect(results.map((result) => result.join() === rows.join())).toEqual(devices.map(() => true));
  });
});
