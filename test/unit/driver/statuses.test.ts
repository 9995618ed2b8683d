import { expect, test } from 'vitest';
import { capabilitiesOf, hasReached, requireType } from '#gateway/iotdb/capabilities.js';
import { checkStatus } from '#gateway/iotdb/statuses.js';

function errorOf(status) {
  try {
    checkStatus(status);
  } catch (error) {
    return error;
  }
  return undefined;
}

const unexpected = (cause, sql = 'select') =>
  `[INTERNAL_SERVER_ERROR(305)] Exception occurred: "${sql}". executeStatement failed. ${cause}`;

test.each([
  [820, 'The length of password must be greater than or equal to 4', 400],
  [817, 'Has no permission to execute GRANT_USER', 403],
  [811, 'User u does not have READ_DATA on root.a.**', 404],
  [305, unexpected('Unclosed group near index 1\n('), 400],
  [305, unexpected('Unsupported statement type: RenameColumn'), 501],
  [305, unexpected('Table a has no prefix!'), 501],
  [305, unexpected('Not a valid IR expression: Row'), 501],
  [301, 'Either left or right operand of Time ComparisonExpression should be LongLiteral', 400],
  [301, 'Double value 15000000000.000000 is out of range of integer value.', 400],
  [301, 'Invalid text input for boolean type: x', 400],
  [301, 'Invalid date format. Please use YYYY-MM-DD format.', 400],
  [301, 'Parameter windowSize(0) should be positive.', 400],
  [301, 'Failed to drop UDF [NOPE], this UDF has not been created', 404],
  [1107, 'Fail to START_PIPE because Failed to start pipe nope, the pipe does not exist', 404],
  [1107, 'Failed to create pipe', 422],
  [1107, 'Fail to connect to any config node', 503],
  [301, 'failed. error code: TSStatus(code:803, message:No permissions)', 403],
  [305, unexpected('Java heap space'), 502],
  [305, unexpected('Java heap space', "select 'No permissions for this operation, error code: 801'"), 502],
  [301, 'java.net.ConnectException: Connection refused', 503],
  [604, 'For input string: "x"', 502],
])('the status %i with "%s" is a %i', (code, message, status) => {
  expect(errorOf({ code, message }).status).toBe(status);
});

test('a long message keeps its cause, and gets advice', () => {
  const { message } = errorOf({ code: 305, message: unexpected('For input string: "x"', 'a'.repeat(9000)) });
  expect(message).toMatch(/For input string: "x" \(Check the values/);
  expect(message.length).toBeLessThan(1100);
});

test('a batch fails with its gravest failure, and a redirect is a success', () => {
  const batch = (...codes) => ({ code: 302, subStatus: codes.map((code) => ({ code })) });
  expect(errorOf(batch(200, 507, 606))).toMatchObject({ code: 'IOTDB_UNAVAILABLE', failures: { length: 2 } });
  expect(errorOf({ ...batch(200, 400), code: 400 })).toBeUndefined();
});

test.each([
  ['1.3.2', []],
  ['1.3.3-SNAPSHOT', ['newerTypes']],
  ['1.3.7', ['newerTypes', 'backported']],
  ['2.0.1-beta', ['newerTypes', 'tableModel']],
  ['2.0.10', ['newerTypes', 'backported', 'tableModel']],
  ['2.1', ['newerTypes', 'backported', 'tableModel']],
  ['UNKNOWN', ['newerTypes', 'backported', 'tableModel']],
])('IoTDB %s has %j', (version, expected) => {
  const capabilities = { ...capabilitiesOf(version), backported: hasReached(version, ['1.3.6', '2.0.7']) };
  expect(['newerTypes', 'backported', 'tableModel'].filter((name) => capabilities[name])).toEqual(expected);
});

test('a type that the server lacks names the version that it needs', () => {
  const server = { version: '1.3.2', capabilities: capabilitiesOf('1.3.2') };
  expect(() => requireType(server, 'DATE')).toThrow('The type DATE needs IoTDB 1.3.3 or newer');
  expect(() => requireType(server, 'TEXT')).not.toThrow();
});
