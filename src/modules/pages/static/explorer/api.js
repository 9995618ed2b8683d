import { request } from '../common/http.js';
import { switchLogin } from '../common/session.js';

/** Like `request`, but goes back to the login once the password or key has stopped working. */
export async function call(route, options) {
  try {
    return await request(route, options);
  } catch (error) {
    if (error.problem?.status === 401) switchLogin(null);
    throw error;
  }
}

export const toJson = (value) =>
  JSON.stringify(value, (_key, member) => (typeof member === 'bigint' ? String(member) : member));

export async function get(route, parameters, signal) {
  return (await call(`${route}?${new URLSearchParams(parameters)}`, { signal })).json();
}

/** Runs a query. Times and 64-bit integers come as strings, so that none is rounded. */
export async function query(route, body, signal) {
  const headers = { 'content-type': 'application/json' };
  return (
    await call(`${route}?int64=string`, { method: 'POST', headers, body: toJson(body), signal })
  ).json();
}
