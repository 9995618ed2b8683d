import type { ErrorCode } from '../errors/codes.js';
import { GatewayError } from '../errors/gateway-error.js';
import { gravestOf } from '../errors/outcomes.js';
import type { Status } from './thrift/generated/session_types.js';

/** The server statuses that callers of the driver tell apart. */
export const STATUS = {
  multipleErrors: 302,
  databaseMissing: 500,
  seriesExists: 503,
  aliasExists: 505,
  metadataError: 507,
  pathMissing: 508,
  outOfTtl: 607,
  wrongAlignment: 609,
  semanticError: 701,
  wrongPassword: 801,
  notLoggedIn: 802,
  userMissing: 804,
  illegalPassword: 820,
  accountLocked: 822,
} as const;

const STATUSES_BY_CODE: Partial<Record<ErrorCode, number[]>> = {
  VALIDATION_FAILED: [205, 303, 509, 703],
  INVALID_SQL: [700, 701, 704],
  UNAUTHENTICATED: [801, 820, 822],
  FORBIDDEN: [803],
  NOT_FOUND: [500, 508, 512, 550, 616, 714, 804, 807, 808],
  ALREADY_EXISTS: [501, 503, 505, 506, 511, 527, 551, 552, 805, 806, 809, 810, 811],
  CONFLICT: [304, 504, 513, 514, 515, 516, 524, 529, 715],
  PAYLOAD_TOO_LARGE: [308, 620],
  REFUSED: [507, 510, 607, 609, 614, 615, 750, 751, 752],
  TOO_MANY_REQUESTS: [717, 1701, 1702, 1703, 1704, 1705, 1706, 1707, 1708],
  NOT_SUPPORTED: [300],
  IOTDB_UNAVAILABLE: [306, 600, 602, 605, 606, 610, 709, 713, 719, 721, 901, 904, 906, 907, 1003, 1012],
  TIMEOUT: [712, 720],
  OUT_OF_CAPACITY: [502, 526, 611, 1700],
};

const CODE_BY_STATUS = new Map(
  Object.entries(STATUSES_BY_CODE).flatMap(([code, statuses]) =>
    statuses.map((status) => [status, code as ErrorCode] as const),
  ),
);

/** The server wraps some failures in a catch-all status, and only the text tells them apart. */
const CODE_BY_TEXT: [RegExp, ErrorCode][] = [
  [/No permissions for this operation/i, 'FORBIDDEN'],
  [/is not a legal path|^Unknown data type: /, 'VALIDATION_FAILED'],
  [/UnsupportedOperationException: \w+ is not supported/, 'NOT_SUPPORTED'],
  [/Query has executed more than|query is time ?out/i, 'TIMEOUT'],
  [
    /no available \w*RegionGroup|Fail to connect to any config node|can't connect to node/i,
    'IOTDB_UNAVAILABLE',
  ],
];

const CATCH_ALLS = new Set([301, 305, 708]);
const MAX_MESSAGE_LENGTH = 1000;

/** A failure that the server reported, after which the session is still usable. */
export class StatusError extends GatewayError {
  constructor(
    code: ErrorCode,
    detail: string,
    override readonly iotdbCode: number,
    /** The single failures of a batch, in no set order; otherwise empty. */
    readonly failures: StatusError[] = [],
  ) {
    super(code, detail, { iotdbCode });
  }
}

// 400 means done, with a hint to use another node next time.
function succeeded(status: Status): boolean {
  return status.code === 200 || status.code === 400;
}

function failuresIn(status: Status): Status[] {
  const nested = (status.subStatus ?? []).flatMap(failuresIn);
  return nested.length > 0 || succeeded(status) ? nested : [status];
}

function singleError({
  code: reported,
  message,
  needRetry,
}: Pick<Status, 'code' | 'message' | 'needRetry'>): StatusError {
  const text = message?.trim() ?? '';
  // A failure to start a query, or to create a written series, arrives as the text of another status.
  const wrapped = /(?:^|failed\. error code: )TSStatus\(code:(\d+), message:(.*)\)$/s.exec(text);
  if (wrapped) return singleError({ code: Number(wrapped[1]), message: wrapped[2], needRetry });
  const catchAll = CATCH_ALLS.has(reported);
  const hidden = catchAll ? /error code: (\d+)/.exec(text) : null;
  const status = hidden ? Number(hidden[1]) : reported;
  const code =
    CODE_BY_STATUS.get(status) ??
    (catchAll ? CODE_BY_TEXT.find(([pattern]) => pattern.test(text))?.[1] : undefined) ??
    (needRetry ? 'IOTDB_UNAVAILABLE' : 'IOTDB_ERROR');
  return new StatusError(
    code,
    text.slice(0, MAX_MESSAGE_LENGTH) || `IoTDB answered with status ${status}`,
    status,
  );
}

export function checkStatus(status: Status): void {
  if (status.code === 200) return;
  const failures = failuresIn(status).map(singleError);
  if (failures.length === 0) return;
  if (failures.length === 1) throw failures[0];
  const detail = [...new Set(failures.map((failure) => failure.message))].join('; ');
  throw new StatusError(gravestOf(failures).code, detail.slice(0, MAX_MESSAGE_LENGTH), status.code, failures);
}

/** Whether the server reported `status`, alone or among a batch's failures. */
export function hasStatus(error: unknown, status: number): boolean {
  if (!(error instanceof StatusError)) return false;
  return error.iotdbCode === status || error.failures.some((failure) => failure.iotdbCode === status);
}
