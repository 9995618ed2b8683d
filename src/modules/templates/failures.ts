import type { ErrorCode } from '../../errors/codes.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { show } from '../../errors/faults.js';
import { StatusError } from '../../iotdb/statuses.js';

interface Cause {
  statuses: number[];
  /** For a status that has several meanings. */
  text?: RegExp;
  code: ErrorCode;
  detail(template: string, message: string): string;
}

const CAUSES: Cause[] = [
  {
    statuses: [507, 511],
    text: /^Duplicated template/,
    code: 'ALREADY_EXISTS',
    detail: (template) => `The template ${template} exists already; drop it first, or choose another name`,
  },
  {
    statuses: [507],
    text: /^Template already exists on/,
    code: 'CONFLICT',
    detail: (_, message) => `${message}, and a device can only lie below one template; unset that one first`,
  },
  {
    statuses: [507],
    text: /cannot be dropped now\.?$/,
    code: 'CONFLICT',
    detail: (template) =>
      `The template ${template} is still set on a path. First deactivate it on its devices (usingOn), then unset it from its paths (setOn)`,
  },
  {
    statuses: [305, 507, 512],
    text: /Template .* does not exist$/s,
    code: 'NOT_FOUND',
    detail: (template) => `There is no template ${template}`,
  },
  {
    statuses: [500],
    code: 'NOT_FOUND',
    detail: () => 'The path lies in no database; create the database first',
  },
  {
    statuses: [513, 514],
    code: 'NOT_FOUND',
    detail: (template) => `The template ${template} is not set on this path; setOn lists where it is`,
  },
  {
    statuses: [515],
    code: 'CONFLICT',
    detail: (template) =>
      `Devices at or below this path use the template ${template}. First deactivate it on them (usingOn), which deletes their data`,
  },
  {
    statuses: [516],
    code: 'CONFLICT',
    detail: () => 'There are series at or below this path already; delete them first, or choose another path',
  },
  {
    statuses: [301],
    text: /has not been set any template/,
    code: 'CONFLICT',
    detail: (_, message) =>
      `${/Path \[.*/s.exec(message)?.[0] ?? message} Set the template on or above it first`,
  },
];

/** The server has one status for most failures of templates, and its messages give no advice. */
export async function withAdvice<T>(name: string, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    if (!(error instanceof StatusError)) throw error;
    const { iotdbCode, message } = error;
    const cause = CAUSES.find(
      ({ statuses, text }) => statuses.includes(iotdbCode) && (text?.test(message) ?? true),
    );
    throw cause ? new GatewayError(cause.code, cause.detail(show(name), message), { iotdbCode }) : error;
  }
}
