// The login of this tab. It is kept in sessionStorage, so it lasts across reloads and both pages.
const KEY = 'iotdb-gateway:login';

/** `{authorization, username?}`, or null. A key has no user name. */
export const login = JSON.parse(sessionStorage.getItem(KEY));

/** Reloads the page, so that nothing of the previous account stays on it. */
export function switchLogin(next) {
  sessionStorage.setItem(KEY, JSON.stringify(next));
  location.reload();
}

export function basicLogin(username, password) {
  const bytes = new TextEncoder().encode(`${username}:${password}`);
  return { username, authorization: `Basic ${btoa(String.fromCharCode(...bytes))}` };
}

export const keyLogin = (key) => ({ authorization: `Bearer ${key.trim()}` });

// The Back button must not bring back a page of an account that has since logged out.
addEventListener('pageshow', ({ persisted }) => {
  if (persisted && JSON.parse(sessionStorage.getItem(KEY))?.authorization !== login?.authorization)
    location.reload();
});
