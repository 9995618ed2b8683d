import type { ErrorCode } from '../errors/codes.js';

/** The numbers are those of IoTDB's TSStatusCode. One that is not here is a fault of the server. */
const STATUSES_BY_CODE: Partial<Record<ErrorCode, number[]>> = {
  VALIDATION_FAILED: [205, 303, 509, 522, 525, 612, 613, 703, 813, 816, 820],
  INVALID_SQL: [700, 701, 704, 705, 707],
  UNAUTHENTICATED: [801, 822],
  FORBIDDEN: [803, 817, 2304],
  NOT_FOUND: [500, 508, 512, 550, 616, 714, 740, 804, 807, 808, 811, 1004, 1400, 1806, 2005, 2300],
  ALREADY_EXISTS: [501, 503, 505, 506, 511, 527, 551, 552, 805, 806, 809, 810, 1402, 2301],
  CONFLICT: [304, 504, 513, 514, 515, 516, 524, 528, 529, 530, 560, 617, 715, 1111, 1112, 1401, 2305],
  PAYLOAD_TOO_LARGE: [308, 620],
  REFUSED: [507, 510, 607, 609, 614, 615, 750, 751, 752, 1109, 1200, 1201, 1206, 1303, 1304, 1602, 1603],
  TOO_MANY_REQUESTS: [717, 1701, 1702, 1703, 1704, 1705, 1706, 1707, 1708],
  NOT_SUPPORTED: [300, 814, 1011, 1013, 1912],
  IOTDB_UNAVAILABLE: [
    306, 600, 602, 605, 606, 610, 709, 713, 719, 721, 722, 901, 904, 906, 907, 1003, 1007, 1010, 1012, 1103,
    1110, 2206, 2207,
  ],
  TIMEOUT: [712, 720, 819],
  OUT_OF_CAPACITY: [502, 526, 611, 1700],
};

const CODE_BY_STATUS = new Map(
  Object.entries(STATUSES_BY_CODE).flatMap(([code, statuses]) =>
    statuses.map((status) => [status, code as ErrorCode] as const),
  ),
);

/** The server reports whatever exception it did not expect under these, and only the text tells them apart. */
const CATCH_ALLS = new Set([301, 305, 706, 708]);

/**
 * These only say that a statement about a file, pipe, function, trigger, model, plugin, topic or role has
 * failed. Unless the text tells more, the statement was refused.
 */
const FAILED_STATEMENTS = new Set([
  818, 1100, 1106, 1107, 1204, 1205, 1300, 1301, 1503, 1504, 1505, 1506, 1507, 1508, 1600, 1601, 2000, 2001,
  2002, 2303,
]);

const ADVICE = {
  literal: '(Check the values, types and patterns in the statement.)',
  rewrite: '(This version of IoTDB cannot run the statement in this form; write it in another way.)',
  sort: '(Ask for a shorter range, or raise sort_buffer_size_in_bytes in IoTDB.)',
  time: '(Compare the time with a number, or with a date that has no quotes and no cast.)',
  windows: '(Ask for these functions in separate queries, or leave the sliding step out.)',
};

/** With its default settings, IoTDB 2.0.1-beta can sort only some megabytes. */
export const SORT_TOO_LARGE = /Not enough memory for sorting/;

/** The first text that matches decides, so the server's own troubles come before the caller's mistakes. */
const MEANING_BY_TEXT: [text: RegExp, code: ErrorCode, advice?: string][] = [
  [/No permissions for this operation/i, 'FORBIDDEN'],
  [/Query has executed more than|query is time ?out/i, 'TIMEOUT'],
  [/connect to AINode/, 'NOT_SUPPORTED'],
  [
    /no available \w*RegionGroup|Fail to connect to any config node|can't connect to node|^Fail to send plan node/i,
    'IOTDB_UNAVAILABLE',
  ],
  // Another DataNode, which ran a part of the query, has gone.
  [/(?:^|Exception: )(?:Connection refused|Source handle is aborted\.)$/, 'IOTDB_UNAVAILABLE'],
  // IoTDB 2.0 fails a last query that names a series and its alias, but caches the value, so a retry works.
  [/^Cannot read the array length because "b" is null$/, 'IOTDB_UNAVAILABLE'],
  [SORT_TOO_LARGE, 'LIMIT_EXCEEDED', ADVICE.sort],
  [/is not a legal path|^Unknown data type: |^Please ensure your input/, 'VALIDATION_FAILED'],
  [/UnsupportedOperationException: \w+ is not supported/, 'NOT_SUPPORTED'],
  [
    /^Unsupported |is not supported|^Only supports? |^Table \S+ has no prefix|^From clause must not|^Not a valid IR expression|NullColumn$|\.planner\.node\.\w+ cannot be cast/,
    'NOT_SUPPORTED',
    ADVICE.rewrite,
  ],
  [/should be LongLiteral|\.ast\.\w+ cannot be cast/, 'INVALID_SQL', ADVICE.time],
  [
    /^Cannot invoke "java\.util\.List\.size\(\)" because the return value of "java\.util\.List\.get/,
    'INVALID_SQL',
    ADVICE.windows,
  ],
  [
    /^For input string: |^Argument exception|^Function \w+ must |^No enum constant | near index \d|" cannot be cast to \[|^Text '.*' could not be parsed|^\/ by zero|^(?:integer|long) overflow/s,
    'INVALID_SQL',
    ADVICE.literal,
  ],
  [
    / is out of range of \w+ value|^Invalid (?:text input for|date format)|^Parameter \S+ should be /,
    'INVALID_SQL',
    ADVICE.literal,
  ],
  [/has not been created|(?:Template .*|the pipe|Failures: \S+) does not exist\.?$/s, 'NOT_FOUND'],
  [/has (?:already )?been created|same name .* been created/, 'ALREADY_EXISTS'],
];

export function isCatchAll(status: number): boolean {
  return CATCH_ALLS.has(status);
}

/** What a failure means for the caller. `status` is `reported`, or the one that the text of that gives. */
export function meaningOf(
  status: number,
  reported: number,
  text: string,
): { code?: ErrorCode; advice?: string } {
  const known = CODE_BY_STATUS.get(status);
  if (known) return { code: known };
  const failedStatement = FAILED_STATEMENTS.has(status);
  if (!failedStatement && !isCatchAll(reported)) return {};
  const [, code, advice] = MEANING_BY_TEXT.find(([pattern]) => pattern.test(text)) ?? [];
  return { code: code ?? (failedStatement ? 'REFUSED' : undefined), advice };
}

/** A message as the server gave it. */
export function withoutAdvice(message: string): string {
  const advice = Object.values(ADVICE).find((text) => message.endsWith(text));
  return advice ? message.slice(0, -advice.length - 1) : message;
}
