import { login } from './session.js';

/** The gateway's answer to a request that failed; `problem` is its RFC 9457 body. */
export class ApiError extends Error {
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

/** Routes are relative to the page, so that the gateway may sit under a path of a proxy. */
export const urlOf = (route) => new URL(route, location.href).href;

/** `fetch` as the account that is logged in, unless the headers name another. */
export async function send(route, options = {}) {
  const headers = new Headers(options.headers);
  if (login && !headers.has('authorization')) headers.set('authorization', login.authorization);
  try {
    // Without `omit`, a 401 would open the browser's own login dialog.
    return await fetch(urlOf(route), { ...options, headers, credentials: 'omit' });
  } catch (cause) {
    throw options.signal?.aborted ? cause : new Error('The gateway does not answer.', { cause });
  }
}

/** Like `send`, but throws an `ApiError` unless the request succeeded. */
export async function request(route, options) {
  const response = await send(route, options);
  if (response.ok) return response;
  const { status } = response;
  const problem = await response.json().catch(() => undefined);
  throw new ApiError({ status, detail: `The request failed with HTTP status ${status}.`, ...problem });
}
