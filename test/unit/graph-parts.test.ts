import { expect, test } from 'vitest';
import { GatewayError } from '#gateway/errors/gateway-error.js';
import { inParts } from '#gateway/modules/nested-fields/parts.js';

const items = Array.from({ length: 1000 }, (_, at) => at);

/** A server that refuses a part of more than `room` items with `iotdbCode`. */
function server(room, iotdbCode) {
  const sizes = [];
  const work = async (part) => {
    sizes.push(part.length);
    if (part.length > room) throw new GatewayError('IOTDB_UNAVAILABLE', 'No memory', { iotdbCode });
    return part.map(String);
  };
  return { sizes, answer: inParts(items, 700, work) };
}

test('a part that IoTDB has no memory for is halved, and nothing is lost', async () => {
  const { sizes, answer } = server(400, 719);
  expect(await answer).toEqual(items.map(String));
  expect(sizes).toEqual([700, 350, 350, 300]);
});

test.each([
  [719, [700, 350, 175, 88, 44, 22]],
  [600, [700]],
])('a lasting status %i is passed on', async (iotdbCode, tried) => {
  const { sizes, answer } = server(0, iotdbCode);
  await expect(answer).rejects.toMatchObject({ iotdbCode });
  expect(sizes).toEqual(tried);
});
