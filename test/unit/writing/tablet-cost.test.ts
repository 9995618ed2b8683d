import { expect, test } from 'vitest';
import { TabletCost } from '#gateway/iotdb/write/tablet-cost.js';

const tablets = Array(20).fill({ rowCount: 10, measurements: ['a'] });

test('one quick call brings tablets back, because the server may only have been busy', () => {
  const cost = new TabletCost();
  const after = (ms) => (cost.note(tablets, ms), cost.prefersRecords(tablets, () => [10, 1]));
  expect([100, 100, 100, 100, 5, 100].map(after)).toEqual([false, false, true, true, false, false]);
});
