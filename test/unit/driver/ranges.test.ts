import { expect, test } from 'vitest';
import { refuseExhaustingRange } from '#gateway/iotdb/calls/range-guard.js';
import { timeCondition } from '#gateway/iotdb/calls/range-sql.js';
import { capabilitiesOf } from '#gateway/iotdb/capabilities.js';

const MAX = 2n ** 63n - 1n;
const MIN = -MAX - 1n;

function isRefused(clauses, version = '1.3.3', precision = 'ms', verb = 'SELECT a') {
  try {
    const server = { version, precision, capabilities: capabilitiesOf(version) };
    refuseExhaustingRange(`${verb} FROM root.d ${clauses}`, server);
    return false;
  } catch (error) {
    expect(error.code).toBe('LIMIT_EXCEEDED');
    return true;
  }
}

test('a condition holds exactly the times of its range, and is safe, for any two ends', () => {
  const times = [MIN, MIN + 1n, -(10n ** 17n), -1n, 0n, 10n ** 12n, 10n ** 17n, MAX - 1n, MAX];
  const holds = (condition, time) =>
    [...condition.matchAll(/(>=|<) (-?\d+)/g)].every(([, op, end]) => time < BigInt(end) === (op === '<'));
  for (const precision of ['ms', 'ns'])
    for (const start of [undefined, ...times])
      for (const end of [undefined, ...times]) {
        const condition =
          timeCondition({ start, end }, { precision, capabilities: capabilitiesOf('1.3.3') }) ?? '';
        const inRange = (time) => time >= (start ?? MIN) && time < (end ?? MAX + 1n);
        expect(times.filter((time) => holds(condition, time))).toEqual(times.filter(inRange));
        expect(isRefused(`WHERE ${condition}`, '1.3.3', precision), condition).toBe(false);
        expect(condition).not.toMatch(/-9223372036854775808|time >= -9223/);
      }
});

test.each([
  `WHERE time < ${MAX}`,
  `WHERE (Timestamp<=(${MAX - 1n}))`,
  `WHERE ${MAX} > time`,
  `WHERE time != ${MAX}`,
  `WHERE time = ${MAX - 5n}`,
  `WHERE time IN (1, ${MAX - 5n})`,
  `WHERE NOT (time > ${MAX - 5n})`,
  `WHERE time BETWEEN ${MAX - 9n} AND ${MAX - 5n}`,
  `GROUP BY ([${MAX - 9n}, ${MAX - 5n}), 1ms)`,
])('"%s" is refused where the last partition overflows', (clauses) => {
  expect(isRefused(clauses)).toBe(true);
});

test.each([
  'WHERE time >= 0 AND time < 1714550400000000000',
  'WHERE time >= 0 AND time < 1714550400000000',
  'WHERE time > now() - 1d AND time < 1714550400000000000',
  'WHERE time > -9000000000000000000 AND time < 2024-01-01T00:00:00',
])('"%s" is refused on every server', (clauses) => {
  expect([isRefused(clauses, '2.0.7'), isRefused(clauses, '2.0.7', 'ns')]).toEqual([true, false]);
});

test.each([
  `WHERE time <= ${MAX}`,
  `WHERE time BETWEEN 0 AND ${MAX}`,
  `WHERE time > ${MAX - 1n}`,
  `WHERE time > 0 AND a < ${MAX} AND uptime < ${MAX}`,
  `WHERE a = 'time < ${MAX}'`,
  'WHERE time < 5 OR time > 1714550400000000000',
  'WHERE time >= 1714550400000000 AND time < 1714550500000000',
])('"%s" is safe', (clauses) => {
  expect(isRefused(clauses)).toBe(false);
});

test('the last partition is only closed to queries, and only on older servers', () => {
  expect(isRefused('WHERE time < 2262-04-11T00:00:00', '1.3.3', 'ns')).toBe(true);
  expect(isRefused(`WHERE time < ${MAX}`, '2.0.1')).toBe(false);
  expect(isRefused(`WHERE time < ${MAX}`, '1.3.3', 'ms', 'DELETE')).toBe(false);
});
