import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { workbook } from '../../../support/workbook.js';
import { read } from './read.js';

const TIME = 1_700_000_000_000;
const rows = (length, rowOf) => Array.from({ length }, (_, at) => rowOf(at));
const texts = [['time', 'a'], ...rows(50, (at) => [TIME + at, 'x'.repeat(10_000)])];
const devices = [['Time', 'Device', 'a'], ...rows(500, (at) => [TIME, `root.a.d${at}`, 1])];

test.each([
  ['rows', gzipSync(texts.join('\n')), {}],
  ['rows', workbook({ sheet: texts }), {}],
  ['head', gzipSync(`time,a\n${TIME},${'x'.repeat(200_000)}\n`), {}],
  ['series', gzipSync(devices.join('\n')), { device: undefined }],
])('a small packed file asks for the memory of its %s: %#', async (part, file, options) => {
  expect(file.length).toBeLessThan(10_000);
  const hold = (name, bytes) => {
    if (name === part && bytes > 900_000) throw new Error('no room');
  };
  await expect(read(file, { ...options, hold })).rejects.toThrow('no room');
});
