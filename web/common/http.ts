import { login } from './session.js';

/** The body of an error reply. Some routes add fields of their own. */
export interface Problem {
  status: number;
  detail: string;
  code?: string;
}

export class ApiError extends Error {
  constructor(readonly problem: Problem) {
    super(problem.detail);
  }
}

/** The gateway's reply, unless the error has another cause, such as a lost connection. */
export const problemOf = (error: unknown) => (error instanceof ApiError ? error.problem : undefined);

export const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error));

/** Routes are relative to the page, so that a proxy may serve the gateway under a path. */
export const urlOf = (route: string) => new URL(route, location.href).href;

/** `fetch` as the account that is logged in, unless the headers name another. */
export async function send(route: string, options: RequestInit = {}): Promise<Response> {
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
export async function request(route: string, options?: RequestInit): Promise<Response> {
  const response = await send(route, options);
  if (response.ok) return response;
  const { status } = response;
  const problem = (await response.json().catch(() => undefined)) as Partial<Problem> | undefined;
  throw new ApiError({ status, detail: `The request failed with HTTP status ${status}.`, ...problem });
}
